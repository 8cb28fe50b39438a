-- One row per temperature-driven sector and every few years: its national damages, between the lowest and highest model.
-- The range is taken within each scenario, since a model can drop out of the hot ones, and is then averaged.
WITH by_model AS (
    SELECT scenario, year, sector, variant, model, sum(annual_impacts) AS annual_impacts
    FROM interpolated_impacts
    WHERE model_type = 'GCM' AND in_total AND ($year - year) % $step = 0
    GROUP BY scenario, year, sector, variant, model
),

by_scenario AS (
    SELECT scenario, year, sector, min(annual_impacts) AS lowest, max(annual_impacts) AS highest
    FROM by_model
    GROUP BY scenario, year, sector
),

ranges AS (
    SELECT sector, year, sum(weight * lowest) AS lowest, sum(weight * highest) AS highest
    FROM scenario_weights
    JOIN by_scenario USING (scenario)
    GROUP BY sector, year
),

means AS (
    SELECT sector, year, sum(weight * annual_impacts) AS mean
    FROM scenario_weights
    JOIN damages USING (scenario)
    WHERE model_type = 'GCM' AND in_total AND ($year - year) % $step = 0
    GROUP BY sector, year
)

SELECT sector, year, lowest / weights AS lowest_model, mean / weights AS mean, highest / weights AS highest_model
FROM ranges
JOIN means USING (sector, year)
CROSS JOIN (SELECT sum(weight) AS weights FROM scenario_weights) AS everything
ORDER BY sector, year
