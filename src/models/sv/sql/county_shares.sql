-- One row per county and year: its share of its region's people. That is its share of its state, times its state's share.
-- The fast path restates this in src/models/sv/sums.rs. Change both.
SELECT county, state, region, year, pop / nullif(sum(pop) OVER (PARTITION BY region, year), 0) AS county_share
FROM county_population
