-- One row per scenario and year: the harm from ozone that --emissions-change avoids in the nation.
SELECT
    scenario, year,
    base.deaths - policy.deaths AS avoided_deaths,
    base.asthma_cases - policy.asthma_cases AS avoided_asthma_cases,
    base.emergency_visits - policy.emergency_visits AS avoided_emergency_visits,
    base.annual_impacts - policy.annual_impacts AS annual_benefits
FROM totals AS base
JOIN policy_totals AS policy USING (scenario, year)
