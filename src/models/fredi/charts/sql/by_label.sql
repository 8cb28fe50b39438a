-- One row per sector or place, and side: the mean across the side's scenarios, largest first.
SELECT label, $columns
FROM (
    SELECT
        label, side, sum(weight * value) AS mean, sum(sum(weight * value)) OVER (PARTITION BY label) AS size,
        weighted_quantile(value, weight, 0.05) AS p05, weighted_quantile(value, weight, 0.95) AS p95
    FROM (
$results) AS results
    GROUP BY label, side
)
ORDER BY size DESC, label, side
