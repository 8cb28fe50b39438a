-- One row per year: the weighted share of scenarios whose $measure, a column of `outcomes`, is above $threshold.
SELECT year, sum(CASE WHEN $measure > $threshold THEN weight ELSE 0 END) / sum(weight) AS chance
FROM outcomes
GROUP BY year
