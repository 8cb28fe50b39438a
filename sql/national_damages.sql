-- One row per scenario, year, sector and impact type: `damages` summed over places.
SELECT
    scenario, year, sector, variant, impact_type, model_type, sector_primary, in_total, physical_measure,
    sum(physical_impacts) AS physical_impacts,
    sum(annual_impacts) AS annual_impacts
FROM damages
GROUP BY scenario, year, sector, variant, impact_type, model_type, sector_primary, in_total, physical_measure
