-- One row per scenario, year, series and place: the dollars that one unit of physical impact is worth.
-- It is the sum of the series' terms for that year, each coefficient * price * (driver / its base year's) ^ exponent.
-- The fast path restates this in src/models/fredi/compiled/unit_values.rs. Change both.
WITH terms AS (
    SELECT
        p.scenario, p.year, p.place, v.sector, v.variant, v.impact_type, v.exponent, v.by_elasticity,
        v.coefficient * coalesce(life.value, price.value, 1) AS base_usd,
        own.value AS own_elasticity,
        coalesce(now.level, 1) AS level,
        coalesce(base.level, 1) AS base_level
    FROM pack_valuations AS v
    JOIN annual_population AS p ON p.year BETWEEN v.first_year AND v.last_year
    LEFT JOIN annual_scalars AS price ON price.scalar = v.price AND price.place = p.place AND price.year = p.year
    LEFT JOIN economy AS now
        ON now.driver = v.driver AND now.scenario = p.scenario AND now.place = p.place AND now.year = p.year
    LEFT JOIN economy AS base
        ON base.driver = v.driver AND base.scenario = p.scenario AND base.place = p.place AND base.year = v.base_year
    LEFT JOIN scenario_assumptions AS life ON life.assumption = 'vsl' AND life.scenario = p.scenario AND v.price = 'vsl_usd'
    LEFT JOIN scenario_assumptions AS own ON own.assumption = 'elasticity' AND own.scenario = p.scenario
)

SELECT
    scenario, year, sector, variant, impact_type, place,
    sum(
        CASE
            WHEN by_elasticity THEN vsl(base_usd, level, base_level, coalesce(own_elasticity, elasticity))
            ELSE base_usd * power(level / base_level, exponent)
        END
    ) AS unit_value_usd
FROM settings
CROSS JOIN terms
WHERE year <= max_year
GROUP BY scenario, year, sector, variant, impact_type, place
