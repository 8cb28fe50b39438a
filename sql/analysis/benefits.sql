-- One row per other scenario, year, sector, impact type, region and state: the damages it avoids, against $reference.
-- Both climates are valued under the reference's economy, so that a richer or poorer one does not count as damages.
WITH others AS (
    SELECT scenario AS other FROM drivers WHERE year = 2010 AND scenario <> $reference
),

both_sides AS (
    SELECT
        other AS scenario, year, sector, variant, impact_type, region, state, sector_primary, in_total, physical_measure,
        annual_impacts AS reference_impacts, 0 * annual_impacts AS policy_impacts, physical_impacts, annual_impacts
    FROM others
    CROSS JOIN damages
    WHERE damages.scenario = $reference
    UNION ALL
    SELECT
        scenario, year, sector, variant, impact_type, region, state, sector_primary, in_total, physical_measure,
        0 * annual_impacts AS reference_impacts, annual_impacts AS policy_impacts,
        -physical_impacts AS physical_impacts, -annual_impacts AS annual_impacts
    FROM damages_in_economy_of($reference)
    WHERE scenario <> $reference
)

SELECT
    scenario, year, sector, variant, impact_type, region, state, sector_primary, in_total, physical_measure,
    sum(reference_impacts) AS reference_impacts,
    sum(policy_impacts) AS policy_impacts,
    sum(physical_impacts) AS physical_benefits,
    sum(annual_impacts) AS annual_benefits
FROM both_sides
GROUP BY scenario, year, sector, variant, impact_type, region, state, sector_primary, in_total, physical_measure
