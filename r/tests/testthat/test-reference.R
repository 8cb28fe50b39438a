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
  expect_error(run_fredi_ghg(list(), 0.4), "second argument")

  change <- data.frame(year = c(2020, 2030), CH4_ppbv = 100)
  inputs <- import_inputs(list(ch4 = change), module = "methane")
  expect_equal(inputs$ch4, data.frame(year = 2020:2030, CH4_ppbv = 100))
  by_type <- run_fredi_ghg(inputs, c("impacttype", "conus"), 1, 2030, TRUE)
  expect_named(by_type$results, c(
    "module", "sector", "impactType", "endpoint", "ageType", "ageRange", "region", "state", "postal", "model", "year",
    "driverType", "driverUnit", "driverValue", "CH4_ppbv", "pop", "gdp_usd", "national_pop", "gdp_percap",
    "physical_impacts", "annual_impacts"
  ))
  total <- function(...) sum(run_fredi_ghg(..., aggLevels = "conus", maxYear = 2030)$annual_impacts)
  expect_equal(sum(by_type$results$annual_impacts), total(inputs))
  # FrEDI's own files of ozone have this header, and hold ppbv.
  ozone <- by_type$scenarios$o3
  names(ozone)[names(ozone) == "O3_ppbv"] <- "O3_pptv"
  expect_warning(from_ozone <- total(list(o3 = ozone)), "read as ppbv")
  expect_equal(from_ozone, total(inputs))
})

test_that("release 5.0 gives states unless the nation is asked for, with its own arguments and columns", {
  skip_if_not(dir.exists(reference), "there is no reference folder")
  earlier <- options(bydegree.pack = NULL)
  on.exit({
    options(earlier)
    unlink(Sys.getenv("BYDEGREE_HOME"), recursive = TRUE)
  })
  expect_message(install_data("fredi-5.0", file.path(reference, "fredi-5.0/release/fredi_data_national.zip")))
  expect_error(run_fredi(), "Run install_data(\"fredi-5.0-states\") once, or pass national = TRUE", fixed = TRUE)
  expect_message(install_data("fredi-5.0-states", file.path(reference, "fredi-5.0-states/release")))
  sectors <- c("Extreme Temperature", "Labor")
  run <- function(...) run_fredi(list(), sectors, "none", 1, 2015, FALSE, FALSE, FALSE, TRUE, ...)
  expect_identical(unique(run(TRUE)$postal), "NAT")
  states <- run()
  expect_length(unique(states$state), 49)
  expect_named(states, c(
    "sector", "variant", "impactType", "impactYear", "region", "state", "postal", "model_type", "model",
    "sectorprimary", "includeaggregate", "physicalmeasure", "driverType", "driverUnit", "driverValue", "gdp_usd",
    "national_pop", "gdp_percap", "pop", "year", "physical_impacts", "annual_impacts"
  ))
  direct <- run_fredi(sectorList = sectors, maxYear = 2015)
  expect_equal(aggregate_impacts(states)[names(direct)], direct, ignore_attr = TRUE, tolerance = 1e-12)
})

test_that("run_fredi_sv gives FrEDI's numbers on the same demographics", {
  skip_if_not(dir.exists(reference), "there is no reference folder")
  on.exit(unlink(Sys.getenv("BYDEGREE_HOME"), recursive = TRUE))
  expect_message(install_data("fredi-sv-3.4", file.path(reference, "sv/release")), "Installed")
  path <- function(name) file.path(reference, "sv/cases/high_tide_flooding", name)
  results <- suppressWarnings(run_fredi_sv(
    "High Tide Flooding and Traffic", read.csv(path("drivers.csv")), read.csv(path("population.csv")),
    demographics = path("demographics.parquet")
  ), classes = "bydegree_warning")
  expected <- run_sql("SELECT * FROM expected", tables = list(expected = path("expected.parquet")), silent = TRUE)
  in_order <- function(rows) rows[do.call(order, rows[c("scenario", "variant", "region", "svGroupType", "year")]), ]
  expect_named(results, names(expected))
  expect_equal(in_order(results), in_order(expected), ignore_attr = TRUE, tolerance = 1e-9)
})
