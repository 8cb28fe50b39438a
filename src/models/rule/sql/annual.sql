-- One row per option, scope, rate, gas and year of emission: minus the tonnes, times the cost of a tonne emitted then.
-- Scopes and rates are alternatives, which do not add up.
SELECT option, scope, rate, gas, year, tonnes, cost_per_tonne, 0 - tonnes * cost_per_tonne AS benefits
FROM changes
JOIN costs USING (gas, year)
