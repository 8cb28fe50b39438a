-- One row per sea-level scenario and year. A scenario is named for its last height, and one with no rise is added.
WITH named AS (
    SELECT model, year, value AS slr_cm, first_value(value) OVER (PARTITION BY model ORDER BY year DESC) AS path_cm
    FROM study_sea_levels
)

SELECT sector AS sea_family, model, path_cm, year, slr_cm FROM study CROSS JOIN named
UNION ALL
SELECT sector AS sea_family, NULL AS model, 0.0 AS path_cm, origin_year AS year, 0.0 AS slr_cm
FROM study
WHERE (SELECT min(path_cm) FROM named) > 0
