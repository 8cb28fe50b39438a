-- One row per scenario: the present value, in $base_year, of the damages that a policy avoids in every year of the run.
SELECT scenario, sum(annual_benefits * discount_factor(year, $own_rate, $base_year)) AS present_benefits
FROM benefits $rates
GROUP BY scenario
