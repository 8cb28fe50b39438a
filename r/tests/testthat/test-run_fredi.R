warming <- data.frame(year = c(2000, 2090), temp_C = c(0.2, 4))

test_that("the result has FrEDI's columns, in its order, under either name of an input", {
  results <- run_fredi(list(tempInput = warming, slrInput = NULL), "Labor")
  expect_identical(class(results), "data.frame")
  expect_identical(names(results)[1:5], c("sector", "variant", "impactYear", "impactType", "region"))
  expect_false("state" %in% names(results))
  expect_identical(results$year[1:81], 2010:2090)
  expect_identical(results$driverValue[81], 4)
  expect_identical(run_fredi(list(temp = warming), "Labor")$annual_impacts, results$annual_impacts)
  expect_match(attr(results, "provenance")[["bydegree.inputs"]], "inputsList$tempInput", fixed = TRUE)
})

test_that("each argument has its effect", {
  none <- run_fredi(sectorList = c("Labor", "Rail"), aggLevels = "none", maxYear = 2020, pv = TRUE, baseYear = 2015)
  expect_setequal(none$sector, c("Labor", "Rail"))
  expect_true("physical_impacts" %in% names(none))
  expect_equal(none$discounted_impacts, none$annual_impacts / 1.03^(none$year - 2015))
  long <- suppressWarnings(run_fredi(sectorList = "Labor", maxYear = 2050, thru2300 = TRUE, outputList = TRUE))
  expect_identical(max(long$results$year), 2300L)
  expect_identical(max(long$driverScenarios$gdp$year), 2300L)
  total <- function(elasticity) sum(run_fredi(sectorList = "Air Quality", elasticity = elasticity)$annual_impacts)
  expect_gt(total(1), total(0.4))
})

test_that("the factors of a row multiply to its dollars", {
  rows <- run_fredi(list(), c("Air Quality", "Coastal Properties"), "none", maxYear = 2020, allCols = TRUE)
  expect_equal(rows$scaled_impacts * rows$physScalar * rows$econScalar, rows$annual_impacts)
})

test_that("NULL stands for the default, as in FrEDI's own guide", {
  expect_no_warning(run_fredi(sectorList = "Labor", pv = NULL, baseYear = NULL, rate = NULL))
  rows <- run_fredi(list(), "Labor", "all", NULL, NULL, FALSE, TRUE, NULL, 0.02)
  expect_equal(unique(rows[c("rate", "baseYear")]), data.frame(rate = 0.02, baseYear = 2010), ignore_attr = TRUE)
  expect_error(run_fredi(national = TRUE), "is for release 5.0")
})

test_that("several scenarios keep their column", {
  both <- data.frame(scenario = factor(c("low", "high")), year = 2090, temp_C = c(2, 5))
  expect_setequal(run_fredi(list(temp = both), "Labor")$scenario, c("low", "high"))
})

test_that("errors and warnings name the caller's own arguments", {
  expect_error(run_fredi(list(temperature = warming)), "element named \"temperature\"")
  expect_error(run_fredi(list(warming)), "element named")
  expect_error(run_fredi(warming), "must be a list")
  expect_error(run_fredi(list(temp = warming, tempInput = warming)), "temp twice")
  expect_error(run_fredi(list(temp = 1:3)), "must be a data frame")
  expect_error(run_fredi(maxYear = 1900), "maxYear must be from", class = "bydegree_error")
  expect_error(run_fredi(sectorList = character()), "empty")
  expect_error(run_fredi(sectorList = "Labour"), "Did you mean \"Labor\"")
  expect_error(run_fredi(thru2300 = "yes"), "TRUE or FALSE")
  expect_error(run_fredi(list(temp = data.frame(year = 2050:2052, temp_C = c("1", "hot", "2")))), "temp, row 2")
  short <- data.frame(year = c(2000, 2050), temp_C = c(0.2, 2))
  expect_warning(run_fredi(list(temp = short), "Labor"), "inputsList\\$temp.*ends in 2050", class = "bydegree_warning")
  expect_warning(run_fredi(sectorList = "Labor", rate = 0.02), "without pv")
})

test_that("the built-in pack is never used unasked, and a missing command is explained", {
  expect_error(run_fredi(pack = NULL), "install_data")
  earlier <- options(bydegree.command = "no such command")
  on.exit(options(earlier))
  expect_error(run_fredi(), "is not on the path")
})

test_that("sectors are listed by their driver", {
  sea <- get_sectorInfo(slrOnly = TRUE)
  expect_true("Coastal Properties" %in% sea)
  expect_setequal(c(sea, get_sectorInfo(gcmOnly = TRUE)), get_sectorInfo())
  expect_named(get_sectorInfo(description = TRUE), c("sector", "model_type", "variants", "impactYears", "impactTypes"))
})

test_that("imported files are in the model's terms, and end where the files do", {
  file <- tempfile(fileext = ".csv")
  writeLines(c("year,temp_C", "2000,0.1", "2100,3"), file)
  gdp <- data.frame(year = c(2010, 2095), gdp_billions = 2:3 * 1e4)
  expect_warning(inputs <- import_inputs(file, gdpfile = gdp, temptype = "global"), "by the header \"gdp_billions\"")
  expect_named(inputs, c("tempInput", "gdpInput"))
  expect_equal(tail(inputs$tempInput, 1), data.frame(year = 2100L, temp_C = 3 * 1.421), ignore_attr = TRUE)
  expect_equal(tail(inputs$gdpInput, 1), data.frame(year = 2095L, gdp_usd = 3e13), ignore_attr = TRUE)
  expect_named(import_inputs(list(slr = data.frame(year = c(2000, 2100), slr_cm = c(0, 50)))), "slr")
  expect_error(import_inputs("no such file.csv"), "no such file.csv")
})

test_that("FrEDI's conventions hold, and a header that overrules them is named", {
  total <- function(...) sum(run_fredi(..., sectorList = "Labor")$annual_impacts)
  conus <- total(list(temp = data.frame(year = 2090, temp_C_conus = 2.842)))
  expect_equal(expect_no_warning(total(list(temp = data.frame(year = 2090, temp_C = 2.842)))), conus)
  globe <- list(temp = data.frame(year = 2090, temp_C_global = 2))
  expect_warning(global <- total(globe), "FrEDI would take it as it is")
  expect_equal(global, conus)
})

test_that("what is not plausible is an error that ends with arguments", {
  people <- list(pop = data.frame(year = c(2010, 2090), pop = c(309, 440)))
  expect_error(run_fredi(people), "for example: pop_unit = \"millions\"", fixed = TRUE)
  expect_equal(max(run_fredi(people, sectorList = "Labor", pop_unit = "millions")$national_pop), 440e6)
})
