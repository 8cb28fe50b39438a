-- Its mean and median across scenarios.
SELECT year, avg(annual_impacts) AS mean, median(annual_impacts) AS median FROM totals GROUP BY year
