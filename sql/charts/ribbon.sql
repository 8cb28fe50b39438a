-- One row per temperature-driven sector and year: its national damages, between the lowest and highest climate model.
-- Each is a mean across scenarios. A pack that has no models of its own may give their range as two variants.
WITH by_model AS (
    SELECT sector, year, sum(weight * annual_impacts) / sum(weight) AS annual_impacts
    FROM scenario_weights
    JOIN (
        SELECT scenario, year, sector, variant, model, sum(annual_impacts) AS annual_impacts
        FROM interpolated_impacts
        WHERE model_type = 'GCM' AND (in_total OR variant IN ('Lowest GCM', 'Highest GCM'))
        GROUP BY scenario, year, sector, variant, model
    ) USING (scenario)
    GROUP BY sector, year, variant, model
),

means AS (
    SELECT sector, year, sum(weight * annual_impacts) / (SELECT sum(weight) FROM scenario_weights) AS annual_impacts
    FROM scenario_weights
    JOIN damages USING (scenario)
    WHERE model_type = 'GCM' AND in_total
    GROUP BY sector, year
)

SELECT sector, year, min(by_model.annual_impacts) AS lowest_model, means.annual_impacts AS mean, max(by_model.annual_impacts) AS highest_model
FROM means
JOIN by_model USING (sector, year)
GROUP BY sector, year, means.annual_impacts
ORDER BY sector, year
