-- One row per option, scope and rate: the sum over gases, and for the domestic scope its range across scenarios.
WITH each_scenario AS (
    SELECT option, rate, scenario, weight, sum(0 - tonnes * cost_per_tonne * discount_factor) AS present_value
    FROM changes
    JOIN scenario_costs USING (gas, year)
    GROUP BY option, rate, scenario, weight
),

ranges AS (
    SELECT
        option, 'domestic' AS scope, rate,
        weighted_quantile(present_value, weight, 0.05) AS p05, weighted_quantile(present_value, weight, 0.95) AS p95
    FROM each_scenario
    GROUP BY option, rate
)

SELECT option, scope, rate, present_value, annualized, p05, p95
FROM (
    SELECT option, scope, rate, sum(present_value) AS present_value, sum(annualized) AS annualized
    FROM present
    GROUP BY option, scope, rate
) AS sums
LEFT JOIN ranges USING (option, scope, rate)
