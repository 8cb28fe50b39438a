-- One row per part, level and value of a query's keys: the part among the scenarios with the highest results, and among the rest.
-- A number has one row, with its means. A label has one for each level, with the share of the scenarios that have it.
-- `results` holds the query's `value` with its keys, each scenario's `weight`, and the parts.
WITH marked AS (
    SELECT
        *,
        value > weighted_quantile(value, weight, $quantile) OVER (PARTITION BY $keys) AS is_worst,
        count(*) OVER (PARTITION BY $keys) AS scenarios,
        count(*) OVER (PARTITION BY $keys, scenario) AS copies
    FROM results
),

long AS (
    SELECT
        $keys, part, weight, is_worst,
        CASE number WHEN -1 THEN CAST(NULL AS VARCHAR) $labels END AS level,
        CASE number WHEN -1 THEN 0e0 $numbers ELSE 1e0 END AS x
    FROM marked
    CROSS JOIN (VALUES $listed) AS parts (number, part)
    WHERE require_each_once(copies = 1) AND require_enough(scenarios >= $fewest)
),

sums AS (
    SELECT
        $keys, part, level,
        coalesce(sum(weight * x) FILTER (WHERE is_worst), 0) AS in_tail,
        coalesce(sum(weight * x) FILTER (WHERE NOT is_worst), 0) AS in_rest,
        sum(weight * x * x) AS squares,
        sum(weight) FILTER (WHERE is_worst AND x IS NOT NULL) AS tail_weight,
        sum(weight) FILTER (WHERE NOT is_worst AND x IS NOT NULL) AS rest_weight
    FROM long
    GROUP BY $keys, part, level
),

totals AS (
    SELECT
        $keys, part, level, in_tail, in_rest, squares,
        sum(tail_weight) OVER (PARTITION BY $keys, part) AS of_tail,
        sum(rest_weight) OVER (PARTITION BY $keys, part) AS of_rest
    FROM sums
),

means AS (
    SELECT
        $keys, part, level, in_tail / of_tail AS in_tail, in_rest / of_rest AS in_rest,
        squares / (of_tail + of_rest) AS square,
        squares / (of_tail + of_rest) - power((in_tail + in_rest) / (of_tail + of_rest), 2) AS variance
    FROM totals
)

-- The gap is in standard deviations of the part. One that differs only by rounding has none.
SELECT $shown part, level, in_tail, in_rest, CASE WHEN variance > 1e-12 * square THEN (in_tail - in_rest) / sqrt(variance) END AS gap
FROM means
