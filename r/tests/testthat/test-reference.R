# EPA's own results, from inputs that are passed as data frames.

reference <- Sys.getenv("BYDEGREE_REFERENCE")

expect_case <- function(results, case) {
  file <- list(expected = file.path(reference, case, "expected.parquet"))
  expected <- run_sql("SELECT * FROM expected WHERE annual_impacts IS NOT NULL", tables = file, silent = TRUE)
  keys <- c("sector", "variant", "impactType", "impactYear", "region", "state", "model", "year")
  key <- function(rows) do.call(paste, rows[intersect(keys, names(expected))])
  found <- match(key(expected), key(results))
  testthat::expect_gt(nrow(expected), 1000)
  for (column in intersect(c("annual_impacts", "discounted_impacts"), names(expected))) {
    error <- abs(results[[column]][found] - expected[[column]]) / pmax(1, abs(expected[[column]]))
    testthat::expect_lte(max(error), 1e-9)
  }
}

test_that("a script for FrEDI 3.4 gives its numbers", {
  skip_if_not(dir.exists(reference), "there is no reference folder")
  earlier <- options(bydegree.pack = NULL)
  on.exit({
    options(earlier)
    unlink(Sys.getenv("BYDEGREE_HOME"), recursive = TRUE)
  })
  expect_message(install_data("fredi-3.4", file.path(reference, "fredi-3.4/release/sysdata.rda")), "Installed")
  case <- "fredi-3.4/cases/sparse-cooling"
  path <- function(name) file.path(reference, case, name)
  run <- function(inputs) {
    run_fredi(
      inputs,
      aggLevels = c("impactyear", "impacttype"), elasticity = 0.7, maxYear = 2100, pv = TRUE, baseYear = 2020,
      rate = 0.025
    )
  }
  temp <- transform(read.csv(path("temp.csv")), temp_C = temp_C * 1.421)
  frames <- run(list(tempInput = temp, gdpInput = read.csv(path("gdp.csv")), popInput = read.csv(path("pop.csv"))))
  imported <- run(import_inputs(path("temp.csv"), NULL, path("pop.csv"), path("gdp.csv"), "global", "long"))
  options(earlier)
  expect_case(frames, case)
  expect_case(imported, case)
})
