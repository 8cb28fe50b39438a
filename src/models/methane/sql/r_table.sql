-- One row per row of one of the three queries beside this: R's table, with its columns in its order.
SELECT
    scenario, 'GHG' AS module, sector, impact_type AS "impactType", endpoint, age_type AS "ageType", age_range AS "ageRange",
    region, state, postal, model, year, 'Ozone Concentration' AS "driverType", 'ppbv' AS "driverUnit", o3_ppbv AS "driverValue",
    pop, gdp_usd, national_pop, gdp_usd / national_pop AS gdp_percap, physical_impacts, annual_impacts
FROM (
$rows
) AS results
$order
