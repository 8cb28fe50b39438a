-- One row per other scenario, year, sector, impact type, region and state: the damages it avoids, against $reference.
-- The rows are those of the view benefits, with this query as its damages, and the others' own as its policy.damages.
-- Those are valued under the reference's economy, so that a richer or poorer one does not count as damages.
SELECT other AS scenario, damages.* EXCLUDE (scenario)
FROM (SELECT scenario AS other FROM drivers WHERE year = 2010 AND scenario <> $reference) AS others
CROSS JOIN damages
WHERE damages.scenario = $reference
