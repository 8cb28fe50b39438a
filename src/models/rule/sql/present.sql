-- One row per option, scope, rate and gas: the benefits in $base_year, and the constant yearly amount that is worth as much.
-- Gases add up. Scopes and rates are alternatives, which do not.
SELECT option, scope, rate, gas, present_value, present_value / annuity AS annualized
FROM (
    SELECT option, scope, rate, gas, sum(0 - tonnes * present_cost) AS present_value
    FROM changes
    JOIN costs USING (gas, year)
    GROUP BY option, scope, rate, gas
) AS sums
JOIN annuities USING (scope, rate)
