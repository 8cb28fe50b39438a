-- One row per degree, scenario, sector and variant: national damages in $year, with the range across climate models.
-- This query is run once for each degree, with the temperature held there.
WITH by_model AS (
    SELECT scenario, year, sector, variant, model, sum(annual_impacts) AS annual_impacts
    FROM interpolated_impacts
    WHERE year = $year AND model_type = 'GCM'
    GROUP BY scenario, year, sector, variant, model
),

ranges AS (
    SELECT scenario, year, sector, variant, min(annual_impacts) AS lowest_model, max(annual_impacts) AS highest_model, count(*) AS models
    FROM by_model
    GROUP BY scenario, year, sector, variant
),

means AS (
    SELECT scenario, year, sector, variant, sector_primary, in_total, driver_value, sum(annual_impacts) AS annual_impacts
    FROM damages
    WHERE year = $year AND model_type = 'GCM'
    GROUP BY scenario, year, sector, variant, sector_primary, in_total, driver_value
)

SELECT
    $level AS degrees_c, driver_value AS temp_c, scenario, year, sector, variant, sector_primary, in_total,
    annual_impacts, lowest_model, highest_model, models
FROM means
JOIN ranges USING (scenario, year, sector, variant)
