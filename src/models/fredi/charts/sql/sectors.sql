-- One row per sector: its national damages in one year, as a mean and a range across scenarios.
WITH by_scenario AS (
    SELECT scenario, sector, sum(annual_impacts) AS annual_impacts
    FROM damages
    WHERE in_total AND year = $year
    GROUP BY scenario, sector
)

SELECT
    sector,
    sum(weight * annual_impacts) / (SELECT sum(weight) FROM scenario_weights) AS mean,
    weighted_quantile(annual_impacts, weight, 0.05) AS p05,
    weighted_quantile(annual_impacts, weight, 0.95) AS p95
FROM scenario_weights
JOIN by_scenario USING (scenario)
GROUP BY sector
ORDER BY mean DESC
