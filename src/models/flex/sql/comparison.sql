-- One row per scenario and period: how near the damage function is to the panel, across regions, unweighted.
SELECT
    scenario,
    period,
    count(*) AS n_regions,
    corr(flex, raw) AS correlation,
    sqrt(avg((flex - raw) * (flex - raw))) AS rmse,
    100 * avg(CASE WHEN signum(flex) = signum(raw) THEN 1e0 ELSE 0e0 END) AS sign_agreement_pct,
    array_to_string(array_slice(array_agg(region ORDER BY abs(flex - raw) DESC, region), 1, 5), ', ') AS worst_regions
FROM flex_and_raw
GROUP BY scenario, period
