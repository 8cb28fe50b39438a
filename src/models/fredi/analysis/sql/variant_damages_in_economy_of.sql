-- One row per row of `variant_damages`, with every climate valued under the GDP and population of $reference, a scenario or a pathway.
-- This query is run with that economy in place of each scenario's own.
SELECT *
FROM variant_damages
