-- One row per option, rate, kind and part: its part of the domestic present value. Each kind's parts add up to that.
-- They come from running the option whole. Its small gap from tonnes times costs is shared among them by their size.
WITH whole AS (
    SELECT
        option, rate, kind, part, avoided_deaths,
        CASE rate WHEN 0.015 THEN low WHEN 0.02 THEN middle ELSE high END AS present_value
    FROM (SELECT 'sector' AS kind, * FROM whole_sectors UNION ALL SELECT 'place' AS kind, * FROM whole_places) AS both_kinds
    CROSS JOIN rates
),

gaps AS (
    SELECT option, rate, kind, total, sum(present_value) AS whole_total, sum(abs(present_value)) AS size
    FROM whole
    JOIN (SELECT option, rate, sum(present_value) AS total FROM present WHERE scope = 'domestic' GROUP BY 1, 2) AS totals USING (option, rate)
    GROUP BY option, rate, kind, total
)

SELECT
    option, rate, kind, part,
    present_value + coalesce((total - whole_total) * abs(present_value) / nullif(size, 0), 0) AS present_value,
    present_value AS run_whole, avoided_deaths
FROM whole
JOIN gaps USING (option, rate, kind)
