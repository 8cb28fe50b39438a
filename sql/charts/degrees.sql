-- One row per temperature-driven sector and degree: its national damages in one year, between the lowest and highest model.
-- Each is a plain mean across the scenarios' economies. A pack with no models of its own may give their range as two variants.
WITH by_variant AS (
    SELECT sector, degrees_c, in_total, avg(lowest_model) AS lowest, avg(annual_impacts) AS mean, avg(highest_model) AS highest
    FROM impacts_by_degree($year, 'conus', [0, 1, 2, 3, 4, 5, 6])
    WHERE in_total OR variant IN ('Lowest GCM', 'Highest GCM')
    GROUP BY sector, degrees_c, variant, in_total
)

SELECT sector, degrees_c, min(lowest) AS lowest_model, max(mean) FILTER (WHERE in_total) AS mean, max(highest) AS highest_model
FROM by_variant
GROUP BY sector, degrees_c
HAVING bool_or(in_total)
ORDER BY sector, degrees_c
