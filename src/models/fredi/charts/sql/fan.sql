-- One row per year: quantiles of the national total across scenarios.
SELECT year, p05, p25, median, p75, p95
FROM ensemble
ORDER BY year
