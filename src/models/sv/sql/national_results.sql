-- One row per scenario, year, variant and group: impacts, rates and the difference in risk, for the contiguous US.
-- High-impact tracts are here the top third of all, not of each region.
SELECT
    scenario, year, driver_value, variant, group_name,
    sum(pop_sv) AS pop_sv,
    sum(pop_ref) AS pop_ref,
    sum(impact_sv) AS impact_sv,
    sum(impact_ref) AS impact_ref,
    sum(impact_sv) / nullif(sum(pop_sv), 0) AS rate_sv,
    sum(impact_ref) / nullif(sum(pop_ref), 0) AS rate_ref,
    sum(national_high_sv) AS national_high_sv,
    sum(national_high_ref) AS national_high_ref,
    difference_in_risk(sum(national_high_sv), sum(pop_sv), sum(national_high_ref), sum(pop_ref)) AS difference_in_risk
FROM regional_results
GROUP BY scenario, year, driver_value, variant, group_name
