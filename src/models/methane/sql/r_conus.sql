-- One row per scenario, sector and year: R's table for the contiguous US. As in R, morbidity's count adds visits to new cases.
SELECT
    scenario, sector, '--' AS "impactType", 'CONUS' AS region, '--' AS state, 'Model Average' AS model, year,
    avg(o3_ppbv) AS "driverValue", sum(physical_impacts) AS physical_impacts, sum(annual_impacts) AS annual_impacts
FROM methane.damages
WHERE state IN (SELECT state FROM methane.states WHERE area = 'CONUS')
GROUP BY scenario, sector, year
ORDER BY scenario, sector, year
