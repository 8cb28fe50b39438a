-- One row per scenario: the net present damages of a tonne of --pulse, in the contiguous US and the pack's sectors only.
SELECT scenario, npd
FROM present_damages('pulse_totals', $pulse_year, $tonnes, $rho, $eta, $bound_by_gdp)
