-- One row per scenario, year, impact type, state and climate model: the deaths, cases or visits, and their dollars.
-- Each join has its smaller side first, as that is the side that is held in memory.
WITH people AS (
    SELECT scenario, year, region, state, pop, mortality_ratio
    FROM (SELECT * FROM states JOIN mortality_ratios USING (state)) AS ratios
    JOIN population USING (state, year)
),

exposed AS (
    SELECT * FROM people JOIN ozone USING (scenario, year, state)
),

affected AS (
    SELECT * FROM sensitivities JOIN exposed USING (state, model)
),

counted AS (
    SELECT
        scenario, year, sector, impact_type, region, state, model, o3_ppbv, unit_value,
        pop * per_ppbv * o3_ppbv
            * CASE WHEN unit_values.impact_id = 'excessMort' THEN respiratory_mortality * mortality_ratio ELSE 1 END AS physical_impacts
    FROM unit_values
    JOIN affected USING (scenario, year, impact_id)
)

SELECT scenario, year, sector, impact_type, region, state, model, o3_ppbv, physical_impacts, physical_impacts * unit_value AS annual_impacts
FROM counted
