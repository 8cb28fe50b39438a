-- One row per scenario, year and sector: R's national table. As in R, morbidity's count adds emergency visits to new cases.
SELECT
    scenario, sector, '--' AS "impactType", 'National' AS region, '--' AS state, 'Model Average' AS model, year,
    o3_ppbv AS "driverValue",
    CASE WHEN is_mortality THEN deaths ELSE asthma_cases + emergency_visits END AS physical_impacts,
    CASE WHEN is_mortality THEN mortality_impacts ELSE asthma_impacts END AS annual_impacts
FROM (SELECT sector, bool_or(impact_id = 'excessMort') AS is_mortality FROM methane.impact_types GROUP BY sector ORDER BY sector) AS sectors
CROSS JOIN methane.totals
