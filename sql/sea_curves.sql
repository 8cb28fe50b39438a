-- One row per sea-level series, place and year: the height and impact of each of the study's scenarios.
-- The fast path restates this in src/models/fredi/compiled/sea_curves.rs. Change both.
WITH heights AS (
    SELECT sea_family, path_cm, year, interpolate_linear(year, known_years, known_heights) AS slr_cm
    FROM (
        SELECT sea_family, path_cm, array_agg(year ORDER BY year) AS known_years, array_agg(slr_cm ORDER BY year) AS known_heights
        FROM pack_sea_levels
        GROUP BY sea_family, path_cm
    )
    CROSS JOIN years
),

paths AS (
    SELECT
        sector, variant, impact_type, place, path_cm,
        array_agg(year ORDER BY year) AS known_years, array_agg(value ORDER BY year) AS known_values
    FROM pack_sea_impacts
    GROUP BY sector, variant, impact_type, place, path_cm
),

brackets AS (
    SELECT
        sector, variant, impact_type, place, year,
        array_agg(slr_cm ORDER BY path_cm) AS heights_cm,
        array_agg(interpolate_linear(year, known_years, known_values) ORDER BY path_cm) AS impacts,
        max(slr_cm) AS top_cm
    FROM paths
    JOIN pack_series USING (sector, variant, impact_type)
    JOIN heights USING (sea_family, path_cm)
    GROUP BY sector, variant, impact_type, place, year
),

-- The line that holds from the top scenario up, where the pack has one.
extremes AS (
    SELECT
        sector, variant, impact_type, place,
        array_agg(year ORDER BY year) AS known_years,
        array_agg(intercept ORDER BY year) AS intercepts,
        array_agg(slope ORDER BY year) AS slopes
    FROM pack_sea_extremes
    GROUP BY sector, variant, impact_type, place
)

SELECT
    sector, variant, impact_type, place, year, heights_cm, impacts, top_cm,
    interpolate_linear(year, known_years, intercepts) AS top_impact,
    interpolate_linear(year, known_years, slopes) AS top_slope
FROM brackets
LEFT JOIN extremes USING (sector, variant, impact_type, place)
