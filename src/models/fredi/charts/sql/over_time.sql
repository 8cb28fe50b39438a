-- One row per label and year: the mean across a side's scenarios, and their range.
SELECT
    $labels year,
    weighted_quantile(value, weight, 0.05) AS p05, sum(weight * value) AS mean, weighted_quantile(value, weight, 0.95) AS p95
FROM (
$results) AS results
GROUP BY $labels year
ORDER BY $labels year
