-- One row per part of the scenarios' ids and value of a query's keys: the variance across scenarios that the part explains.
-- A part's is the variance of the means of its levels. What the parts leave of the whole is their interaction.
-- `results` holds the query's `value` with its keys, each scenario's `weight`, and the parts from the table `scenarios`.
WITH cells AS (
    -- The cells of 'interaction' are by weight, and give the whole variance. A sum of squares would lose digits.
    SELECT
        $keys, CASE $names ELSE 'interaction' END AS part,
        count(*) AS scenarios, sum(weight) AS mass, sum(weight * value) / sum(weight) AS mean, var_pop(value) AS spread
    FROM results
    GROUP BY GROUPING SETS (($keys, weight), $sets)
),

centred AS (
    SELECT
        $keys, part, scenarios, spread,
        mass / sum(mass) OVER (PARTITION BY $keys, part) AS chance,
        mean - sum(mass * mean) OVER (PARTITION BY $keys, part) / sum(mass) OVER (PARTITION BY $keys, part) AS gap,
        abs(mean) AS size
    FROM cells
),

variances AS (
    SELECT
        $keys, part, max(size) AS size, sum(scenarios) AS scenarios,
        sum(chance * (gap * gap + CASE WHEN part = 'interaction' THEN spread ELSE 0 END)) AS variance,
        -- The parts' entropies add up to that of the scenarios only if every combination comes once, with independent weights.
        sum(chance * CASE WHEN part = 'interaction' THEN ln(chance / scenarios) ELSE -ln(chance) END) AS entropy
    FROM centred
    GROUP BY $keys, part
),

whole AS (
    SELECT
        $keys, part, variance, scenarios,
        max(size) OVER (PARTITION BY $keys) AS size,
        sum(CASE WHEN part = 'interaction' THEN variance END) OVER (PARTITION BY $keys) AS total,
        sum(CASE WHEN part <> 'interaction' THEN variance END) OVER (PARTITION BY $keys) AS explained,
        sum(entropy) OVER (PARTITION BY $keys) AS imbalance
    FROM variances
),

split AS (
    SELECT
        $keys, part, total, size,
        CASE WHEN part = 'interaction' THEN greatest(total - explained, 0) ELSE variance END AS variance
    FROM whole
    WHERE require_balance(abs(imbalance) < 1e-9 AND scenarios > 1)
)

-- Where scenarios differ only by rounding, there is nothing to share out.
SELECT $shown part, variance, CASE WHEN sqrt(total) > 1e-14 * size THEN variance / total END AS share
FROM split
