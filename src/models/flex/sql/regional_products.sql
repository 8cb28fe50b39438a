-- One row per region and quantile of gamma: the right side of its normal equations.
-- v is the outcome without its income effect.
SELECT region_number, quantile, sum(v) AS v_t0, sum(v * t) AS v_t1, sum(v * t * t) AS v_t2
FROM (
    SELECT region_number, quantile, t, y * exp(-gamma * log_income) AS v
    FROM gammas
    CROSS JOIN panel_rows
)
GROUP BY region_number, quantile
