-- One row per tract and group: the group's share of the tract's people.
-- The fast path restates this in src/models/sv/sums.rs. Change both.
SELECT tract, group_name, shares[position] AS share
FROM groups
CROSS JOIN demographics
