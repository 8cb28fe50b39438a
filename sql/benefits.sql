-- One row per scenario, year, sector, impact type, region and state: the damages that --policy avoids.
-- A benefit is a difference of impacts, not the impact of a difference in temperature (EPA's report, Appendix C.3).
WITH both_sides AS (
    SELECT
        scenario, year, sector, variant, impact_type, region, state, sector_primary, in_total, physical_measure,
        annual_impacts AS reference_impacts, 0 * annual_impacts AS policy_impacts, physical_impacts, annual_impacts
    FROM damages
    UNION ALL
    SELECT
        scenario, year, sector, variant, impact_type, region, state, sector_primary, in_total, physical_measure,
        0 * annual_impacts AS reference_impacts, annual_impacts AS policy_impacts,
        -physical_impacts AS physical_impacts, -annual_impacts AS annual_impacts
    FROM policy.damages
)

SELECT
    scenario, year, sector, variant, impact_type, region, state, sector_primary, in_total, physical_measure,
    sum(reference_impacts) AS reference_impacts,
    sum(policy_impacts) AS policy_impacts,
    sum(physical_impacts) AS physical_benefits,
    sum(annual_impacts) AS annual_benefits
FROM both_sides
GROUP BY scenario, year, sector, variant, impact_type, region, state, sector_primary, in_total, physical_measure
