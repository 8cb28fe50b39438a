-- One row per scenario, impact type, state, model and year: the rows of R's table, from the view $rows.
WITH people AS (
    SELECT scenario, year, state, pop, gdp_usd, national_pop FROM methane.drivers JOIN methane.population USING (scenario, year)
),

places AS (
    SELECT * FROM (SELECT state, postal FROM methane.states) AS states JOIN people USING (state)
),

results AS (
    SELECT * FROM (SELECT impact_type, endpoint, age_type, age_range FROM methane.impact_types) AS types JOIN methane.$rows USING (impact_type)
)

SELECT
    scenario, sector, impact_type, endpoint, age_type, age_range, region, state, postal, $model AS model, year, o3_ppbv,
    pop, gdp_usd, national_pop, physical_impacts, annual_impacts
FROM places
JOIN results USING (scenario, year, state)
