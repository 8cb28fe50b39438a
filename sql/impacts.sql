-- One row per scenario, year, sector, variant, impact type, impact year, region, state and model: the finest grain.
-- The fast path restates this in src/models/fredi/compiled/impacts.rs. Change both.
WITH labels AS (
    SELECT sector, variant, impact_type, model_type, physical_measure, sector_primary, in_total
    FROM pack_series
    JOIN pack_variants USING (sector, variant)
),

factors AS (
    SELECT scenario, year, sector, variant, impact_type, place, exposure, unit_value_usd
    FROM exposures
    JOIN unit_values USING (scenario, year, sector, variant, impact_type, place)
),

valued AS (
    SELECT
        scenario, year, sector, variant, impact_type, impact_year, place, model, driver_value, extrapolated,
        scaled_impact * exposure AS physical,
        scaled_impact * exposure * unit_value_usd AS annual_impacts
    FROM factors
    JOIN scaled_impacts USING (scenario, year, sector, variant, impact_type, place)
    WHERE scaled_impact IS NOT NULL
)

SELECT
    scenario, year, sector, variant, impact_type, impact_year, region, state, model,
    model_type, driver_value, extrapolated, sector_primary, coalesce(is_chosen, in_total) AS in_total, physical_measure,
    CASE WHEN physical_measure IS NOT NULL THEN physical END AS physical_impacts,
    annual_impacts
FROM valued
JOIN labels USING (sector, variant, impact_type)
JOIN places USING (place)
LEFT JOIN scenario_variants USING (scenario, sector, variant)
