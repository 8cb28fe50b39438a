-- Each sector's mean and worst damages in 2090.
SELECT sector, avg(total) AS mean, max(total) AS worst
FROM (SELECT scenario, sector, sum(annual_impacts) AS total FROM damages WHERE in_total AND year = 2090 GROUP BY scenario, sector)
GROUP BY sector
