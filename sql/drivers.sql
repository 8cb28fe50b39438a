-- One row per scenario and year: the climate and economy that impacts follow.
-- The fast path restates this in src/models/fredi/compiled/drivers.rs. Change both.
WITH climate AS (
    -- Sea level depends on every year since 2000, so it is worked out before years are dropped.
    SELECT
        scenario, year, temp_c, temp_global_c, gdp_usd,
        coalesce(slr_cm, sea_level_from_temp(temp_global_c, year) OVER (PARTITION BY scenario ORDER BY year)) AS slr_cm
    FROM annual_inputs
),

nation AS (
    SELECT scenario, year, sum(pop) AS national_pop
    FROM population
    GROUP BY scenario, year
)

SELECT scenario, year, temp_c, temp_global_c, slr_cm, gdp_usd, national_pop, gdp_usd / national_pop AS gdp_percap
FROM climate
JOIN nation USING (scenario, year)
