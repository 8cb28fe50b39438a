# The heatmaps and ribbons of FrEDI 3.4, as ggplot2's plots.

utils::globalVariables(c("year", "label", "value", "lowest", "highest", "region"))

get_plots <- function(data = NULL, column = "annual_impacts", undiscounted = TRUE, plotTypes = "all",
                      save = !is.null(directory), directory = NULL, groupVars = c("sector", "variant"), ...) {
  if (!requireNamespace("ggplot2", quietly = TRUE)) {
    fail("get_plots needs the package ggplot2. Run install.packages(\"ggplot2\")")
  }
  # FrEDI's own example calls the ribbons annual.
  types <- sub("^annual$", "ribbon", tolower(if (is.null(plotTypes)) "all" else plotTypes))
  if (!all(types %in% c("all", "heatmaps", "ribbon"))) {
    fail("plotTypes must be \"all\", \"heatmaps\" or \"ribbon\"")
  }
  if (check_switch(save, "save") && is.null(directory)) {
    fail("save = TRUE needs a directory")
  }
  values <- plotted_values(data, column, groupVars, named_options("groupVars", ...))
  scale <- scale_of(values$value, column, check_switch(undiscounted, "undiscounted"))
  plots <- list()
  if (any(c("all", "heatmaps") %in% types)) {
    plots$heatmaps <- lapply(split(values, toupper(values$model_type)), heatmap_of, scale)
  }
  if (any(c("all", "ribbon") %in% types)) {
    central <- values[values$model %in% c("Average", "Interpolation"), ]
    plots$ribbon <- lapply(split(central, central$sector), function(rows) {
      scope <- ifelse(rows$region == "National Total", "national", "regional")
      lapply(rev(split(rows, scope)), ribbon_of, scale_of(rows$value, column, undiscounted))
    })
  }
  if (isTRUE(save)) {
    save_plots(plots, expand_home(directory))
  }
  plots
}

plotted_query <- "
  WITH sums AS (
    SELECT sector, label, variant, region, model_type, model, year, sum(value) AS value FROM given GROUP BY ALL
  )
  SELECT *,
    min(value) FILTER (WHERE model <> 'Average') OVER models AS lowest,
    max(value) FILTER (WHERE model <> 'Average') OVER models AS highest
  FROM sums WINDOW models AS (PARTITION BY sector, label, region, year)"

# Each region's value by climate model and year, with the range of the models. States are summed to their regions.
plotted_values <- function(data, column, groupVars, more) {
  needed <- c(column, groupVars, "sector", "region", "model_type", "model", "year")
  if (!is.data.frame(data) || nrow(data) == 0 || length(column) != 1 || !all(needed %in% names(data))) {
    fail("data must be rows from run_fredi, with the columns ", in_words(unique(needed)))
  }
  keys <- union(groupVars, intersect(c("sector", "region", "state", "model_type", "model", "year"), names(data)))
  check_distinct(data, keys, "groupVars, or use aggregate_impacts")
  averaging <- list(data, aggLevels = "modelaverage", columns = column, groupByCols = keys)
  data <- do.call(aggregate_impacts, c(averaging, more))
  joined <- function(columns) {
    labels <- do.call(paste, c(unname(as.list(data)[columns]), list(rep("N/A", nrow(data))), sep = ", "))
    gsub("(^|, )N/A(?=, |$)", "", labels, perl = TRUE)
  }
  given <- data.frame(
    as.data.frame(data)[c("sector", "region", "model_type", "model", "year")],
    label = joined(groupVars), variant = joined(setdiff(groupVars, "sector")), value = data[[column]]
  )
  compute(plotted_query, given, more)
}

# The title of an axis or a legend, and how it writes its numbers.
scale_of <- function(values, column, undiscounted) {
  power <- min(max(floor(log10(max(abs(values), 1, na.rm = TRUE)) / 3), 0), 4)
  size <- c("", "thousands", "millions", "billions", "trillions")[power + 1]
  unit <- if (column %in% c("annual_impacts", "discounted_impacts")) {
    is_discounted <- !undiscounted || column == "discounted_impacts"
    if (is_discounted) "Discounted dollars" else "Dollars a year"
  } else {
    column
  }
  list(title = if (power > 0) paste0(unit, ",\nin ", size) else unit, labels = function(breaks) breaks / 1000^power)
}

heatmap_of <- function(rows, scale) {
  rows$label <- factor(rows$label, sort(unique(rows$label), decreasing = TRUE))
  ggplot2::ggplot(rows, ggplot2::aes(year, label, fill = value)) +
    ggplot2::geom_tile() +
    ggplot2::scale_fill_gradient2(scale$title, low = "#2166ac", high = "#b2182b", labels = scale$labels) +
    ggplot2::scale_x_continuous(n.breaks = 4) +
    ggplot2::facet_grid(region ~ model) +
    ggplot2::labs(x = NULL, y = NULL, caption = "Grey is where a climate model has no value.") +
    ggplot2::theme_bw(base_size = 9) +
    ggplot2::theme(panel.background = ggplot2::element_rect(fill = "grey85"), panel.grid = ggplot2::element_blank())
}

ribbon_of <- function(rows, scale) {
  ranges <- rows[!is.na(rows$lowest) & rows$model == "Average", ]
  ggplot2::ggplot(rows, ggplot2::aes(year)) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = lowest, ymax = highest), ranges, fill = "#2166ac", alpha = 0.25) +
    ggplot2::geom_line(ggplot2::aes(y = value), colour = "#2166ac", na.rm = TRUE) +
    ggplot2::scale_y_continuous(scale$title, labels = scale$labels) +
    (if (any(nzchar(rows$variant))) ggplot2::facet_grid(region ~ variant) else ggplot2::facet_grid(region ~ .)) +
    ggplot2::labs(
      x = NULL, title = rows$sector[1],
      subtitle = if (nrow(ranges) > 0) "The mean and the range of the climate models"
    ) +
    ggplot2::theme_bw(base_size = 9)
}

# Each plot as a PDF that is large enough for its panels, in a folder for its kind.
save_plots <- function(plots, directory) {
  by_kind <- list(heatmaps = plots$heatmaps, ribbon = unlist(plots$ribbon, recursive = FALSE))
  for (kind in names(by_kind)[lengths(by_kind) > 0]) {
    dir.create(file.path(directory, kind), recursive = TRUE, showWarnings = FALSE)
    files <- file.path(directory, kind, paste0(make.unique(gsub("[^[:alnum:]]+", "_", names(by_kind[[kind]]))), ".pdf"))
    Map(function(plot, file) {
      count <- function(column) length(unique(plot$data[[column]]))
      size <- if (kind == "heatmaps") {
        c(5 + 1.5 * count("model"), 1 + count("region") * max(1.2, 0.13 * count("label")))
      } else {
        c(2 + 2.5 * count("variant"), 2 + 1.2 * count("region"))
      }
      ggplot2::ggsave(file, plot, width = size[1], height = size[2], limitsize = FALSE)
    }, by_kind[[kind]], files)
  }
}
