-- One row per scenario and year, and if wanted per place: the people and the GDP of each of some areas.
SELECT
    $keys,
    $columns
FROM (
    SELECT
        $keys,
        $sums
    FROM population
    WHERE $years
    GROUP BY $keys
) AS people
JOIN drivers USING (scenario, year)
