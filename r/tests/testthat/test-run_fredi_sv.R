test_that("data that cannot be installed is named", {
  expect_identical(get_sv_sectorInfo(slrOnly = TRUE), c("Coastal Properties", "High Tide Flooding and Traffic"))
  expect_error(run_fredi_sv("Roads"), "data of Roads cannot be installed")
  expect_error(run_fredi_sv("Extreme Temperature"), "demographics of census tracts cannot be installed")
  expect_error(run_fredi_sv("Heat"), "no sector named")
  tracts <- data.frame(fips = "01001020100", tract_pop = 1, sv_bipoc = 0.5)
  advice <- "Run install_data(\"fredi-sv-3.4\")"
  expect_error(run_fredi_sv("Extreme Temperature", demographics = tracts), advice, fixed = TRUE)
})
