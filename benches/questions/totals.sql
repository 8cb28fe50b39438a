-- The national total of every scenario and year.
SELECT scenario, year, annual_impacts FROM totals
