-- One row per scenario and year from $pulse_year: the share of each run's damages that counts, and consumption per person.
-- $source is any table with scenario, year, baseline_usd, pulse_usd, gdp_usd and population.
WITH shares AS (
    SELECT
        scenario, year, baseline_usd, pulse_usd, gdp_usd, population,
        -- Bounding turns damages x into x / (1 + x / GDP), which stays below GDP.
        CASE WHEN $bound_by_gdp THEN 1 / (1 + baseline_usd / gdp_usd) ELSE 1 END AS baseline_share,
        CASE WHEN $bound_by_gdp THEN 1 / (1 + pulse_usd / gdp_usd) ELSE 1 END AS pulse_share
    FROM $source
    WHERE year >= $pulse_year
)

SELECT
    scenario, year, baseline_usd, pulse_usd, baseline_share, pulse_share,
    (gdp_usd - baseline_share * baseline_usd) / population AS consumption
FROM shares
