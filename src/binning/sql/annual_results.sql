-- One row per run, variant, impact type, place, model and year: the study's impact, per unit if it has a divisor.
-- The runs are 'main', and for adjustment factors 'dynamic' or 'late'.
WITH summed AS (
    SELECT run, variant, impact_type, place, model, year, sum(value) AS value
    FROM study_impacts
    GROUP BY run, variant, impact_type, place, model, year
),

per_unit AS (
    SELECT
        run, variant, impact_type, place, model, year,
        -- A run that holds one year's conditions is divided by that year's divisor.
        value / coalesce(interpolate_linear(
            CASE WHEN run = 'late' THEN 2090 WHEN run = 'main' AND is_adjusted THEN 2010 ELSE year END,
            divisor_years, divisor_values
        ), 1) AS value
    FROM study
    CROSS JOIN summed
    LEFT JOIN divisors USING (place)
),

changes AS (
    SELECT
        run, variant, impact_type, place, model, year,
        value - CASE
            WHEN subtracts_baseline
                THEN avg(CASE WHEN year BETWEEN 1986 AND 2005 THEN value END)
                    OVER (PARTITION BY run, variant, impact_type, place, model)
            ELSE 0
        END AS value
    FROM study
    CROSS JOIN per_unit
),

eras AS (
    SELECT
        run, variant, impact_type, place, model,
        array_agg(year - origin_year ORDER BY year) AS known_years, array_agg(value ORDER BY year) AS known_values
    FROM study
    CROSS JOIN changes
    WHERE is_by_era AND year > CASE WHEN subtracts_baseline THEN 2005 ELSE origin_year END
    GROUP BY run, variant, impact_type, place, model
)

SELECT run, variant, impact_type, place, model, year, value FROM study CROSS JOIN changes WHERE NOT is_by_era
UNION ALL
-- Eras are joined by lines from zero at the baseline, and the last line is extended: the shape of a curve by degree.
SELECT
    run, variant, impact_type, place, model, CAST(year AS INT) AS year,
    degree_lookup(year - origin_year, known_years, known_values, last_year - origin_year) AS value
FROM study
CROSS JOIN generate_series(1986, 2300) AS years (year)
CROSS JOIN eras
WHERE year <= last_year
