test_that("warming is converted either way, and keeps its shape", {
  expect_equal(convertTemps(c(a = 1L, b = NA, c = 2L), "Global"), c(a = 1.421, b = NA, c = 2.842))
  expect_equal(convertTemps(2.842, from = "conus"), 2)
  expect_length(convertTemps(numeric(), "conus"), 0)
  expect_error(convertTemps(1, "world"), "\"global\" or \"conus\"")
  expect_error(convertTemps(factor(5), "global"), "must be numbers")
})

test_that("sea level is that of a run", {
  warming <- data.frame(year = c(2090, 2000, 2050), temp_C_global = c(3, 0.2, 1))
  of_run <- run_sql("SELECT year, slr_cm FROM drivers ORDER BY year", temp = warming, silent = TRUE)
  heights <- temps2slr(warming$temp_C_global, warming$year)
  expect_identical(heights$year, 2000:2090)
  expect_equal(heights$slr_cm[-(1:10)], of_run$slr_cm)
  imported <- suppressWarnings(import_inputs(warming))$tempInput
  expect_warning(from_import <- temps2slr(imported$temp_C, imported$year), "turned back into global")
  expect_equal(from_import, heights)
  expect_identical(max(temps2slr(c(0, 1), c(1990, 2010), pack = "fredi-3.4")$year), 2300L)
  expect_error(temps2slr(1:2, c(2010, 2020)), "from 2000 on")
  expect_error(temps2slr(1:2, c(2000, 2000)), "2000 twice")
})
