-- One row per degree and row of `variant_damages` in $year, for the sectors that temperature drives.
-- This query is run once for each degree, with the temperature held there.
SELECT $level AS degrees_c, driver_value AS temp_c, variant_damages.* EXCLUDE (model_type, driver_value)
FROM variant_damages
WHERE year = $year AND model_type = 'GCM'
