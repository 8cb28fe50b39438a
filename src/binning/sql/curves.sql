-- One row per variant, impact type, place, model and degree: the mean impact in the window around the degree's arrival.
SELECT arrivals.sector, variant, impact_type, place, model, degrees_c, avg(value) AS value
FROM study
CROSS JOIN arrivals
JOIN annual_results USING (model)
WHERE run = 'main' AND abs(year - arrival_year) <= reach
GROUP BY arrivals.sector, variant, impact_type, place, model, degrees_c
-- A window may be cut short by the ends of the study, but must hold its centre.
HAVING bool_or(year = arrival_year)
