-- One row per climate model and year: CONUS warming above 1986-2005, and its mean over the window around that year.
WITH conus AS (
    SELECT model, year, sum(weight * value) / sum(weight) AS temp_c
    FROM study_temps
    GROUP BY model, year
),

anomalies AS (
    SELECT
        model, year,
        temp_c - CASE
            WHEN are_anomalies THEN 0
            ELSE avg(CASE WHEN year BETWEEN 1986 AND 2005 THEN temp_c END) OVER (PARTITION BY model)
        END AS anomaly_c
    FROM study
    CROSS JOIN conus
)

SELECT centre.model, centre.year, centre.anomaly_c, avg(near.anomaly_c) AS smoothed_c
FROM study
CROSS JOIN anomalies AS centre
JOIN anomalies AS near ON near.model = centre.model
WHERE abs(near.year - centre.year) <= reach
GROUP BY centre.model, centre.year, centre.anomaly_c, reach
-- A window that runs off either end of the series has no mean.
HAVING count(*) = 2 * reach + 1
