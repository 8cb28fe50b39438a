-- One row per place: a state, or a region where the pack has no states.
SELECT coalesce(state, region) AS place, region, state, postal
FROM pack_places
