-- One row per scope, rate, gas and year of emission: the cost of a tonne in that year, and the same in $base_year.
-- A global cost is discounted at its own rate. A domestic one is a mean of scenarios, each discounted by its own growth.
SELECT 'global' AS scope, rate, gas, year, cost_per_tonne, cost_per_tonne * discount_factor(year, rate, $base_year) AS present_cost
FROM social_costs
UNION ALL
SELECT 'domestic' AS scope, rate, gas, year, sum(weight * cost_per_tonne), sum(weight * cost_per_tonne * discount_factor)
FROM scenario_costs
GROUP BY rate, gas, year
