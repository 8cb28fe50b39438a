-- One row per scenario and year: the methane, the NOx and the economy, and what follows from them for the whole nation.
SELECT
    scenario, year, ch4_ppbv, nox_mt,
    -- With less NOx in the air, methane makes less ozone. The factor is 1 at 10.528 Mt.
    (nox.slope * ln(nox_mt) + nox.intercept) * nox.adjustment / nox.base_factor AS nox_factor,
    gdp_usd, national_pop,
    -- As in R, the whole nation's GDP is divided by the people of the contiguous US.
    gdp_usd / conus_pop AS income,
    (rates.slope * ln(national_pop) + rates.intercept) * rates.respiratory_share AS respiratory_mortality
FROM (mortality_rates AS rates CROSS JOIN nox_coefficients AS nox)
JOIN annual_inputs USING (year)
