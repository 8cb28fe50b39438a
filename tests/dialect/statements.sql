-- Statements on which bydegree and DuckDB must agree, one a line. One that DuckDB refuses must be refused in plain words.

-- Joins
SELECT * FROM (VALUES (1,2)) t(a,k) RIGHT JOIN (VALUES (2,3),(4,5)) u(k,c) USING (k)
SELECT t.*, u.*, k FROM (VALUES (1,2)) t(a,k) FULL JOIN (VALUES (4,3)) u(k,c) USING (k)
SELECT * FROM (VALUES (1,7)) a(k,x) FULL JOIN (VALUES (2,8)) b(k,y) USING (k) FULL JOIN (VALUES (2,9),(3,9)) c(k,z) USING (k)
SELECT * EXCLUDE (k) FROM (VALUES (1,7)) a(k,x) JOIN (VALUES (1,8)) b(k,y) USING (k)
SELECT * REPLACE (k + 1 AS k) FROM (VALUES (1,7)) a(k,x) FULL JOIN (VALUES (2,8)) b(k,y) USING (k)
SELECT j.k FROM ((VALUES (1)) a(k) FULL JOIN (VALUES (2)) b(k) USING (k)) j
SELECT k, count(*) FROM (VALUES (1)) a(k) FULL JOIN (VALUES (2),(2)) b(k) USING (k) GROUP BY k HAVING k > 0
SELECT (SELECT k + 1) FROM (VALUES (1)) a(k) FULL JOIN (VALUES (2)) b(k) USING (k)
SELECT * FROM (SELECT 1 AS k, 2 AS a) JOIN (SELECT 1 AS k, 3 AS a) USING (k)
SELECT * FROM (VALUES (1),(2),(NULL)) t(a) SEMI JOIN (VALUES (1),(1),(NULL)) u(b) ON a = b
SELECT * FROM (VALUES (1),(2),(NULL)) t(a) ANTI JOIN (VALUES (1),(1),(NULL)) u(b) ON a = b
SELECT * FROM (VALUES (1)) t(a) JOIN (VALUES (3)) u(b)
SELECT * FROM (VALUES (1)) t(a) NATURAL JOIN (VALUES (3)) u(b)
SELECT a FROM (VALUES (1)) t(a), (VALUES (1)) u(a)
SELECT a, b FROM (VALUES (1),(2)) t(a) LEFT JOIN (VALUES (1),(2)) u(b) ON a = b AND b IN (SELECT 2)
SELECT a, b FROM (VALUES (1),(2)) t(a) LEFT JOIN (VALUES (1),(2)) u(b) ON b = (SELECT max(c) FROM (VALUES (1),(5)) v(c) WHERE c <= a)
SELECT a, x FROM (VALUES (1, [1,2]), (2, [3])) t(a, l), unnest(l) u(x)
SELECT a, n FROM (VALUES (1),(2)) t(a) LEFT JOIN LATERAL (SELECT count(*) AS n FROM (VALUES (1)) u(x) WHERE x = a) l ON true
SELECT (SELECT count(*) FROM range(3)) AS a, (SELECT count(*) FROM range(5)) AS b

-- Names
SELECT 1, 1, a, a, * FROM (VALUES (5)) t(a)
SELECT * RENAME (a AS z) FROM (VALUES (1,2)) t(a,b)
SELECT a + 1 AS a, a * 10 AS b FROM (VALUES (1)) t(a) WHERE a = 1
SELECT sum(x) AS s, s * 2 AS twice, twice / count(*) * 1.0 AS mean FROM (VALUES (1),(3)) t(x)
SELECT g, sum(x) AS x FROM (VALUES (1,1),(1,3),(2,1)) t(g,x) GROUP BY g HAVING x > 2
SELECT g, -max(x) AS x FROM (VALUES (1,5),(2,1)) t(g,x) GROUP BY g ORDER BY max(x) LIMIT 1
SELECT -b AS b FROM (SELECT 1 AS b UNION ALL SELECT 7) ORDER BY b * 2 LIMIT 1
SELECT -b AS b FROM (VALUES (1),(7)) t(b) ORDER BY b LIMIT 1
SELECT -b AS b FROM (VALUES (1),(7)) t(b) ORDER BY row_number() OVER (ORDER BY b) LIMIT 1
SELECT a % 2 AS a, count(*) FROM (VALUES (1),(3)) t(a) GROUP BY a
SELECT a + 1 AS b, count(*) FROM (VALUES (1),(1)) t(a) GROUP BY b
SELECT DISTINCT a + 1 AS b FROM (VALUES (1),(1),(2)) t(a) ORDER BY -b LIMIT 1
SELECT sum(x), sum(CAST(x AS DOUBLE)), sum((x + 1) * 2), sum(x + 1 * 2) FROM (VALUES (1),(3)) t(x)
SELECT CAST(x AS INT), x, count(*) FROM (VALUES (1.2::DOUBLE),(1.3::DOUBLE)) t(x) GROUP BY 1, 2
SELECT sum((x + 1) * 2) OVER (), sum(x + 1 * 2) OVER () FROM (VALUES (1),(3)) t(x)
SELECT top, cluster FROM (VALUES (1,2)) t(top, cluster)
SELECT s.a, s['b'], t.s.a, l[2], t.l[1] FROM (SELECT {'a': 1, 'b': 2} AS s, [5, 6] AS l) t
FROM (VALUES (1),(2)) t(a) WHERE a > 1
FROM (VALUES (1),(2)) t(a) SELECT sum(a)
WITH c AS (SELECT 1 AS a) SELECT * FROM (WITH c AS (SELECT a + 1 AS a FROM c) SELECT a FROM c)

-- Order
SELECT a + 1, b FROM (VALUES (2,1),(1,2)) t(a,b) ORDER BY ALL DESC LIMIT 1
SELECT 2 AS a UNION ALL SELECT 1 ORDER BY ALL LIMIT 1
SELECT * FROM (SELECT a FROM (VALUES (2),(3),(1)) t(a) ORDER BY a DESC) LIMIT 1
SELECT * FROM (SELECT a FROM (VALUES (2,2),(3,1),(1,3)) t(a,b) ORDER BY b) WHERE a > 0 LIMIT 1
SELECT first(a), last(a), string_agg(a::TEXT, '-') FROM (SELECT a FROM (VALUES (2),(3),(1)) t(a) ORDER BY a DESC)
SELECT a, row_number() OVER () FROM (SELECT a FROM (VALUES (2),(3),(1)) t(a) ORDER BY a DESC)
SELECT DISTINCT ON (g) g, x FROM (VALUES (1,1),(1,3),(2,2)) t(g,x) ORDER BY x DESC
SELECT a FROM (VALUES (2),(3),(1)) t(a) ORDER BY a OFFSET 1 ROW FETCH FIRST ROW ONLY
WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r) SELECT * FROM (SELECT * FROM r LIMIT 5) ORDER BY n
WITH RECURSIVE r(n) AS (SELECT 1 UNION SELECT n % 3 + 1 FROM r), s AS (SELECT 1 AS k UNION SELECT 2) SELECT * FROM r, s
WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n IN (SELECT x FROM (VALUES (1),(2)) u(x))) SELECT * FROM r
WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n < (SELECT 3)) SELECT * FROM r

-- Groups and windows
SELECT a, b, count(*), grouping(a, b) FROM (VALUES (1,2),(1,3)) t(a,b) GROUP BY ROLLUP ((a, b)), CUBE (a)
SELECT count(*) FROM (VALUES (1)) t(a) WHERE a > 1 GROUP BY ROLLUP (a)
SELECT count(*) FROM (VALUES (1)) t(a) WHERE false GROUP BY ROLLUP (a)
SELECT count(*) FROM (VALUES (1)) t(a) GROUP BY ()
SELECT count(*) FROM (VALUES (1)) t(a) GROUP BY GROUPING SETS ((), ())
SELECT count(*) FROM (VALUES (1)) t(a) HAVING (SELECT 1) > 1
SELECT 5, count(*) FROM (VALUES (1)) t(a) WHERE a > 1 GROUP BY 1
SELECT 5, count(*) FROM (VALUES (1)) t(a) WHERE a > 1 GROUP BY ALL
SELECT 1 FROM (VALUES (1),(2)) t(a) HAVING true
SELECT a, b FROM (VALUES (1,2)) t(a,b) GROUP BY a
SELECT x, sum(x) OVER v FROM (VALUES (1,1),(1,2),(2,3)) t(g,x) WINDOW w AS (PARTITION BY g), v AS (w ORDER BY x)
SELECT x FROM (VALUES (1,1),(1,2),(2,3)) t(g,x) WINDOW w AS (PARTITION BY g ORDER BY x) QUALIFY row_number() OVER w = 1
SELECT sum(x) OVER (w PARTITION BY x) FROM (VALUES (1,1)) t(g,x) WINDOW w AS (PARTITION BY g)
SELECT (row_number() OVER (ORDER BY x) - 1) // 2, rank() OVER (ORDER BY x) - rank() OVER (ORDER BY x DESC) FROM (VALUES (1),(2),(3)) t(x)
SELECT x, lag(y IGNORE NULLS) OVER (ORDER BY x), last_value(y IGNORE NULLS) OVER (ORDER BY x) FROM (VALUES (1,1),(2,NULL),(3,3)) t(x,y)
SELECT x, count(DISTINCT y) OVER (ORDER BY x), sum(DISTINCT y) OVER () FROM (VALUES (1,1),(2,1),(3,3)) t(x,y)
SELECT x, sum(y) OVER (ORDER BY x ROWS 1 PRECEDING), avg(y) OVER (ORDER BY x ROWS 1 PRECEDING) FROM (VALUES (1,1e20::DOUBLE),(2,1),(3,1),(4,1)) t(x,y)
SELECT x, sum(y) OVER (ORDER BY x ROWS 1 PRECEDING) < 10 FROM (VALUES (1,'inf'::DOUBLE),(2,1),(3,1),(4,1)) t(x,y)
SELECT x, stddev(y) OVER (ORDER BY x ROWS 1 PRECEDING), median(y) OVER (ORDER BY x ROWS 1 PRECEDING) FROM (VALUES (1,1e12::DOUBLE),(2,1),(3,2),(4,NULL),(5,4)) t(x,y)
SELECT x, product(y) OVER (ORDER BY x ROWS 1 PRECEDING), bool_and(y > 1) OVER (ORDER BY x ROWS 1 PRECEDING) FROM (VALUES (1,1),(2,2),(3,3)) t(x,y)
SELECT x, corr(x, y) OVER (ORDER BY x ROWS 2 PRECEDING) FROM (VALUES (1,1),(2,5),(3,3),(4,9)) t(x,y) QUALIFY x > 1
SELECT x, percent_rank() OVER (ORDER BY x), cume_dist() OVER (ORDER BY x), ntile(3) OVER (ORDER BY x) FROM (VALUES (1),(2),(3),(4)) t(x)
SELECT sum(x) OVER (ORDER BY x ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING EXCLUDE CURRENT ROW) FROM (VALUES (1),(2)) t(x) -- may refuse
SELECT abs(x) FILTER (WHERE x > 1) FROM (VALUES (1),(2)) t(x)
SELECT abs(DISTINCT x) FROM (VALUES (1),(1)) t(x)
SELECT abs(x) OVER () FROM (VALUES (1),(1)) t(x)
SELECT corr(DISTINCT x, y), count(*) FROM (VALUES (1,1),(1,1),(2,3),(3,2)) t(x,y) -- may refuse
SELECT var_pop(DISTINCT x), median(DISTINCT x), avg(DISTINCT x), count(*) FROM (VALUES (1),(1),(2),(6)) t(x)
SELECT g, median(DISTINCT x), avg(DISTINCT x), count(*) FROM (VALUES (1,1),(1,1),(1,2),(1,6)) t(g,x) GROUP BY g
SELECT stddev(DISTINCT x) OVER (), avg(DISTINCT x) OVER (ORDER BY x), median(DISTINCT x) OVER (ORDER BY x) FROM (VALUES (1),(1),(2),(6)) t(x) -- may refuse
SELECT string_agg(s, '-' ORDER BY x), string_agg(s, '+' ORDER BY s) FROM (VALUES ('a',2),('b',1)) t(s,x) -- may refuse

-- Subqueries
SELECT a, (SELECT x FROM (VALUES (1),(1)) u(x) WHERE x = a) FROM (VALUES (1)) t(a)
SELECT a, (SELECT x FROM (VALUES (1),(1),(2)) u(x) WHERE x = a) FROM (VALUES (2)) t(a)
SELECT (SELECT x FROM (VALUES (1),(1)) u(x))
SELECT a, (SELECT count(*) + a FROM (VALUES (1)) u(x) WHERE x = a) FROM (VALUES (1),(2),(NULL)) t(a)
SELECT a FROM (VALUES (1),(2),(3)) t(a) ORDER BY (SELECT count(*) FROM (VALUES (1),(2),(3)) u(x) WHERE x > a) LIMIT 1
SELECT sum((SELECT count(*) FROM (VALUES (1),(2)) u(x) WHERE x <= a)) FROM (VALUES (1),(2)) t(a)
SELECT a IN (SELECT 1), count(*) FROM (VALUES (1),(2),(3)) t(a) GROUP BY 1
SELECT g FROM (VALUES (1,1),(2,5)) t(g,y) GROUP BY g HAVING EXISTS (SELECT 1 FROM (VALUES (5)) u(x) WHERE x = max(y)) -- may refuse
SELECT g, (SELECT y) FROM (VALUES (1,1)) t(g,y) GROUP BY g
SELECT a, (SELECT (SELECT t.a + u.x)) FROM (VALUES (1)) t(a), (VALUES (2)) u(x)
SELECT a FROM (VALUES (1),(2)) t(a) WHERE EXISTS (SELECT 1 FROM (VALUES (2)) t(b) WHERE b = a)
SELECT count(DISTINCT r) FROM (WITH s AS (SELECT random() AS r) SELECT r FROM s UNION ALL SELECT r FROM s)
SELECT count(n) FROM (SELECT (SELECT max(x) FROM (VALUES (-1)) u(x) WHERE x < r) AS n FROM (SELECT random() AS r FROM range(9)))
SELECT 1 = ANY([2, NULL]), 1 > ANY([2, NULL]), 1 <> ALL([2, NULL]), 1 = ANY([1, 2])
SELECT (a, b) < (1, 3), (a, b) IN ((1, 2), (3, 4)), (a, b) <> (1, 2) FROM (VALUES (1,2),(1,4)) t(a,b)

-- Sets
SELECT 1 AS a, 2 AS b UNION ALL BY NAME SELECT 3 AS b, 4 AS c
SELECT a / 2 FROM (SELECT 1 AS a UNION ALL SELECT 2.5)
SELECT CASE WHEN a = 1 THEN 1 ELSE 2.5 END / 2 FROM (VALUES (1),(2)) t(a)
SELECT 1 INTERSECT SELECT 1.0 EXCEPT SELECT 1.5
SELECT 1, 1 UNION SELECT 2, 2

-- Numbers and text
SELECT 9223372036854775807 + 1
SELECT a * a FROM (VALUES (4000000000)) t(a)
SELECT -a FROM (VALUES ((-2147483648)::INT)) t(a)
SELECT a + a FROM (VALUES (100::TINYINT)) t(a)
SELECT sum(x) OVER (ORDER BY x), sum(x) OVER () FROM (VALUES (4000000000000000000), (5000000000000000000)) t(x) QUALIFY x < 0
SELECT sum(x) FROM (VALUES (9000000000000000000), (9000000000000000000), (-9000000000000000000)) t(x)
SELECT 2.5::INT, (-2.5)::INT, 2.5::DOUBLE::INT, 3.5::DOUBLE::INT, 2.5::DECIMAL(3,1)::INT, TRY_CAST(2.7 AS INT), 2.7::REAL::BIGINT
SELECT 1e30::INT
SELECT [2.7::DOUBLE]::INT[] = [3] -- may refuse
SELECT x FROM (VALUES (2.4::DOUBLE),(2.6::DOUBLE)) t(x) WHERE x::INT = 3
SELECT x FROM (VALUES (2),(3)) t(x) WHERE x > 2.5 AND x IN (2.5, 3)
SELECT 0.1 + 0.2 = 0.3, 1.1 * 1.1 = 1.21, 1 - 0.9 = 0.1, 10::DECIMAL(10,2) / 3, 1 | 2 & 0, -7 // 2, 2 ** 3 ** 2, -2 ** 2, 7 % -2
SELECT avg(x) FROM (VALUES (1::DECIMAL(4,1)),(1::DECIMAL(4,1)),(2::DECIMAL(4,1))) t(x)
SELECT 'a' || 1 + 2, NOT 1 IS DISTINCT FROM 1 AND false, 1 ISNULL, 1 NOTNULL, 1_000
SELECT x * 0, x - x, x / x = 1, x = x, x % 1, power(x, 0) FROM (VALUES (NULL::DOUBLE), (2.5::DOUBLE)) t(x)
SELECT log(x, 1), log(x, x), power(x, log(x, 3)) FROM (VALUES (NULL::DOUBLE), (2.5::DOUBLE)) t(x)
SELECT ifnull(x, 0.5), coalesce(x, 0.5), nullif(x, 1.4), greatest(x, 1.5) FROM (VALUES (1),(NULL)) t(x)
SELECT median(x), quantile_cont(x, 0.25), round(25, -1), ceil(1.2), trunc(-2.7), sign(-2) FROM (VALUES (1),(2)) t(x)
SELECT sum(a / b * 1.0) FILTER (WHERE b <> 0) FROM (VALUES (4,2),(1,0)) t(a,b)
SELECT sum('a')
SELECT abs(1, 2)
SELECT 1 +

-- Functions
SELECT arg_max(a, b), arg_min(a, b), any_value(a ORDER BY b DESC), first(a ORDER BY b DESC), last(a ORDER BY b) FROM (VALUES (NULL,3),(1,2),(5,NULL),(7,0)) t(a,b) WHERE b IS NOT NULL
SELECT g, arg_max(a, b) FILTER (WHERE a <> 'z'), min_by(a, b) FROM (VALUES (1,'x',1),(1,'y',2),(1,'z',3),(1,'w',NULL),(2,NULL,1)) t(g,a,b) GROUP BY g
SELECT b, arg_max(a, b) OVER (ORDER BY g), arg_min(a, b) OVER () FROM (VALUES (1,'x',2),(2,'y',1),(3,'z',3)) t(g,a,b)
SELECT count_if(x > 1), product(x), skewness(x), kurtosis(x) FROM (VALUES (NULL::INT)) t(x)
SELECT x, count_if(x > 1) OVER (ORDER BY x), product(x) OVER (ORDER BY x) FROM (VALUES (1),(2),(3)) t(x)
SELECT list(x ORDER BY x DESC)[1], list(DISTINCT x ORDER BY x)[2], len(list(x)) FROM (VALUES (1),(1),(2)) t(x) -- may refuse
SELECT list(x ORDER BY x DESC)[1], if(NULL, 1, 2), isfinite('nan'::DOUBLE), isfinite(NULL), isinf('-inf'::DOUBLE) FROM (VALUES (1),(2)) t(x)
SELECT unnest([1, 2]) + 1, unnest([5])
SELECT unnest(l) AS x, count(*) FROM (VALUES ([1, 2]), ([2])) t(l) GROUP BY x -- may refuse

-- Wide and long
FROM (VALUES ('a',2050,1),('b',2090,2)) t(s,y,v) PIVOT (sum(v), count(*) AS n FOR y IN (2050, 2090 AS late))
SELECT s, "2090" FROM (VALUES ('a',2050,1),('b',2090,2)) t(s,y,v) PIVOT (sum(v) FOR y IN (2050, 2090)) p WHERE p."2050" IS NULL
FROM (VALUES ('a',2050,1),('b',2090,2)) t(s,y,v) PIVOT (sum(v) FOR (s, y) IN (('a', 2050)))
PIVOT (VALUES ('a',2050,1),('b',NULL,2),('b',2090,2)) t(s,y,v) ON y USING sum(v)
WITH t(s,y,v,w) AS (VALUES ('a',2050,1,1),('a',2090,2,2)) PIVOT t ON y IN (2090) USING max(v) GROUP BY s ORDER BY s
FROM (VALUES (1,2,NULL)) t(y,a,b) UNPIVOT INCLUDE NULLS (v FOR q IN (a AS x, b))
FROM (VALUES (1,2,3,4.5,5)) t(y,a,b,c,d) UNPIVOT ((v, w) FOR q IN ((a, b), (c, d)))
UNPIVOT (VALUES (1,2,NULL)) t(y,a,b) ON a, b INTO NAME q VALUE v

-- What the optimizer gets wrong
SELECT x NOT IN (1, 2) OR x NOT IN (3, 4), x IN (1, 2) AND x IN (3, 4), x IN (1, y) AND x IN (2, 3), x IN (1, 2) AND x NOT IN (3, NULL) FROM (VALUES (NULL, 1), (2, 2)) t(x, y)
SELECT (SELECT nullif(2.5, 1.5) FROM (VALUES (1)) u(x) WHERE x > 1) IS NULL
SELECT t.b FROM (VALUES (1, 1), (2, 5)) t(k, b) JOIN (VALUES (1, 0), (2, 0)) u(b, c) ON t.k = u.b WHERE u.c > (SELECT 1) OR u.b = t.b
SELECT nullif(-x, 0) IS NULL, -x IN (0, 1, 2, 3, 4), -x IS DISTINCT FROM 0, CASE -x WHEN 0 THEN 1 END FROM (VALUES (0.0::DOUBLE), (1.0)) t(x)
SELECT count(DISTINCT x), (SELECT count(*) FROM (SELECT DISTINCT y FROM (VALUES (0.0::DOUBLE), (-0.0::DOUBLE)) u(y))) FROM (VALUES (0.0::DOUBLE), (-0.0::DOUBLE)) t(x)
SELECT rank() OVER (ORDER BY x), count(*) OVER (PARTITION BY x) FROM (SELECT x * s AS x FROM (VALUES (0.0::DOUBLE, 1), (0.0, -1)) t(x, s))
SELECT count(*) FROM (SELECT -x AS x FROM (VALUES (0.0::DOUBLE), (1.0)) t(x)) JOIN (VALUES (0.0::DOUBLE), (5.0)) u(x) USING (x)
SELECT min(k) OVER (ORDER BY s ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING) AS m FROM (VALUES (1, 1), (3, 2), (2, 3)) t(k, s) ORDER BY m NULLS FIRST LIMIT 1
SELECT a FROM (SELECT k, a, count(*) FROM (SELECT k FROM (VALUES (1)) t(k) GROUP BY k), (VALUES (1), (3), (2)) u(a) GROUP BY k, a) ORDER BY k, a DESC LIMIT 1
