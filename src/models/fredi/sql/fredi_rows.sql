-- One row per year and set of labels in one part of the table that FrEDI's run_fredi returns: by climate model or averaged, and by place or national.
-- `run --aggregate` joins the parts that its steps ask for. $rows is the view at the grain of those steps, and each of
-- the labels in `sums` is its own column, or else the word that stands for all of its values.
WITH sums AS (
    SELECT
        scenario, year, sector, variant, model_type, sector_primary, in_total, driver_value, gdp_usd, national_pop, gdp_percap,
        $impact_year AS impact_year, $impact_type AS impact_type, $region AS region, $state AS state, $model AS model,
        $physical_measure AS physical_measure, coalesce($state, $region) AS place,
        sum(physical_impacts) AS physical_impacts, sum(annual_impacts) AS annual_impacts
    FROM $rows JOIN drivers USING (scenario, year)
    -- Sea level has no climate models to average.
    WHERE model_type = 'GCM' OR NOT $is_average
    GROUP BY ALL
),
people AS (
    SELECT scenario, year, place, postal, pop FROM places JOIN annual_population USING (place)
),
by_place AS (
    SELECT * FROM people JOIN sums USING (scenario, year, place)
),
national AS (
    SELECT *, CAST('US' AS VARCHAR) AS postal, national_pop AS pop FROM sums
)
SELECT
    scenario,
    sector,
    -- FrEDI writes N/A where there is only one, unless the pack chose our word as a name.
    CASE WHEN variant = 'Main' AND sector NOT IN ($named_main) THEN 'N/A' ELSE variant END AS variant,
    CASE WHEN impact_year = 'All' THEN 'N/A' ELSE impact_year END AS "impactYear",
    CASE WHEN impact_type = 'All' AND sector NOT IN ($named_all) THEN 'N/A' ELSE impact_type END AS "impactType",
    region, state, postal, model_type, model, year,
    driver_value AS "driverValue",
    CASE model_type WHEN 'GCM' THEN 'degrees Celsius' ELSE 'cm' END AS "driverUnit",
    CASE model_type WHEN 'GCM' THEN 'Temperature' ELSE 'GMSL (SLR)' END AS "driverType",
    CAST(CASE WHEN NOT in_total OR sector IN ($added_to_total) THEN 0 WHEN sector IN ($overlapping) THEN 2 ELSE 1 END AS INT) AS includeaggregate,
    CAST(sector_primary AS INT) AS sectorprimary,
    gdp_usd, national_pop, gdp_percap, pop AS $pop_name,
    physical_measure AS physicalmeasure, physical_impacts, annual_impacts
FROM $area
