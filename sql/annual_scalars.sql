-- One row per scalar, place and year: linear between the pack's years, and flat beyond them.
-- The fast path restates this in src/models/fredi/compiled/annual_scalars.rs. Change both.
WITH timelines AS (
    SELECT scalar, place, array_agg(year ORDER BY year) AS known_years, array_agg(value ORDER BY year) AS known_values
    FROM pack_scalars
    GROUP BY scalar, place
),

annual AS (
    SELECT scalar, place, year, interpolate_linear(year, known_years, known_values) AS value
    FROM timelines
    CROSS JOIN years
)

SELECT scalar, place, year, value FROM annual WHERE place IS NOT NULL
UNION ALL
-- A scalar with no place holds in every place.
SELECT scalar, places.place, year, value FROM places CROSS JOIN annual WHERE annual.place IS NULL
