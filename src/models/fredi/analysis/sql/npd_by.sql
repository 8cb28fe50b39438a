-- One row per scenario and $part, one or more columns of `damages`: its part of the net present damages of a tonne.
-- Every part is discounted and bounded as the national total is, so the parts add up to it.
WITH pulse_weights AS (
    SELECT scenario, year, pulse_share * ramsey_factor(year, $own_rho, $own_eta, $pulse_year, consumption, 1) AS weight
    FROM bounded_damages('pulse_totals', $pulse_year, $bound_by_gdp) $rates
),

-- These restate baseline_share and consumption of bounded_damages, which would run the pulse once more to give them.
baseline AS (
    SELECT *, CASE WHEN $bound_by_gdp THEN 1 / (1 + baseline_usd / gdp_usd) ELSE 1 END AS share
    FROM (
        SELECT scenario, year, gdp_usd, national_pop, sum(annual_impacts) AS baseline_usd
        FROM damages
        JOIN drivers USING (scenario, year)
        WHERE year >= $pulse_year
        GROUP BY scenario, year, gdp_usd, national_pop
    )
),

baseline_weights AS (
    SELECT scenario, year, share * ramsey_factor(year, $own_rho, $own_eta, $pulse_year, (gdp_usd - share * baseline_usd) / national_pop, 1) AS weight
    FROM baseline $rates
),

-- Consumption in the pulse year is the same in every year's discount factor, so it is taken out of the sum.
scales AS (
    SELECT scenario, power(consumption, $own_eta) / $tonnes AS scale
    FROM bounded_damages('pulse_totals', $pulse_year, $bound_by_gdp) $rates
    WHERE year = $pulse_year
),

both_runs AS (
    SELECT scenario, $part, annual_impacts * weight AS present_usd
    FROM pulse_weights
    JOIN pulse.damages USING (scenario, year)
    WHERE year >= $pulse_year
    UNION ALL
    SELECT scenario, $part, -annual_impacts * weight AS present_usd
    FROM baseline_weights
    JOIN damages USING (scenario, year)
    WHERE year >= $pulse_year
)

SELECT scenario, $part, scale * present_usd AS npd
FROM scales
JOIN (SELECT scenario, $part, sum(present_usd) AS present_usd FROM both_runs GROUP BY scenario, $part) AS sums USING (scenario)
