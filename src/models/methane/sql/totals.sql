-- One row per scenario and year: the sums over all 50 states and DC. Cases and visits are kept apart, as they do not add up.
-- The fast path restates this in summed_totals.sql. Change both.
SELECT
    scenario, year,
    avg(o3_ppbv) AS o3_ppbv,
    sum(physical_impacts) FILTER (WHERE impact_id = 'excessMort') AS deaths,
    sum(physical_impacts) FILTER (WHERE impact_id = 'childAsthma') AS asthma_cases,
    sum(physical_impacts) FILTER (WHERE impact_id LIKE 'asthmaER%') AS emergency_visits,
    sum(annual_impacts) FILTER (WHERE impact_id = 'excessMort') AS mortality_impacts,
    sum(annual_impacts) FILTER (WHERE impact_id <> 'excessMort') AS asthma_impacts,
    sum(annual_impacts) AS annual_impacts
FROM damages
JOIN (SELECT impact_type, impact_id FROM impact_types) AS types USING (impact_type)
GROUP BY scenario, year
