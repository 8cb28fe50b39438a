-- One row per domestic rate: the constant rate that discounts as much over the ten years from $base_year.
-- It differs from the named one as far as the economy's growth differs from that for which the name was chosen.
SELECT rate, power(discount_factor, -1e0 / $near_term_years) - 1 AS near_term_rate
FROM domestic_factors
WHERE year = $base_year + $near_term_years
