-- One row per scenario and year: the national total without and with --pulse, and the economy that bears it.
WITH baseline AS (
    SELECT scenario, year, gdp_usd, national_pop, sum(annual_impacts) AS annual_impacts
    FROM damages
    JOIN drivers USING (scenario, year)
    GROUP BY scenario, year, gdp_usd, national_pop
)

SELECT scenario, year, baseline.annual_impacts AS baseline_usd, pulsed.annual_impacts AS pulse_usd, gdp_usd, national_pop AS population
FROM pulse.totals AS pulsed
JOIN baseline USING (scenario, year)
