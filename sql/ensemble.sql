-- One row per year: the national total across scenarios, by their weights.
SELECT
    year,
    count(*) AS scenarios,
    sum(weight * annual_impacts) / sum(weight) AS mean,
    weighted_quantile(annual_impacts, weight, 0.05) AS p05,
    weighted_quantile(annual_impacts, weight, 0.25) AS p25,
    weighted_quantile(annual_impacts, weight, 0.5) AS median,
    weighted_quantile(annual_impacts, weight, 0.75) AS p75,
    weighted_quantile(annual_impacts, weight, 0.95) AS p95,
    sum(weight * gdp_share) / sum(weight) AS mean_gdp_share,
    sum(weight * per_person) / sum(weight) AS mean_per_person
FROM outcomes
GROUP BY year
