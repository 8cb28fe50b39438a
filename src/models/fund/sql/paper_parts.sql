-- One row per bar of Ackerman and Munitz's charts: statistics over the draws, each of which is a mean over the scenarios.
-- The bars overlap, so they are not for adding up.
WITH parts AS (
    SELECT
        scenario, draw,
        unnest([
            'total', 'agriculture', 'cooling and heating', '12 other categories',
            'fertilization', 'optimum temperature', 'adjustment rate', 'dice'
        ]) AS part,
        unnest([total, agcost, cooling + heating, total - agcost - cooling - heating, agco2, aglevel, agrate, dice]) AS social_cost
    FROM present_values
),

draws AS (
    SELECT part, CASE WHEN count(social_cost) = count(*) THEN avg(social_cost) END AS social_cost
    FROM (SELECT scenario, draw, part, sum(social_cost) AS social_cost FROM parts GROUP BY scenario, draw, part)
    GROUP BY draw, part
)

SELECT
    arrow_cast(part, 'Utf8View') AS part,
    avg(social_cost) AS mean,
    stddev(social_cost) / sqrt(count(social_cost)) AS standard_error,
    median(social_cost) AS median,
    count(*) - count(social_cost) AS failed
FROM draws
GROUP BY part
