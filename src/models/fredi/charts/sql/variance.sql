-- One row per part of the scenarios' ids and year: its share of the variance of the national total, in percent.
SELECT part, year, 100 * share AS share
FROM variance_shares('SELECT scenario, year, annual_impacts FROM totals')
ORDER BY part = 'interaction', part, year
