-- One row per scenario and year: national damages over the variants that add up with no overlap.
SELECT scenario, year, sum(annual_impacts) AS annual_impacts
FROM damages
GROUP BY scenario, year
