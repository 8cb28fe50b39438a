-- One row per option: the mean present value of the harm from ozone that it avoids, at each rate.
SELECT
    option,
    $prices * sum(weight * annual_benefits * low) AS low,
    $prices * sum(weight * annual_benefits * middle) AS middle,
    $prices * sum(weight * annual_benefits * high) AS high,
    sum(weight * avoided_deaths) AS avoided_deaths,
    sum(weight * avoided_asthma_cases) AS avoided_asthma_cases
FROM methane.benefits
JOIN ($factors) AS factors USING (scenario, year)
JOIN ($sides) AS sides USING (scenario)
GROUP BY option
