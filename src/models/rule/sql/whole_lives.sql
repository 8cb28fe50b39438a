-- One row per option and year: the mean of the deaths that it avoids, from the first year in which there are some.
WITH terms AS (
    SELECT scenario, year, sum(physical_impacts) AS deaths
    FROM damages
    WHERE physical_measure = 'Premature Mortality'
    GROUP BY scenario, year
    UNION ALL
    SELECT scenario, year, -sum(physical_impacts) AS deaths
    FROM policy.damages
    WHERE physical_measure = 'Premature Mortality'
    GROUP BY scenario, year
)

SELECT option, year, sum(weight * deaths) AS avoided_deaths
FROM ($sides) AS sides
JOIN (SELECT scenario, year, sum(deaths) AS deaths FROM terms GROUP BY scenario, year) AS avoided USING (scenario)
GROUP BY option, year
HAVING sum(weight * deaths) <> 0
ORDER BY option, year
