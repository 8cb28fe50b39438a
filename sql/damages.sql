-- One row per scenario, year, sector, impact type, region and state: the variants that count, so that the rows add up.
-- The fast path restates this in src/models/fredi/compiled/damages.rs. Change both.
SELECT *
FROM variant_damages
WHERE in_total
