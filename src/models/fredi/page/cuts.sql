-- One row per pathway and gas that a policy changes: the change over all years of the run, and when it starts and ends.
SELECT pathway, gas, unit, sum(policy.emissions - base.emissions) AS change, min(year) AS first_year, max(year) AS last_year
FROM fair.emissions AS base
JOIN fair.policy_emissions AS policy USING (pathway, gas, unit, year)
WHERE policy.emissions <> base.emissions AND year <= (SELECT max_year FROM settings)
GROUP BY pathway, gas, unit
ORDER BY pathway, gas
