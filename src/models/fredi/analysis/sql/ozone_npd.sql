-- One row per scenario: the net present damages of the ozone from a tonne of the pulse, in all 50 states and DC.
-- They are discounted as those of warming are, so the two add up.
WITH added AS (
    SELECT scenario, year, pulsed.annual_impacts - base.annual_impacts AS added_usd
    FROM methane.totals AS base
    JOIN methane.pulse_totals AS pulsed USING (scenario, year)
)

SELECT
    scenario,
    max(CASE WHEN year = $pulse_year THEN power(consumption, $own_eta) END) / $tonnes
        * sum(ramsey_factor(year, $own_rho, $own_eta, $pulse_year, consumption, 1) * added_usd) AS npd
FROM bounded_damages('pulse_totals', $pulse_year, $bound_by_gdp) $rates
LEFT JOIN added USING (scenario, year)
GROUP BY scenario
