-- One row per part and value of a query's keys: the variance across scenarios that the part explains alone.
-- A part's is the variance of the result's mean given that part. What the parts leave of the whole is their interaction.
-- `results` holds the query's `value` with its keys, each scenario's `weight`, and the parts.
WITH found AS (
    -- This gives three numbers for each part in turn. The arithmetic is in src/models/fredi/analysis/first_order.rs.
    SELECT $keys, first_order($arguments) AS numbers
    FROM results
    GROUP BY $keys
)

SELECT $shown part, numbers[3 * number + 1] AS variance, numbers[3 * number + 2] AS share, numbers[3 * number + 3] AS error
FROM found
CROSS JOIN (VALUES $listed, ($count, 'interaction')) AS parts (number, part)
