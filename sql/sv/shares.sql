-- One row per tract and group: the group's share of the tract's people.
SELECT tract, group_name, shares[position] AS share
FROM groups
CROSS JOIN demographics
