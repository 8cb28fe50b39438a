-- One row per scenario and key: its own sums, with its side and its weight within that.
WITH sides AS (
    SELECT scenario, $side AS side, weight / sum(weight) OVER (PARTITION BY $side) AS weight
    FROM $scenarios
)

SELECT * FROM sides JOIN ($own) AS own USING (scenario)
