-- One row per part and row of a query: the query's total, its total with that part switched off, and the difference.
-- `runs` holds the query's result with nothing switched off, and then with each part off in turn (Ackerman and Munitz, 2011).
WITH whole AS (
    SELECT * EXCLUDE (switched_off) FROM runs WHERE switched_off IS NULL
),

reduced AS (
    SELECT * FROM runs WHERE switched_off IS NOT NULL
)

SELECT
    $keys parts.part AS $part,
    whole.total,
    coalesce(reduced.total, 0) AS all_but,
    whole.total - coalesce(reduced.total, 0) AS difference,
    1 - coalesce(reduced.total, 0) / nullif(whole.total, 0) AS share
FROM parts
CROSS JOIN whole
LEFT JOIN reduced ON reduced.switched_off = parts.part $same_keys
