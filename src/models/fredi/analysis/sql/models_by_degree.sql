-- One row per degree and row of `interpolated_impacts` in $year: each climate model's own damages, for the sectors that temperature drives.
-- This query is run once for each degree, with the temperature held there.
SELECT $level AS degrees_c, driver_value AS temp_c, interpolated_impacts.* EXCLUDE (model_type, driver_value)
FROM interpolated_impacts
WHERE year = $year AND model_type = 'GCM'
