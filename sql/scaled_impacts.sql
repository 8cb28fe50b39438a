-- One row per scenario, year, series, impact year, place and model: the curve's value, before any scaling.
-- The fast path restates this in src/models/fredi/compiled/scaled_impacts.rs. Change both.
SELECT
    scenario, year, sector, variant, impact_type, impact_year, place, model,
    temp_c AS driver_value,
    temp_c > last_degree_c AS extrapolated,
    degree_lookup(temp_c, degrees, impacts, extend_to_c) AS scaled_impact
FROM degree_curves
CROSS JOIN drivers
WHERE NOT bounded OR temp_c BETWEEN 0 AND coalesce(extend_to_c, last_degree_c)

UNION ALL

SELECT
    scenario, year, sector, variant, impact_type, 'All' AS impact_year, place, 'Interpolation' AS model,
    slr_cm AS driver_value,
    slr_cm > top_cm AS extrapolated,
    CASE
        WHEN slr_cm >= top_cm AND top_impact IS NOT NULL THEN top_impact + top_slope * (slr_cm - top_cm)
        ELSE sea_level_lookup(slr_cm, heights_cm, impacts)
    END AS scaled_impact
FROM sea_curves
JOIN drivers USING (year)
