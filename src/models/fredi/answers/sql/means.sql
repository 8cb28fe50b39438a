-- Up to two rows per side and key, which add up to its mean. A difference has a weight below zero on what is taken away.
WITH sides AS (
    SELECT scenario, $side AS side, weight / sum(weight) OVER (PARTITION BY $side) AS weight, $partner AS partner
    FROM $scenarios
    WHERE $is_shown
),

weights AS (
    $weights
)

$terms
