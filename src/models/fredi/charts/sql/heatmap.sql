-- One row per sector and year: its national damages, as a mean across scenarios.
SELECT sector, year, sum(weight * annual_impacts) / (SELECT sum(weight) FROM scenario_weights) AS mean
FROM scenario_weights
JOIN damages USING (scenario)
WHERE in_total
GROUP BY sector, year
ORDER BY sector, year
