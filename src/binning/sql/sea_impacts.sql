-- One row per variant, impact type, place, sea-level scenario and year: the mean impact in the window around that year.
WITH paths AS (
    SELECT DISTINCT model, path_cm FROM sea_levels
),

main AS (
    SELECT * FROM annual_results WHERE run = 'main'
)

SELECT sector, variant, impact_type, place, path_cm, centre.year, avg(near.value) AS value
FROM study
CROSS JOIN paths
JOIN main AS centre USING (model)
JOIN main AS near USING (variant, impact_type, place, model)
WHERE abs(near.year - centre.year) <= reach
GROUP BY sector, variant, impact_type, place, path_cm, centre.year

UNION ALL

SELECT DISTINCT sector, variant, impact_type, place, path_cm, origin_year AS year, 0.0 AS value
FROM study
CROSS JOIN paths
CROSS JOIN main
WHERE paths.model IS NULL
