-- One row per scenario, year, place and driver: what valuations grow with. It runs on to any base year past the last year.
-- The fast path restates this in src/models/fredi/compiled/economy.rs. Change both.
WITH wide AS (
    SELECT scenario, year, place, pop, gdp_usd, gdp_usd / sum(pop) OVER (PARTITION BY scenario, year) AS gdp_percap
    FROM annual_population
    JOIN annual_inputs USING (scenario, year)
)

SELECT scenario, year, place, 'pop' AS driver, pop AS level FROM wide
UNION ALL
SELECT scenario, year, place, 'gdp_usd' AS driver, gdp_usd AS level FROM wide
UNION ALL
SELECT scenario, year, place, 'gdp_percap' AS driver, gdp_percap AS level FROM wide
