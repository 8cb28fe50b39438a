-- One row per scenario, assumption and sector that it is of: the columns of `scenarios` that the other views read, as rows.
-- This query is repeated for each such column. Here the value of a life is in the pack's own dollars, as its prices are.
SELECT
    scenario,
    CAST($assumption AS VARCHAR) AS assumption,
    CAST($sector AS VARCHAR) AS sector,
    CAST($value AS DOUBLE) AS value,
    CAST($label AS VARCHAR) AS label
FROM scenarios
