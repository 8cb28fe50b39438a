-- One row per option, rate and sector: its part of the domestic benefits, and the deaths that are avoided in all years.
SELECT option, rate, part AS sector, present_value, present_value / annuity AS annualized, avoided_deaths
FROM parts
JOIN annuities USING (rate)
WHERE kind = 'sector' AND scope = 'domestic'
