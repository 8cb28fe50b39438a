-- One row per scenario and year: what totals.sql gives, with the states summed before they meet the methane. Change both.
-- The scan works out those sums, in src/models/methane/exposure.rs.
WITH prices AS (
    SELECT
        $prices * max(base_value) FILTER (WHERE impact_id = 'excessMort') AS death_value,
        $prices * max(base_value) FILTER (WHERE impact_id = 'childAsthma') AS case_value,
        $prices * max(base_value) FILTER (WHERE impact_id LIKE 'asthmaER%') AS visit_value,
        max(exponent) FILTER (WHERE impact_id = 'childAsthma') AS case_exponent,
        max(base_income) FILTER (WHERE follows <> 'none') AS base_income
    FROM impact_types
),

yearly AS (
    SELECT
        year, rates.slope, rates.intercept, respiratory_share, prices.*, mean_response,
        nox.slope * nox.adjustment / nox.base_factor AS nox_slope, nox.intercept * nox.adjustment / nox.base_factor AS nox_intercept
    FROM prices, nox_coefficients AS nox, (SELECT avg(ozone_per_methane) AS mean_response FROM responses), mortality_rates AS rates
),

exposed AS (
    SELECT
        scenario, year, mean_response, death_value, case_value, visit_value, case_exponent,
        CASE WHEN $corrects_asthma THEN corrected_cases_per_ppbv ELSE cases_per_ppbv END AS cases_per_ppbv,
        CASE WHEN $corrects_asthma THEN corrected_visits_per_ppbv ELSE visits_per_ppbv END AS visits_per_ppbv,
        ch4_ppbv * (nox_slope * ln(nox_mt) + nox_intercept) AS methane,
        exposed_to_death * (slope * ln(national_pop) + intercept) * respiratory_share AS deaths_per_ppbv,
        ln(gdp_usd / conus_pop / base_income) AS log_growth
    FROM yearly
    JOIN annual_inputs USING (year)
),

valued AS (
    SELECT
        scenario, year, methane * mean_response AS o3_ppbv,
        methane * deaths_per_ppbv AS deaths, methane * cases_per_ppbv AS asthma_cases, methane * visits_per_ppbv AS emergency_visits,
        methane * deaths_per_ppbv * death_value * exp($elasticity * log_growth) AS mortality_impacts,
        methane * (cases_per_ppbv * case_value * exp(case_exponent * log_growth) + visits_per_ppbv * visit_value) AS asthma_impacts
    FROM exposed
)

SELECT *, mortality_impacts + asthma_impacts AS annual_impacts
FROM valued
