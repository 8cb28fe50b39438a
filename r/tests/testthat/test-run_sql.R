test_that("a table comes back with every digit and type", {
  given <- data.frame(
    n = c(1L, NA), x = c(0.1 + 0.2, NA), tiny = c(5e-324, -1 / 3), flag = c(TRUE, NA), id = c("001", NA),
    text = c("Z\u00fcrich", "NA"), day = as.Date(c("2090-01-02", NA))
  )
  back <- run_sql("SELECT * FROM t", tables = list(t = given), silent = TRUE)
  expect_identical(as.list(back)[names(given)], as.list(given))
  expect_identical(run_sql("SELECT quantile(value, [0, 1]) AS q FROM range(3)", silent = TRUE)$q, list(c(0, 2)))
  expect_identical(dim(run_sql("SELECT 1, 2 WHERE false", silent = TRUE)), c(0L, 2L))
})

test_that("flags are arguments, and inputs may be frames", {
  runs <- data.frame(scenario = c("low", "mid", "high"), year = 2090, temp = c(1, 2, 3))
  rows <- run_sql(
    "SELECT temp_global_c FROM drivers WHERE year = 2090 ORDER BY 1",
    temp = runs, temp_type = "global", temp_pick = list(scenario = c("low", "high")), strict = TRUE, silent = TRUE
  )
  expect_equal(rows$temp_global_c, c(1, 3))
  expect_error(run_sql("SELECT 1", max_yaer = 2050), "max_year")
  expect_error(run_sql("SELECT 1", runs), "name each argument")
  suppressMessages(expect_message(run_sql("FROM totals", temp = runs, temp_type = "conus", gdp = NULL), "report pack"))
})

test_that("no shell sees an argument", {
  marker <- tempfile()
  text <- sprintf("\"; touch %1$s; `touch %1$s` $(touch %1$s) $HOME %%PATH%% \\ \n", marker)
  expect_identical(run_sql(sprintf("-- a comment\nSELECT '%s' AS x", text), silent = TRUE)$x, text)
  expect_error(run_fredi(sectorList = text))
  expect_false(file.exists(marker))
})

test_that("an error names the argument that would mend it", {
  warming <- data.frame(year = c(2000, 2090), temp_C = c(0.2, 4))
  refused <- tryCatch(run_sql("SELECT 1", temp = warming, pack = "report"), bydegree_error = identity)
  expect_identical(refused$option, "temp_type")
  expect_match(conditionMessage(refused), "pass for example: temp_type = \"global\"", fixed = TRUE)
})

test_that("assumptions are a frame, or named distributions", {
  own <- data.frame(scenario = 1:2, scale.Labor = c(1, 3))
  rows <- run_sql(
    "SELECT vsl, sum(annual_impacts) AS labor FROM damages JOIN scenarios USING (scenario)
    WHERE sector = 'Labor' GROUP BY scenario, vsl ORDER BY scenario",
    sample = 2, assumptions = own, vary = c(vsl = "uniform(6e6,7e6)"), silent = TRUE
  )
  expect_equal(rows$labor[2], 3 * rows$labor[1])
  expect_true(all(rows$vsl > 6e6 & rows$vsl < 7e6))
})
