-- One row per variant, impact type, place and year: impacts under that year's conditions over impacts under 2010's.
WITH pairs AS (
    SELECT other.run, variant, impact_type, place, year, main.value AS constant, other.value AS changed
    FROM annual_results AS main
    JOIN annual_results AS other USING (variant, impact_type, place, model, year)
    WHERE main.run = 'main' AND other.run <> 'main' AND year >= 2010
)

-- From a run in which conditions change: a ratio for every year.
SELECT variant, impact_type, place, year, sum(changed) / sum(constant) AS value
FROM pairs
WHERE run = 'dynamic'
GROUP BY variant, impact_type, place, year
HAVING sum(constant) <> 0

UNION ALL

-- From a run under 2090's conditions: one ratio, which the pack reaches linearly from 1 in 2010.
SELECT variant, impact_type, place, 2090 AS year, sum(changed) / sum(constant) AS value
FROM pairs
WHERE run = 'late'
GROUP BY variant, impact_type, place
HAVING sum(constant) <> 0

UNION ALL

-- A place with no impacts has no ratio, and needs none.
SELECT variant, impact_type, place, 2010 AS year, 1.0 AS value
FROM pairs
GROUP BY variant, impact_type, place
HAVING min(run) = 'late' OR bool_and(constant = 0)
