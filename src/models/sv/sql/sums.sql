-- One row per scenario, year, variant, region and group: people, impacts, and people in high-impact tracts.
-- Each is given for the group (sv) and for everyone else, its reference population (ref).
-- The fast path restates this in src/models/sv/sums.rs. Change both.
WITH tracts AS (
    SELECT
        scenario, year, driver_value, variant, tract_rates.region, group_name, national_high, regional_high,
        coalesce(rate, 0) AS rate,
        coalesce(weighted_pop, 0) * share AS sv,
        coalesce(weighted_pop, 0) * (1 - share) AS ref
    FROM tract_rates
    LEFT JOIN tract_population USING (scenario, year, tract)
    JOIN shares USING (tract)
)

SELECT
    scenario, year, driver_value, variant, region, group_name,
    sum(sv) AS pop_sv,
    sum(ref) AS pop_ref,
    sum(sv * rate) AS impact_sv,
    sum(ref * rate) AS impact_ref,
    sum(CASE WHEN national_high THEN sv ELSE 0 END) AS national_high_sv,
    sum(CASE WHEN national_high THEN ref ELSE 0 END) AS national_high_ref,
    sum(CASE WHEN regional_high THEN sv ELSE 0 END) AS regional_high_sv,
    sum(CASE WHEN regional_high THEN ref ELSE 0 END) AS regional_high_ref
FROM tracts
GROUP BY scenario, year, driver_value, variant, region, group_name
