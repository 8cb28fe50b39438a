-- One row per scenario, year, sector, region and state: `damages` summed over impact types.
-- Physical impacts are left out, since their measures differ.
SELECT
    scenario, year, sector, variant, region, state, sector_primary, in_total,
    sum(annual_impacts) AS annual_impacts
FROM damages
GROUP BY scenario, year, sector, variant, region, state, sector_primary, in_total
