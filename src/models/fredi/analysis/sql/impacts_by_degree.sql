-- One row per degree, scenario, sector and variant: national damages in $year, with the range across climate models.
-- This query is run once for each degree, with the temperature held there.
WITH by_model AS (
    SELECT scenario, year, sector, variant, model, sum(annual_impacts) AS of_model
    FROM interpolated_impacts
    WHERE year = $year AND model_type = 'GCM'
    GROUP BY scenario, year, sector, variant, model
),

means AS (
    SELECT scenario, year, sector, variant, sector_primary, in_total, sum(annual_impacts) AS mean
    FROM variant_damages
    WHERE year = $year AND model_type = 'GCM'
    GROUP BY scenario, year, sector, variant, sector_primary, in_total
)

-- The mean is the same beside every model. Joining before the range is taken lets both be worked out in one pass.
SELECT
    $level AS degrees_c, $temp_c AS temp_c, scenario, year, sector, variant, sector_primary, in_total,
    max(mean) AS annual_impacts, min(of_model) AS lowest_model, max(of_model) AS highest_model, count(*) AS models
FROM means
JOIN by_model USING (scenario, year, sector, variant)
GROUP BY scenario, year, sector, variant, sector_primary, in_total
