-- One row per scenario, year, state and climate model: the ozone that the methane makes. With --o3, it is the ozone as given.
-- src/models/methane/exposure.rs restates this. Change both.
SELECT scenario, year, state, model, ch4_ppbv * nox_factor * ozone_per_methane AS o3_ppbv
FROM responses
CROSS JOIN drivers
