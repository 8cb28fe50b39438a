-- One row per scenario, year and impact type: the dollars of one death, case or visit.
SELECT
    scenario, year, impact_id, sector, impact_type,
    $prices * base_value * CASE
        WHEN follows = 'none' THEN 1
        ELSE power(income / base_income, CASE WHEN value_name = 'vsl_usd' THEN $elasticity ELSE exponent END)
    END AS unit_value,
    respiratory_mortality
FROM impact_types
CROSS JOIN drivers
