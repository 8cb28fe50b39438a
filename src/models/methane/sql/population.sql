-- One row per scenario, year and state: its people. With --as-published, it is null where EPA's default has none.
SELECT scenario, year, state, nullif(pop, 0) AS pop
FROM annual_population
