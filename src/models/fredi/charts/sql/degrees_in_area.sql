-- One row per temperature-driven sector and degree: its damages in one area and year, between the lowest and highest model.
-- Each is a plain mean across the scenarios' economies.
WITH by_model AS (
    SELECT scenario, degrees_c, sector, model, sum($value) AS value
    FROM models_by_degree($year, $scale, $levels)$economy
    WHERE in_total AND $area
    GROUP BY scenario, degrees_c, sector, model
),

ranges AS (
    SELECT scenario, degrees_c, sector, min(value) AS lowest, max(value) AS highest FROM by_model GROUP BY scenario, degrees_c, sector
),

means AS (
    SELECT scenario, degrees_c, sector, sum($value) AS value
    FROM damages_by_degree($year, $scale, $levels)$economy
    WHERE $area
    GROUP BY scenario, degrees_c, sector
)

SELECT sector, degrees_c AS $axis, avg(lowest) AS lowest_model, avg(value) AS mean, avg(highest) AS highest_model
FROM ranges
JOIN means USING (scenario, degrees_c, sector)
GROUP BY sector, degrees_c
ORDER BY sector, degrees_c
