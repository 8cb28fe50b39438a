-- One row per scope and rate: the present value of a dollar in every year from the rule's first to its last.
SELECT 'global' AS scope, rate, sum(discount_factor(year, rate, $base_year)) AS annuity
FROM (SELECT DISTINCT rate FROM social_costs) AS rates
CROSS JOIN (SELECT value AS year FROM generate_series($first_year, $last_year)) AS years
GROUP BY rate
UNION ALL
SELECT 'domestic' AS scope, rate, sum(discount_factor) AS annuity
FROM domestic_factors
WHERE year BETWEEN $first_year AND $last_year
GROUP BY rate
