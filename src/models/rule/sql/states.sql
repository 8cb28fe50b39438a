-- One row per option, rate and state: its part of the domestic benefits. A pack with no states gives its regions.
SELECT option, rate, part AS state, present_value, present_value / annuity AS annualized, avoided_deaths
FROM parts
JOIN annuities USING (rate)
WHERE kind = 'place' AND scope = 'domestic'
