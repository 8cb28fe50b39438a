-- One row per scenario, year, sector, adaptation variant, impact type, region and state: the damages that adapting avoids.
-- Each variant named for adaptation is set against its sector's variant with none, or with no additional one.
-- The two WHERE clauses on `variant_damages` repeat what the joins ensure, so that other variants are never worked out.
-- `0 * annual_impacts` is a zero that the optimizer can fold with the rest.
WITH pairs AS (
    SELECT sector, unadapted.variant AS unadapted_variant, adapted.variant AS adapted_variant
    FROM pack_variants AS unadapted
    JOIN pack_variants AS adapted USING (sector)
    WHERE unadapted.variant ILIKE 'No %Adaptation' AND adapted.variant ILIKE '%Adaptation' AND adapted.variant <> unadapted.variant
),

both_sides AS (
    SELECT
        scenario, year, damages.sector, adapted_variant AS variant, impact_type, region, state,
        annual_impacts AS unadapted_impacts, 0 * annual_impacts AS adapted_impacts, annual_impacts
    FROM pairs
    JOIN variant_damages AS damages ON damages.sector = pairs.sector AND variant = unadapted_variant
    WHERE variant ILIKE 'No %Adaptation'
    UNION ALL
    SELECT
        scenario, year, damages.sector, adapted_variant AS variant, impact_type, region, state,
        0 * annual_impacts AS unadapted_impacts, annual_impacts AS adapted_impacts, -annual_impacts AS annual_impacts
    FROM pairs
    JOIN variant_damages AS damages ON damages.sector = pairs.sector AND variant = adapted_variant
    WHERE variant ILIKE '%Adaptation'
)

SELECT
    scenario, year, sector, variant, impact_type, region, state,
    sum(unadapted_impacts) AS unadapted_impacts,
    sum(adapted_impacts) AS adapted_impacts,
    sum(annual_impacts) AS avoided_impacts
FROM both_sides
GROUP BY scenario, year, sector, variant, impact_type, region, state
