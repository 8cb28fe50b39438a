-- One row per scenario, year, variant, region and group: impacts, rates, and the difference in risk within the region.
-- Where the driver is outside the impact table's levels, only the people are known.
-- A group that the weight rules out, such as those over 65 among children, has no rows.
WITH known AS (
    SELECT sums.*, CASE WHEN driver_value BETWEEN 0 AND last_level THEN 1e0 END AS if_in_range
    FROM variants
    JOIN sums USING (variant)
    WHERE group_name IN (SELECT group_name FROM groups WHERE applies)
)

SELECT
    scenario, year, driver_value, variant, region, group_name, pop_sv, pop_ref,
    if_in_range * impact_sv AS impact_sv,
    if_in_range * impact_ref AS impact_ref,
    if_in_range * impact_sv / nullif(pop_sv, 0) AS rate_sv,
    if_in_range * impact_ref / nullif(pop_ref, 0) AS rate_ref,
    if_in_range * national_high_sv AS national_high_sv,
    if_in_range * national_high_ref AS national_high_ref,
    if_in_range * regional_high_sv AS regional_high_sv,
    if_in_range * regional_high_ref AS regional_high_ref,
    if_in_range * difference_in_risk(regional_high_sv, pop_sv, regional_high_ref, pop_ref) AS difference_in_risk
FROM known
