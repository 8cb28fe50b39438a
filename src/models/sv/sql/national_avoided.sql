-- One row per reference, scenario, year, variant and group: regional_avoided, for the contiguous US.
SELECT
    base.scenario AS reference, other.scenario, year, variant, group_name,
    base.impact_sv - other.impact_sv AS avoided_sv,
    base.impact_ref - other.impact_ref AS avoided_ref,
    base.rate_sv - other.rate_sv AS avoided_rate_sv,
    base.rate_ref - other.rate_ref AS avoided_rate_ref
FROM national_results AS base
JOIN national_results AS other USING (year, variant, group_name)
WHERE base.scenario <> other.scenario
