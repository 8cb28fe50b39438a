-- One row per group, scenario and year: the impacts on the group.
SELECT group_name, $series AS series, year, CASE WHEN count(impact_sv) = count(*) THEN avg(impact_sv) END AS impacts
FROM ($source)
GROUP BY 1, 2, 3
ORDER BY group_name LIKE 'race%', 1, 2, 3
