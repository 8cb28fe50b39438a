-- One row per place: what its impacts are put per, by year. Places smaller than the pack's are summed.
WITH summed AS (
    SELECT place, year, sum(value) AS value
    FROM study_divisors
    GROUP BY place, year
)

SELECT place, array_agg(year ORDER BY year) AS divisor_years, array_agg(value ORDER BY year) AS divisor_values
FROM summed
GROUP BY place
