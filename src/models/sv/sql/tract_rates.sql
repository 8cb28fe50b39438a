-- One row per scenario, year, variant and tract: the impact per person, and whether it is in the top third.
-- Only tracts with both a curve and demographics take part. Each counts once, whatever its population.
-- The fast path restates this in src/models/sv/sums.rs. Change both.
WITH rates AS (
    SELECT scenario, year, driver_value, variant, region, tract, degree_lookup(driver_value, levels, rates) AS rate
    FROM curves
    JOIN demographics USING (tract)
    CROSS JOIN drivers
    WHERE region IN (SELECT region FROM county_population)
),

ranks AS (
    SELECT
        *,
        rank() OVER (PARTITION BY scenario, year, variant ORDER BY rate NULLS LAST) - 1 AS below_in_nation,
        count(rate) OVER (PARTITION BY scenario, year, variant) AS in_nation,
        rank() OVER (PARTITION BY scenario, year, variant, region ORDER BY rate NULLS LAST) - 1 AS below_in_region,
        count(rate) OVER (PARTITION BY scenario, year, variant, region) AS in_region
    FROM rates
)

-- High means strictly above the two-thirds quantile, so tracts that tie with it are not high.
SELECT
    scenario, year, driver_value, variant, region, tract, rate,
    rate IS NOT NULL AND below_in_nation > 2 * (in_nation - 1) / 3 AS national_high,
    rate IS NOT NULL AND below_in_region > 2 * (in_region - 1) / 3 AS regional_high
FROM ranks
