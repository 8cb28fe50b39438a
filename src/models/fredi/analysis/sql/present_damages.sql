-- One row per scenario: the present value, in $pulse_year, of the extra damages from each tonne of a pulse.
-- With $eta of 0, $rho is a constant discount rate.
SELECT
    scenario,
    -- Consumption in the pulse year is the same in every year's discount factor, so it is taken out of the sum.
    power(max(CASE WHEN year = $pulse_year THEN consumption END), $eta) / $tonnes * sum(
        ramsey_factor(year, $rho, $eta, $pulse_year, consumption, 1) * (pulse_share * pulse_usd - baseline_share * baseline_usd)
    ) AS npd
FROM bounded_damages('$source', $pulse_year, $bound_by_gdp)
GROUP BY scenario
