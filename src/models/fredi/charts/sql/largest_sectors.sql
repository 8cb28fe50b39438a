-- One row per sector, side and year: the mean across the side's scenarios. Sectors after the $most largest are summed.
WITH means AS (
    SELECT sector, side, year, sum(weight * value) AS mean
    FROM (
$results) AS results
    GROUP BY sector, side, year
    HAVING count(value) > 0
),

sized AS (
    SELECT *, sum(round(abs(mean), 3)) OVER (PARTITION BY sector) AS size FROM means
),

ranked AS (
    SELECT *, least(dense_rank() OVER (ORDER BY size DESC, sector), $most + 1) AS place FROM sized
),

parts AS (
    SELECT CASE WHEN place > $most THEN 'Other sectors' ELSE sector END AS part, place, side, year, sum(mean) AS mean
    FROM ranked
    GROUP BY 1, 2, 3, 4
)

SELECT $columns, year, mean FROM parts ORDER BY place, side, year
