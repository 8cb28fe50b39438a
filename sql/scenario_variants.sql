-- One row per scenario and variant of a sector that the scenarios choose in: whether it counts in that scenario's total.
-- The fast path restates this in src/models/fredi/compiled/scenario_variants.rs. Change both.
SELECT own.scenario, v.sector, v.variant, v.variant = own.label AND coalesce(study.label = v.sector, true) AS is_chosen
FROM pack_variants AS v
JOIN scenario_assumptions AS own ON own.assumption = 'variant' AND own.sector = v.sector
LEFT JOIN scenario_assumptions AS study
    ON study.assumption = 'study' AND study.sector = v.sector AND study.scenario = own.scenario
