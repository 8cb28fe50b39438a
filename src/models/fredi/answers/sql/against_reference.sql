-- One row per other scenario and key: its reference's sums less its own, with its side and its weight within that.
WITH sides AS (
    SELECT scenario, $side AS side, weight / sum(weight) OVER (PARTITION BY $side) AS weight, $partner AS partner
    FROM $scenarios
    WHERE scenario <> $partner
),

signs AS (
    SELECT scenario, partner AS term, 1 AS sign FROM sides
    UNION ALL
    SELECT scenario, scenario AS term, -1 AS sign FROM sides
),

avoided AS (
    SELECT $keys signs.scenario, $values FROM signs JOIN ($own) AS own ON own.scenario = term GROUP BY $keys signs.scenario
)

SELECT * FROM sides JOIN avoided USING (scenario)
