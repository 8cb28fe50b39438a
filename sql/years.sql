-- One row per year of the run.
SELECT CAST(value AS INT) AS year
FROM generate_series(2010, 2300)
WHERE value <= (SELECT max_year FROM settings)
