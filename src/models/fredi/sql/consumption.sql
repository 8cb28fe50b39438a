-- One row per scenario and year: consumption per person, which is GDP less damages, and what that is in $base_year.
SELECT
    scenario, year, consumption,
    max(CASE WHEN year = $base_year THEN consumption END) OVER (PARTITION BY scenario) AS base_consumption
FROM (
    SELECT scenario, year, (gdp_usd - sum(annual_impacts)) / national_pop AS consumption
    FROM damages
    JOIN drivers USING (scenario, year)
    GROUP BY scenario, year, gdp_usd, national_pop
) AS consumed
