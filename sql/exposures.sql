-- One row per scenario, year, series and place: what turns a curve's value into a physical impact.
-- The fast path restates this in src/models/fredi/compiled/exposures.rs. Change both.
SELECT
    p.scenario, p.year, s.sector, s.variant, s.impact_type, p.place,
    CASE WHEN s.per_person THEN p.pop ELSE 1 END
    * coalesce(exposed.value, 1) * coalesce(physical.value, 1) * coalesce(damage.value, 1)
    * coalesce(own.value, 1) AS exposure
FROM pack_series AS s
CROSS JOIN annual_population AS p
LEFT JOIN annual_scalars AS exposed ON exposed.scalar = s.exposure AND exposed.place = p.place AND exposed.year = p.year
LEFT JOIN annual_scalars AS physical
    ON physical.scalar = s.physical_adjustment AND physical.place = p.place AND physical.year = p.year
LEFT JOIN annual_scalars AS damage
    ON damage.scalar = s.damage_adjustment AND damage.place = p.place AND damage.year = p.year
LEFT JOIN scenario_assumptions AS own ON own.assumption = 'scale' AND own.scenario = p.scenario AND own.sector = s.sector
WHERE p.year <= (SELECT max_year FROM settings)
