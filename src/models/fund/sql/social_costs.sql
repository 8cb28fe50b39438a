-- One row per scenario and draw: the social cost, in dollars a tonne. It is null if the draw failed.
SELECT scenario, draw, sum(social_cost) AS social_cost
FROM regional_costs
GROUP BY scenario, draw
