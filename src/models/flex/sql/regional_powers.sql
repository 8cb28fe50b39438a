-- One row per region: the sums of temperature's powers, which make the left side of its normal equations.
SELECT
    region_number,
    CAST(count(*) AS DOUBLE) AS t0,
    sum(t) AS t1,
    sum(t * t) AS t2,
    sum(t * t * t) AS t3,
    sum(t * t * t * t) AS t4
FROM panel_rows
GROUP BY region_number
