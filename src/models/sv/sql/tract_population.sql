-- One row per scenario, year and tract: its people, and those whom the impacts apply to.
-- A tract keeps its share of its county, counting all of the county's tracts in the demographics.
-- The fast path restates this in src/models/sv/sums.rs. Change both.
WITH tracts AS (
    SELECT tract, county, weight, tract_pop / nullif(sum(tract_pop) OVER (PARTITION BY county), 0) AS tract_share
    FROM demographics
),

counties AS (
    SELECT scenario, year, region, state, county, pop * county_share AS county_pop
    FROM county_shares
    JOIN annual_population USING (region, year)
)

SELECT
    scenario, year, region, state, county, tract,
    county_pop * tract_share AS pop,
    county_pop * tract_share * weight AS weighted_pop
FROM tracts
JOIN counties USING (county)
