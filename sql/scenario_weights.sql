-- One row per scenario: its weight in summaries. They are equal unless --weights gives others, which then replace this view.
SELECT scenario, CAST(1 AS DOUBLE) AS weight
FROM drivers
WHERE year = 2010
