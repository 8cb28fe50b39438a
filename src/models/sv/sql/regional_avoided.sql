-- One row per reference, scenario, year, variant, region and group: what the scenario avoids of the reference's impacts.
-- Every other scenario is a reference, so filter on one.
SELECT
    base.scenario AS reference, other.scenario, year, variant, region, group_name,
    base.impact_sv - other.impact_sv AS avoided_sv,
    base.impact_ref - other.impact_ref AS avoided_ref,
    base.rate_sv - other.rate_sv AS avoided_rate_sv,
    base.rate_ref - other.rate_ref AS avoided_rate_ref
FROM regional_results AS base
JOIN regional_results AS other USING (year, variant, region, group_name)
WHERE base.scenario <> other.scenario
