-- One row per year and scenario that has any weight: the weighted means that the global polynomial is fitted to.
SELECT
    cell_number,
    sum(w) AS weight,
    sum(w * y) / sum(w) AS mean_y,
    sum(w * t) / sum(w) AS mean_t,
    sum(w * exp(log_income)) / sum(w) AS mean_income
FROM panel_rows
WHERE w > 0
GROUP BY cell_number
