-- One row per height and row of `variant_damages` in $year, for the sectors that sea level drives.
-- This query is run once for each height, with sea level held there.
SELECT $level AS slr_cm, variant_damages.* EXCLUDE (model_type, driver_value)
FROM variant_damages
WHERE year = $year AND model_type = 'SLR'
