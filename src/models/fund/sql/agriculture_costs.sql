-- One row per scenario, draw, region and part of agriculture: its part of the social cost.
-- The three add up to agriculture's, except in draws where its gains reach their cap.
WITH parts AS (
    SELECT
        scenario, draw, region,
        unnest(['agco2', 'aglevel', 'agrate']) AS category,
        unnest([agco2, aglevel, agrate]) AS social_cost
    FROM present_values
)

SELECT scenario, draw, region, category, label, social_cost
FROM categories
JOIN parts USING (category)
WHERE is_counted
