-- One row per scenario, draw and region: what a tonne adds to each kind of damage, discounted to the pulse's year.
-- With equity weights, a dollar counts by the income of those who lose it. Without, each region discounts by its own growth.
WITH weighted AS (
    SELECT
        *,
        CASE WHEN $equity_weights THEN ramsey_factor(year, $prtp, $eta, $pulse_year, ypc, reference_ypc) ELSE 1e0 END AS weight,
        CASE WHEN $equity_weights THEN 0e0 ELSE $prtp + $eta * growth END AS rate
    FROM marginal_damages
)

SELECT
    scenario, draw, region,
    present_value(year, weight * total, rate) AS total,
    present_value(year, weight * dice, rate) AS dice,
    present_value(year, weight * agcost, rate) AS agcost,
    present_value(year, weight * cooling, rate) AS cooling,
    present_value(year, weight * heating, rate) AS heating,
    present_value(year, weight * water, rate) AS water,
    present_value(year, weight * forests, rate) AS forests,
    present_value(year, weight * drycost, rate) AS drycost,
    present_value(year, weight * protcost, rate) AS protcost,
    present_value(year, weight * entercost, rate) AS entercost,
    present_value(year, weight * hurrdam, rate) AS hurrdam,
    present_value(year, weight * extratropicalstormsdam, rate) AS extratropicalstormsdam,
    present_value(year, weight * species, rate) AS species,
    present_value(year, weight * deadcost, rate) AS deadcost,
    present_value(year, weight * morbcost, rate) AS morbcost,
    present_value(year, weight * wetcost, rate) AS wetcost,
    present_value(year, weight * leavecost, rate) AS leavecost,
    present_value(year, weight * other, rate) AS other,
    present_value(year, weight * agco2, rate) AS agco2,
    present_value(year, weight * aglevel, rate) AS aglevel,
    present_value(year, weight * agrate, rate) AS agrate
FROM weighted
GROUP BY scenario, draw, region
