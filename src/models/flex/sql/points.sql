-- One row per scenario, region and year: the damage function at gamma's median, with no uncertainty.
SELECT scenario, region, year, t, log_income, (alpha * t + beta * t * t) * exp(gamma * log_income) AS damage
FROM parameters
JOIN drivers USING (region)
WHERE is_median
