-- One row per scenario, year and sector: the rows of R's national table. As in R, morbidity's count adds emergency visits to new cases.
SELECT
    scenario, sector, '--' AS impact_type, '--' AS endpoint, '--' AS age_type, '--' AS age_range,
    'National' AS region, '--' AS state, '--' AS postal, 'Model Average' AS model, year, o3_ppbv,
    national_pop AS pop, gdp_usd, national_pop,
    CASE WHEN is_mortality THEN deaths ELSE asthma_cases + emergency_visits END AS physical_impacts,
    CASE WHEN is_mortality THEN mortality_impacts ELSE asthma_impacts END AS annual_impacts
FROM (SELECT sector, bool_or(impact_id = 'excessMort') AS is_mortality FROM methane.impact_types GROUP BY sector ORDER BY sector) AS sectors
CROSS JOIN (SELECT * FROM methane.totals JOIN (SELECT scenario, year, gdp_usd, national_pop FROM methane.drivers) AS economy USING (scenario, year)) AS totals
