-- One row per scenario: the present value, in $pulse_year, of the extra damages from each tonne of a pulse.
-- With an eta of 0, rho is a constant discount rate. If those are each scenario's own, $rates joins them.
SELECT
    scenario,
    -- Consumption in the pulse year is the same in every year's discount factor, so it is taken out of the sum.
    max(CASE WHEN year = $pulse_year THEN power(consumption, $own_eta) END) / $tonnes * sum(
        ramsey_factor(year, $own_rho, $own_eta, $pulse_year, consumption, 1) * (pulse_share * pulse_usd - baseline_share * baseline_usd)
    ) AS npd
FROM bounded_damages('$source', $pulse_year, $bound_by_gdp) $rates
GROUP BY scenario
