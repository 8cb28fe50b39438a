-- One row per scenario and key: its sums less those under the policy, with its side and its weight within that.
WITH sides AS (
    SELECT scenario, $side AS side, weight / sum(weight) OVER (PARTITION BY $side) AS weight
    FROM $scenarios
),

terms AS (
    SELECT *, 1 AS sign FROM ($own)
    UNION ALL
    SELECT *, -1 AS sign FROM ($policy)
)

SELECT * FROM sides JOIN (SELECT $keys scenario, $values FROM terms GROUP BY $keys scenario) AS avoided USING (scenario)
