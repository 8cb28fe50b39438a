-- One row per scenario, year, variant, region and group: the table that EPA's run_fredi_sv returns, with its columns.
-- It has zeros for a group that the weight rules out, and for the rate of a group with no people.
WITH known AS (
    SELECT
        sums.*,
        CASE WHEN applies THEN 1e0 ELSE 0e0 END AS if_applies,
        CASE WHEN driver_value NOT BETWEEN 0 AND last_level THEN NULL WHEN applies THEN 1e0 ELSE 0e0 END AS if_known
    FROM variants
    CROSS JOIN groups
    JOIN sums ON sums.variant = variants.variant AND sums.group_name = groups.group_name
)

SELECT
    region,
    group_name AS "svGroupType",
    driver_unit AS "driverUnit",
    driver_value AS "driverValue",
    year,
    if_applies * pop_ref AS "impPop_ref",
    if_applies * pop_sv AS "impPop_sv",
    if_known * impact_ref AS impact_ref,
    if_known * impact_sv AS impact_sv,
    if_known * national_high_ref AS "national_highRiskPop_ref",
    if_known * national_high_sv AS "national_highRiskPop_sv",
    if_known * regional_high_ref AS "regional_highRiskPop_ref",
    if_known * regional_high_sv AS "regional_highRiskPop_sv",
    if_known * coalesce(impact_ref / nullif(pop_ref, 0), 0) AS "aveRate_ref",
    if_known * coalesce(impact_sv / nullif(pop_sv, 0), 0) AS "aveRate_sv",
    scenario,
    CASE WHEN variant = 'Main' AND (SELECT count(*) FROM variants) = 1 THEN 'N/A' ELSE variant END AS variant
FROM settings
CROSS JOIN known
