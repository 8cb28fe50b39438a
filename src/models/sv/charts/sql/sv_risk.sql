-- One row per group and scenario: the difference in risk in one year, in percent.
SELECT group_name, $series AS series, CASE WHEN count(difference_in_risk) = count(*) THEN 100 * avg(difference_in_risk) END AS percent
FROM ($source)
WHERE year = $year
GROUP BY 1, 2
ORDER BY group_name LIKE 'race%', 1, 2
