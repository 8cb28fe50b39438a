-- One row per scenario and year of the county population: CONUS warming in °C, or sea level in cm.
SELECT scenario, year, driver_value
FROM annual_drivers
WHERE year IN (SELECT year FROM years)
