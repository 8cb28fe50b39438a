-- One row per scenario, year, sector, variant, impact type, region and state: every variant, whether or not it counts.
-- Impact years are interpolated, then averaged over the climate models that have a value.
-- The fast path restates this in src/models/fredi/compiled/variant_damages.rs. Change both.
SELECT
    scenario, year, sector, variant, impact_type, region, state,
    model_type, driver_value, bool_or(extrapolated) AS extrapolated, sector_primary, in_total, physical_measure,
    avg(physical_impacts) AS physical_impacts,
    avg(annual_impacts) AS annual_impacts
FROM interpolated_impacts
GROUP BY
    scenario, year, sector, variant, impact_type, region, state,
    model_type, driver_value, sector_primary, in_total, physical_measure
