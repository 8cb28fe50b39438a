-- One row per year: the national total across scenarios, by their weights.
WITH by_year AS (
    SELECT
        year,
        count(*) AS scenarios,
        sum(weight * annual_impacts) / sum(weight) AS mean,
        weighted_quantile(annual_impacts, weight, [0.05, 0.25, 0.5, 0.75, 0.95]) AS quantiles,
        sum(weight * gdp_share) / sum(weight) AS mean_gdp_share,
        sum(weight * per_person) / sum(weight) AS mean_per_person
    FROM outcomes
    GROUP BY year
)

SELECT
    year, scenarios, mean,
    quantiles[1] AS p05, quantiles[2] AS p25, quantiles[3] AS median, quantiles[4] AS p75, quantiles[5] AS p95,
    mean_gdp_share, mean_per_person
FROM by_year
