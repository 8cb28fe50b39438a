-- One row per scenario, year, sector, variant, impact type, region, state and model: `impacts` with one impact year.
-- A study with estimates for two years' conditions goes linearly from the first to the second, then keeps the second.
-- The fast path restates this in src/models/fredi/compiled/interpolated_impacts.rs. Change both.
WITH estimates AS (
    SELECT
        sector, variant, impact_type,
        min(TRY_CAST(impact_year AS DOUBLE)) AS early, max(TRY_CAST(impact_year AS DOUBLE)) AS late
    FROM pack_curves
    GROUP BY sector, variant, impact_type
),

weighted AS (
    SELECT
        impacts.*,
        CASE TRY_CAST(impact_year AS DOUBLE)
            WHEN early THEN least(greatest((late - year) / (late - early), 0), 1)
            WHEN late THEN least(greatest((year - early) / (late - early), 0), 1)
            ELSE 1
        END AS weight
    FROM impacts
    LEFT JOIN estimates USING (sector, variant, impact_type)
)

SELECT
    scenario, year, sector, variant, impact_type, region, state, model,
    model_type, driver_value, bool_or(extrapolated) AS extrapolated, sector_primary, in_total, physical_measure,
    sum(weight * physical_impacts) AS physical_impacts,
    sum(weight * annual_impacts) AS annual_impacts
FROM weighted
GROUP BY
    scenario, year, sector, variant, impact_type, region, state, model,
    model_type, driver_value, sector_primary, in_total, physical_measure
