-- One row per state, or per region where the pack has no states: its damages in one year, as a mean across scenarios.
SELECT coalesce(state, region) AS place, sum(weight * annual_impacts) / (SELECT sum(weight) FROM scenario_weights) AS mean
FROM scenario_weights
JOIN damages USING (scenario)
WHERE in_total AND year = $year
GROUP BY coalesce(state, region)
ORDER BY place
