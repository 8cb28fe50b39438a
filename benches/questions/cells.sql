-- The finest-grain cells above a billion dollars in 200 scenarios. Nothing can be summed in advance.
SELECT model, count(*) AS cells, max(annual_impacts) AS worst
FROM impacts
WHERE scenario <= 200 AND annual_impacts > 1e9
GROUP BY model
