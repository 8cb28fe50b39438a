# EPA's own results, from inputs that are passed as data frames.

reference <- Sys.getenv("BYDEGREE_REFERENCE")

expect_case <- function(results, case, least_rows = 1000) {
  file <- list(expected = file.path(reference, case, "expected.parquet"))
  expected <- run_sql("SELECT * FROM expected WHERE annual_impacts IS NOT NULL", tables = file, silent = TRUE)
  keys <- c("sector", "variant", "impactType", "impactYear", "region", "state", "model", "year")
  key <- function(rows) do.call(paste, rows[intersect(keys, names(expected))])
  found <- match(key(expected), key(results))
  testthat::expect_gt(nrow(expected), least_rows)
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

test_that("emissions take the place of temperatures", {
  skip_if_not(dir.exists(reference), "there is no reference folder")
  on.exit(unlink(Sys.getenv("BYDEGREE_HOME"), recursive = TRUE))
  expect_message(install_data("fair-1.4.0", file.path(reference, "fair/release")), "Installed")
  results <- run_fredi(list(emissions = c("ssp126", "ssp370")), "Labor", members = 2463, pack = "report")
  expect_setequal(results$scenario, c("ssp126/2463", "ssp370/2463"))
  case <- file.path(reference, "fair/cases/user-iamc")
  errors <- run_sql(
    "SELECT drivers.temp_global_c - \"temp_C_global_expm1\" AS error FROM drivers JOIN expected
     ON drivers.scenario = expected.scenario || '/' || member AND drivers.year = expected.year",
    emissions = read.csv(file.path(case, "emissions.csv")), members = 2463, pack = "report", silent = TRUE,
    as_published = TRUE,
    tables = list(expected = file.path(case, "expected.parquet"))
  )$error
  expect_length(errors, 2 * 81)
  expect_lte(max(abs(errors)), 1e-9)
})

test_that("run_fredi_ghg gives FrEDI's numbers", {
  skip_if_not(dir.exists(reference), "there is no reference folder")
  on.exit(unlink(Sys.getenv("BYDEGREE_HOME"), recursive = TRUE))
  expect_message(install_data("fredi-methane", file.path(reference, "fredi-methane/release")), "Installed")
  case <- "fredi-methane/cases/ozone"
  expect_case(run_fredi_ghg(list(o3 = read.csv(file.path(reference, case, "o3.csv"))), maxYear = 2090), case, 900)
  expect_error(run_fredi_ghg(list(temp = "temp.csv")), "ch4, nox, o3, gdp and pop")
})
