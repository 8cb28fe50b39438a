# Two places, two models, two impact types and two impact years, with values that can be added up by hand.
rows <- expand.grid(
  sector = "Heat", variant = "N/A", impactType = c("Hot", "Cold"), impactYear = c("2010", "2090"),
  region = c("East", "West"), model_type = "GCM", model = c("A", "B"), year = c(2030, 2100)
)
rows <- transform(
  rows,
  national_pop = 30, pop = ifelse(region == "East", 10, 20), physical_impacts = 1,
  annual_impacts = ifelse(impactYear == "2010", 100, 500) * ifelse(model == "A", 1, 3)
)

test_that("each step has its arithmetic", {
  all <- aggregate_impacts(rows)
  nation <- all[all$region == "National Total" & all$model == "Average", ]
  expect_equal(nation$annual_impacts, c(200, 500) * 2 * 2 * 2)
  expect_equal(nation$pop, c(30, 30))
  expect_identical(nrow(all), 3L * 3L * 2L)
  expect_false("physical_impacts" %in% names(all))
  expect_equal(unique(aggregate_impacts(rows, "impactYear")$physical_impacts), 1)
  expect_identical(aggregate_impacts(rows, NULL, "all"), all)
  expect_identical(aggregate_impacts(rows, "none"), rows)
})

test_that("totals are never counted twice, and never lost", {
  all <- aggregate_impacts(rows)
  expect_equal(aggregate_impacts(all), all)
  only_totals <- all[all$region == "National Total" & all$model == "Average", ]
  expect_equal(aggregate_impacts(only_totals)$annual_impacts, only_totals$annual_impacts)
})

test_that("scenarios stay apart", {
  both <- rbind(cbind(scenario = "low", rows), cbind(scenario = "high", transform(rows, annual_impacts = 0)))
  sums <- with(aggregate_impacts(both), tapply(annual_impacts, scenario, sum))
  expect_equal(as.vector(sums), c(0, sum(aggregate_impacts(rows)$annual_impacts)))
})

test_that("rows that would give a wrong sum are refused", {
  expect_error(aggregate_impacts(rbind(rows, rows)), "rows 1 and 33 of data have the same labels")
  expect_error(aggregate_impacts(rows, "national", groupByCols = c("sector", "region")), "differ in impactType")
  expect_error(aggregate_impacts(rows[rows$impactYear == "2010", ]), "only one of its two impact years")
  expect_error(aggregate_impacts(rows, "states"), "aggLevels has \"states\"")
  expect_error(aggregate_impacts(rows, columns = "dollars"), "no column dollars")
  expect_true(is.na(aggregate_impacts(rows[-1, ], "impactyear", "annual_impacts")$annual_impacts[9]))
})

test_that("it gives what the model's own aggregation gives", {
  later <- aggregate_impacts(run_fredi(aggLevels = "none", maxYear = 2030))
  direct <- run_fredi(maxYear = 2030)
  expect_setequal(names(later), names(direct))
  expect_equal(later[names(direct)], direct, ignore_attr = TRUE, tolerance = 1e-12)
})
