-- One row per scenario and $part, a column of `damages`: its part of the net present damages of a tonne.
-- Every part is discounted and bounded as the national total is, so the parts add up to it.
WITH discounted AS (
    SELECT scenario, year, baseline_share, pulse_share, ramsey_factor(year, $rho, $eta, $pulse_year, consumption, 1) AS factor
    FROM bounded_damages('pulse_totals', $pulse_year, $bound_by_gdp)
),

-- Consumption in the pulse year is the same in every year's discount factor, so it is taken out of the sum.
scales AS (
    SELECT scenario, power(consumption, $eta) / $tonnes AS scale
    FROM bounded_damages('pulse_totals', $pulse_year, $bound_by_gdp)
    WHERE year = $pulse_year
),

both_runs AS (
    SELECT scenario, $part, annual_impacts * (pulse_share * factor) AS present_usd
    FROM discounted
    JOIN pulse.damages USING (scenario, year)
    WHERE in_total AND year >= $pulse_year
    UNION ALL
    SELECT scenario, $part, -annual_impacts * (baseline_share * factor) AS present_usd
    FROM discounted
    JOIN damages USING (scenario, year)
    WHERE in_total AND year >= $pulse_year
)

SELECT scenario, $part, scale * present_usd AS npd
FROM scales
JOIN (SELECT scenario, $part, sum(present_usd) AS present_usd FROM both_runs GROUP BY scenario, $part) AS sums USING (scenario)
