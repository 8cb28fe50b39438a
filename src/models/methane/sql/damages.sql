-- One row per scenario, year, impact type and state: the mean of the climate models.
SELECT
    scenario, year, sector, impact_type, region, state,
    avg(o3_ppbv) AS o3_ppbv, avg(physical_impacts) AS physical_impacts, avg(annual_impacts) AS annual_impacts
FROM impacts
GROUP BY scenario, year, sector, impact_type, region, state
