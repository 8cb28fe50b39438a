-- One row per climate model and whole degree that it reaches: the first year in which its smoothed warming does.
SELECT sector, model, CAST(degree AS DOUBLE) AS degrees_c, min(year) AS arrival_year
FROM study
CROSS JOIN generate_series(1, 30) AS degrees (degree)
CROSS JOIN warming
-- The allowance keeps a mean of exactly one degree from missing by a rounding error.
WHERE degree <= max_degree AND smoothed_c >= degree - 1e-9
GROUP BY sector, model, degree
