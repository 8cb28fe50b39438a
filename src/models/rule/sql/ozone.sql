-- One row per option and rate: the harm from methane's ozone that it avoids in the US, which is in no other table.
SELECT option, rate, present_value, present_value / annuity AS annualized, avoided_deaths, avoided_asthma_cases
FROM (
    SELECT *, CASE rate WHEN 0.015 THEN low WHEN 0.02 THEN middle ELSE high END AS present_value
    FROM whole_ozone
    CROSS JOIN annuities
    WHERE scope = 'domestic'
) AS each_rate
