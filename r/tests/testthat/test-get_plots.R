test_that("a ribbon has the mean and the range of the models, of regions summed from their states", {
  skip_if_not_installed("ggplot2")
  rows <- expand.grid(
    sector = "Heat/../Cold", variant = "N/A", region = "East", state = c("X", "Y"), model_type = "GCM",
    model = c("A", "B"), year = 2010:2011
  )
  rows$annual_impacts <- ifelse(rows$model == "A", 1, 3)
  folder <- tempfile()
  plots <- get_plots(rows, directory = folder)
  band <- ggplot2::layer_data(plots$ribbon[[1]]$regional, 1)
  expect_equal(c(band$ymin, band$ymax), c(2, 2, 6, 6))
  expect_equal(ggplot2::layer_data(plots$ribbon[[1]]$regional, 2)$y, c(4, 4))
  expect_setequal(list.files(folder, recursive = TRUE), c("heatmaps/GCM.pdf", "ribbon/Heat_Cold_regional.pdf"))
})

test_that("alternatives are not drawn as one", {
  skip_if_not_installed("ggplot2")
  rows <- run_fredi(sectorList = c("Rail", "Coastal Properties"))
  expect_named(get_plots(rows, plotTypes = "heatmaps")$heatmaps, c("GCM", "SLR"))
  expect_error(get_plots(rows, groupVars = "sector"), "differ in variant")
})
