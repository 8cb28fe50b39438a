-- One row per scenario and year: the national total in dollars, as a share of GDP and per person, with the scenario's weight.
SELECT
    scenario, year, weight, annual_impacts,
    annual_impacts / gdp_usd AS gdp_share,
    annual_impacts / national_pop AS per_person
FROM scenario_weights
JOIN (
    SELECT scenario, year, gdp_usd, national_pop, sum(annual_impacts) AS annual_impacts
    FROM damages
    JOIN drivers USING (scenario, year)
    GROUP BY scenario, year, gdp_usd, national_pop
) USING (scenario)
