-- One row per temperature-driven sector and degree: its national damages in one year, between the lowest and highest model.
-- Each is a plain mean across the scenarios' economies.
SELECT sector, degrees_c AS temp_c, avg(lowest_model) AS lowest_model, avg(annual_impacts) AS mean, avg(highest_model) AS highest_model
FROM impacts_by_degree($year, 'conus', [0, 1, 2, 3, 4, 5, 6])
WHERE in_total
GROUP BY sector, degrees_c
ORDER BY sector, degrees_c
