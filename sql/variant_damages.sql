-- One row per scenario, year, sector, variant, impact type, region and state: every variant, whether or not it counts.
-- Impact years are interpolated, then averaged over the climate models that have a value.
-- A scenario that assumes one climate model takes that model's value in place of the mean, wherever the study has one.
-- The fast path restates this in src/models/fredi/compiled/variant_damages.rs. Change both.
WITH marked AS (
    SELECT interpolated_impacts.*, model = own.label AS is_assumed
    FROM interpolated_impacts
    LEFT JOIN scenario_assumptions AS own ON own.assumption = 'climate_model' AND own.scenario = interpolated_impacts.scenario
)

SELECT
    scenario, year, sector, variant, impact_type, region, state, model_type, driver_value,
    coalesce(bool_or(extrapolated) FILTER (WHERE is_assumed), bool_or(extrapolated)) AS extrapolated,
    sector_primary, in_total, physical_measure,
    coalesce(avg(physical_impacts) FILTER (WHERE is_assumed), avg(physical_impacts)) AS physical_impacts,
    coalesce(avg(annual_impacts) FILTER (WHERE is_assumed), avg(annual_impacts)) AS annual_impacts
FROM marked
GROUP BY
    scenario, year, sector, variant, impact_type, region, state,
    model_type, driver_value, sector_primary, in_total, physical_measure
