-- One row per scenario, year, sector, impact type and place, as `run -o` writes them. No label is left empty, as pandas drops such rows from a groupby.
SELECT
    scenario, year, sector, variant, impact_type, region, coalesce(state, 'All') AS state, model_type, driver_value, extrapolated,
    coalesce(physical_measure, 'Dollars only') AS physical_measure, physical_impacts, annual_impacts
FROM damages
