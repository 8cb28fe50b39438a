-- One row per group, scenario and year: the rate of impacts in the group, and among everyone else.
SELECT
    group_name, $series AS series, year,
    CASE WHEN count(rate_sv) = count(*) THEN $people * avg(rate_sv) END AS the_group,
    $people * avg(rate_ref) AS everyone_else
FROM ($source)
GROUP BY 1, 2, 3
ORDER BY group_name LIKE 'race%', 1, 2, 3
