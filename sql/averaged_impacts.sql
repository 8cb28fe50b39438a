-- One row per scenario, year, sector, variant, impact type, impact year, region and state:
-- `impacts` averaged over the climate models that have a value.
-- The fast path restates this in src/models/fredi/compiled/averaged_impacts.rs. Change both.
SELECT
    scenario, year, sector, variant, impact_type, impact_year, region, state,
    model_type, driver_value, bool_or(extrapolated) AS extrapolated, sector_primary, in_total, physical_measure,
    avg(physical_impacts) AS physical_impacts,
    avg(annual_impacts) AS annual_impacts
FROM impacts
GROUP BY
    scenario, year, sector, variant, impact_type, impact_year, region, state,
    model_type, driver_value, sector_primary, in_total, physical_measure
