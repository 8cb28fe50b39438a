-- Present value at 2%, by scenario and region.
SELECT scenario, region, sum(annual_impacts / power(1.02, year - 2020)) AS present_value
FROM damages
WHERE in_total AND year >= 2020
GROUP BY scenario, region
