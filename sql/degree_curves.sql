-- One row per series, impact year, place and climate model: its impacts by degree of CONUS warming.
-- The fast path restates this in src/models/fredi/compiled/degree_curves.rs. Change both.
WITH curves AS (
    SELECT
        sector, variant, impact_type, impact_year, place, model,
        array_agg(degrees_c ORDER BY degrees_c) AS degrees,
        array_agg(value ORDER BY degrees_c) AS impacts,
        max(degrees_c) AS last_degree_c
    FROM pack_curves
    GROUP BY sector, variant, impact_type, impact_year, place, model
)

SELECT
    sector, variant, impact_type, impact_year, place, model, degrees, impacts, last_degree_c, bounded,
    -- A curve that ends too early is not extended: its model drops out above its last point.
    CASE WHEN last_degree_c >= extend_from_c THEN extend_to_c END AS extend_to_c
FROM curves
JOIN pack_series USING (sector, variant, impact_type)
