# The lists of sectors.

# The sectors that are driven as the switches ask: their names, or with `description` all their columns.
listed_sectors <- function(sectors, model_types, description, gcmOnly, slrOnly) {
  wanted <- if (check_switch(gcmOnly, "gcmOnly")) "GCM" else if (check_switch(slrOnly, "slrOnly")) "SLR"
  sectors <- sectors[is.null(wanted) | model_types %in% wanted, ]
  rownames(sectors) <- NULL
  if (check_switch(description, "description")) sectors else sectors$sector
}

labels_query <- "
  SELECT DISTINCT sector, model_type, variant, impact_type, coalesce(impact_year, 'All') AS impact_year
  FROM pack_series LEFT JOIN pack_curves USING (sector, variant, impact_type)
  ORDER BY ALL"

get_sectorInfo <- function(description = FALSE, gcmOnly = FALSE, slrOnly = FALSE, # nolint: object_name_linter.
                           pack = getOption("bydegree.pack"), ...) {
  options <- c(list(pack = finest_edition(choose_pack(pack))), named_options("pack", ...))
  series <- ask("sql", options, labels_query)$rows
  labels <- unique(series$sector)
  listed <- function(column, only = NULL) {
    values <- replace(series[[column]], series[[column]] %in% only, "N/A")
    vapply(labels, function(label) toString(unique(values[series$sector == label])), "", USE.NAMES = FALSE)
  }
  sectors <- data.frame(
    sector = labels, model_type = listed("model_type"), variants = listed("variant", "Main"),
    impactYears = listed("impact_year", "All"), impactTypes = listed("impact_type", "All")
  )
  listed_sectors(sectors, sectors$model_type, description, gcmOnly, slrOnly)
}

sv_sector <- function(sector, model_type, unit, variants = "N/A") {
  driver_unit <- if (model_type == "GCM") "degrees Celsius" else "cm"
  data.frame(sector = sector, modelType = model_type, driverUnit = driver_unit, impactUnit = unit, variants = variants)
}

# The sectors of FrEDI's social vulnerability module, as release 3.4 names them.
sv_sectors <- rbind(
  sv_sector("Air Quality - Childhood Asthma", "GCM", "childhood asthma cases"),
  sv_sector("Air Quality - Premature Mortality", "GCM", "mortality"),
  sv_sector(
    "Coastal Properties", "SLR", "individuals threatened with total property loss",
    "With Adaptation, Without Adaptation"
  ),
  sv_sector("Extreme Temperature", "GCM", "mortality"),
  sv_sector("High Tide Flooding and Traffic", "SLR", "hours of delay", "With Adaptation, Without Adaptation"),
  sv_sector("Labor", "GCM", "hours of labor lost"),
  sv_sector("Roads", "GCM", "hours of delay", "No Adaptation, Proactive Adaptation")
)

get_sv_sectorInfo <- function(description = FALSE, gcmOnly = FALSE, slrOnly = FALSE) { # nolint: object_name_linter.
  listed_sectors(sv_sectors, sv_sectors$modelType, description, gcmOnly, slrOnly)
}
