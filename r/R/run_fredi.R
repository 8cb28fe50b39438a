# FrEDI's own functions, and SQL.

fredi_labels <- c(
  sectors = "sectorList", aggregate = "aggLevels", elasticity = "elasticity", max_year = "maxYear",
  discount_rate = "rate", base_year = "baseYear", members = "members", background = "background",
  as_published = "asPublished"
)

aggregation_steps <- function(levels) {
  levels <- tolower(levels)
  if (length(levels) == 0 || "none" %in% levels) {
    return("none")
  }
  if ("all" %in% levels) "all" else paste(levels, collapse = ",")
}

in_fredi_order <- function(rows) {
  keys <- c("scenario", "sector", "variant", "impactYear", "impactType", "region", "state", "model", "year")
  positions <- do.call(order, c(unname(as.list(rows[intersect(keys, names(rows))])), method = "radix"))
  rows[] <- lapply(rows, function(column) column[positions])
  rows
}

run_fredi <- function(inputsList = list(), sectorList = NULL,
                      aggLevels = c("national", "modelaverage", "impactyear", "impacttype"), elasticity = NULL,
                      maxYear = NULL, thru2300 = FALSE, pv = FALSE, baseYear = 2010, rate = 0.03, outputList = FALSE,
                      silent = TRUE, allCols = FALSE, pack = getOption("bydegree.pack"), members = NULL,
                      background = NULL, asPublished = FALSE, ...) {
  inputs <- read_inputs_list(inputsList)
  inputs$options <- c(inputs$options, list(members = members, background = background), as_fredi_reads(...))
  inputs$options$as_published <- check_switch(asPublished, "asPublished")
  if (check_switch(allCols, "allCols")) {
    warning("allCols has no effect. For what lies behind a number, see the views in run_sql()", call. = FALSE)
  }
  if (!check_switch(pv, "pv") && !(missing(baseYear) && missing(rate))) {
    warning("baseYear and rate have no effect without pv = TRUE", call. = FALSE)
  }
  settings <- list(
    pack = choose_pack(pack), sectors = sectorList, aggregate = aggregation_steps(aggLevels), elasticity = elasticity,
    max_year = if (check_switch(thru2300, "thru2300")) 2300 else maxYear
  )
  discounting <- if (isTRUE(pv)) list(discount_rate = rate, base_year = baseYear)
  answer <- ask("run", c(inputs$options, settings, discounting), labels = c(inputs$labels, fredi_labels))
  results <- in_fredi_order(drop_idle_columns(rows_of(answer, check_switch(silent, "silent"))))
  if (!check_switch(outputList, "outputList")) {
    return(results)
  }
  arguments <- list(
    inputsList = inputsList, sectorList = sectorList, aggLevels = aggLevels, elasticity = elasticity,
    maxYear = max(results$year), thru2300 = thru2300, pv = pv, baseYear = baseYear, rate = rate, pack = settings$pack
  )
  scenarios <- scenarios_of(c(inputs$options, settings[c("pack", "max_year")]))
  # Releases differ in what they call these.
  list(
    results = results, arguments = arguments, argsList = arguments, driverScenarios = scenarios, scenarios = scenarios
  )
}

# The drivers that a run used. The run has shown their warnings.
scenarios_of <- function(options) {
  read <- function(query) drop_idle_columns(ask("sql", options, query)$rows)
  drivers <- read("SELECT * FROM drivers ORDER BY scenario, year")
  keys <- intersect(c("scenario", "year"), names(drivers))
  list(
    temp = cbind(drivers[keys], temp_C_conus = drivers$temp_c, temp_C_global = drivers$temp_global_c),
    slr = drivers[c(keys, "slr_cm")],
    gdp = drivers[c(keys, "gdp_usd")],
    pop = read(input_queries[["pop"]])
  )
}

get_sectorInfo <- function(description = FALSE, gcmOnly = FALSE, slrOnly = FALSE, # nolint: object_name_linter.
                           pack = getOption("bydegree.pack")) {
  series <- ask("sql", list(pack = choose_pack(pack)), "SELECT * FROM pack_series ORDER BY sector")$rows
  labels <- unique(series$sector)
  series$variant[series$variant == "Main"] <- "N/A"
  series$impact_type[series$impact_type == "All"] <- "N/A"
  listed <- function(column) {
    vapply(labels, function(label) toString(unique(series[[column]][series$sector == label])), "", USE.NAMES = FALSE)
  }
  sectors <- data.frame(
    sector = labels, model_type = listed("model_type"),
    variants = listed("variant"), impactTypes = listed("impact_type")
  )
  if (check_switch(gcmOnly, "gcmOnly")) {
    sectors <- sectors[sectors$model_type == "GCM", ]
  } else if (check_switch(slrOnly, "slrOnly")) {
    sectors <- sectors[sectors$model_type == "SLR", ]
  }
  rownames(sectors) <- NULL
  if (check_switch(description, "description")) sectors else sectors$sector
}

run_sql <- function(query, ..., inputsList = list(), tables = list(), pack = getOption("bydegree.pack"),
                    silent = FALSE) {
  if (!is.character(query) || length(query) != 1 || is.na(query)) {
    stop("query must be one string of SQL", call. = FALSE)
  }
  options <- named_options("the query, as in temp = frame", ...)
  if (is.data.frame(tables) || sum(nzchar(names(tables))) < length(tables)) {
    stop("tables must be a list with names, such as list(groups = frame)", call. = FALSE)
  }
  inputs <- read_inputs_list(inputsList)
  labels <- c(inputs$labels, structure(as.character(names(options)), names = names(options)))
  options <- c(options, inputs$options, list(pack = choose_pack(pack)))
  rows_of(ask("sql", options, query, tables, labels), check_switch(silent, "silent"))
}
