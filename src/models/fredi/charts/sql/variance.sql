-- One row per part and year: its share of the variance of the national total, in percent.
SELECT part, year, 100 * share AS share
FROM variance_shares($arguments)
WHERE share IS NOT NULL
ORDER BY part = 'interaction', part, year
