-- One row per part, and per level of a label: its mean among the scenarios with the highest totals, less that among the rest.
SELECT part || coalesce(': ' || level, '') AS label, gap
FROM tail_profile($arguments)
WHERE gap IS NOT NULL
ORDER BY abs(gap) DESC, label
LIMIT 24
