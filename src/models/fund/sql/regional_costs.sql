-- One row per scenario, draw and region: its part of the social cost, in dollars a tonne. It is null if the draw failed.
SELECT scenario, draw, region, $counted_total AS social_cost
FROM present_values
