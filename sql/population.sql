-- One row per scenario, year, region and state.
SELECT scenario, year, region, state, pop
FROM places
JOIN annual_population USING (place)
WHERE year <= (SELECT max_year FROM settings)
