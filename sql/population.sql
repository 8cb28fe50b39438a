-- One row per scenario, year, region and state.
-- The fast path restates this in src/models/fredi/compiled/population.rs. Change both.
SELECT scenario, year, region, state, pop
FROM places
JOIN annual_population USING (place)
WHERE year <= (SELECT max_year FROM settings)
