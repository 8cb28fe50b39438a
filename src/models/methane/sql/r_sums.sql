-- One row per scenario, sector, year and, if wanted, impact type: the rows of R's table for the nation or the contiguous US.
-- As in R, morbidity's count over all types adds visits to new cases.
WITH inside AS (
    SELECT state FROM methane.states WHERE area = 'CONUS' OR $region = 'National'
),

people AS (
    SELECT scenario, year, sum(pop) AS pop FROM inside JOIN methane.population USING (state) GROUP BY scenario, year
),

types AS (
    SELECT
        impact_type,
        CASE WHEN $is_by_type THEN impact_type ELSE '--' END AS shown_type,
        CASE WHEN $is_by_type THEN endpoint ELSE '--' END AS endpoint,
        CASE WHEN $is_by_type THEN age_type ELSE '--' END AS age_type,
        CASE WHEN $is_by_type THEN age_range ELSE '--' END AS age_range
    FROM methane.impact_types
),

sums AS (
    SELECT
        scenario, year, sector, shown_type, endpoint, age_type, age_range,
        avg(o3_ppbv) AS o3_ppbv, sum(physical_impacts) AS physical_impacts, sum(annual_impacts) AS annual_impacts
    FROM types
    JOIN methane.damages USING (impact_type)
    WHERE state IN (SELECT state FROM inside)
    GROUP BY scenario, year, sector, shown_type, endpoint, age_type, age_range
)

SELECT
    scenario, sector, shown_type AS impact_type, endpoint, age_type, age_range,
    $region AS region, '--' AS state, '--' AS postal, 'Model Average' AS model, year, o3_ppbv,
    pop, gdp_usd, national_pop, physical_impacts, annual_impacts
FROM people
JOIN methane.drivers USING (scenario, year)
JOIN sums USING (scenario, year)
