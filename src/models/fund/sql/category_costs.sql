-- One row per scenario, draw, region and category: its part of the social cost, which is the total less the all-but-X total.
-- The category "other" is what the cap on market damages takes off. It is zero unless they pass a region's income.
WITH parts AS (
    SELECT
        scenario, draw, region,
        unnest([
            'agcost', 'cooling', 'heating', 'water', 'forests', 'drycost', 'protcost', 'entercost', 'hurrdam',
            'extratropicalstormsdam', 'species', 'deadcost', 'morbcost', 'wetcost', 'leavecost', 'other'
        ]) AS category,
        unnest([
            $counted_agcost, cooling, heating, water, forests, drycost, protcost, entercost, hurrdam,
            extratropicalstormsdam, species, deadcost, morbcost, wetcost, leavecost, other
        ]) AS social_cost
    FROM present_values
)

SELECT scenario, draw, region, category, label, social_cost
FROM categories
JOIN parts USING (category)
WHERE is_counted
