-- One row per impact type, state and climate model: what a ppbv of ozone does to one person. Deaths still need the death rate.
-- src/models/methane/exposure.rs restates this. Change both.
WITH by_model AS (
    SELECT 'excessMort' AS impact_id, state, model, mortality_scalar AS per_ppbv
    FROM responses
    UNION ALL
    -- The cases are those of 100 ppbv of methane, yet R takes them as those of 1 ppbv of ozone. --correct-asthma does not.
    SELECT
        impact_id, state, model,
        excess_cases * age_share / base_pop / CASE WHEN $corrects_asthma THEN base_ozone_ppbv ELSE 1 END AS per_ppbv
    FROM asthma
    JOIN responses USING (state, model)
)

SELECT impact_id, state, model, per_ppbv FROM by_model
UNION ALL
-- Ozone that is given with no climate model takes their mean.
SELECT impact_id, state, 'user_defined' AS model, avg(per_ppbv) AS per_ppbv FROM by_model GROUP BY impact_id, state
