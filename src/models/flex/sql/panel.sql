-- One row per usable row of the user's panel: the method's nine columns.
SELECT region, year, y, t AS "T", log_income, w, sdev, scenario, CAST(CASE WHEN y < 0 THEN -1 ELSE 1 END AS INT) AS y_sign
FROM panel_cells
JOIN (SELECT * FROM panel_regions JOIN panel_rows USING (region_number)) USING (cell_number)
