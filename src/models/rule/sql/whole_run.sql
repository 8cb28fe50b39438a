-- One row per option and $part: the mean present value of what it avoids when it runs through FaIR whole, at each rate.
WITH factors AS ($factors),

terms AS (
    SELECT
        scenario, $part AS part, 1 AS sign,
        sum(annual_impacts * low) AS low, sum(annual_impacts * middle) AS middle, sum(annual_impacts * high) AS high,
        sum(physical_impacts) FILTER (WHERE physical_measure = 'Premature Mortality') AS deaths
    FROM factors
    JOIN damages USING (scenario, year)
    GROUP BY 1, 2
    UNION ALL
    SELECT
        scenario, $part AS part, -1 AS sign,
        sum(annual_impacts * low) AS low, sum(annual_impacts * middle) AS middle, sum(annual_impacts * high) AS high,
        sum(physical_impacts) FILTER (WHERE physical_measure = 'Premature Mortality') AS deaths
    FROM factors
    JOIN policy.damages USING (scenario, year)
    GROUP BY 1, 2
),

avoided AS (
    SELECT scenario, part, sum(sign * low) AS low, sum(sign * middle) AS middle, sum(sign * high) AS high, sum(sign * deaths) AS deaths
    FROM terms
    GROUP BY scenario, part
)

SELECT
    option, part,
    $prices * sum(weight * low) AS low, $prices * sum(weight * middle) AS middle, $prices * sum(weight * high) AS high,
    sum(weight * deaths) AS avoided_deaths
FROM ($sides) AS sides
JOIN avoided USING (scenario)
GROUP BY option, part
