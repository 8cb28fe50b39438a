-- One row per scenario, period and region: the panel's mean outcome, and the damage function at its mean warming and income.
WITH means AS (
    SELECT scenario, period, region_number, avg(t) AS t, avg(exp(log_income)) AS income, avg(y) AS raw
    FROM periods
    JOIN panel_cells USING (cell_number)
    JOIN panel_rows USING (cell_number)
    GROUP BY scenario, period, region_number
)

SELECT scenario, period, region, t, income, raw, (alpha * t + beta * t * t) * power(income, gamma) AS flex
FROM parameters
JOIN panel_regions USING (region)
JOIN means USING (region_number)
WHERE is_median
