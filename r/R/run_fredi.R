# FrEDI's table of damages.

fredi_labels <- c(
  sectors = "sectorList", aggregate = "aggLevels", elasticity = "elasticity", max_year = "maxYear",
  discount_rate = "rate", base_year = "baseYear", members = "members", background = "background",
  as_published = "asPublished"
)

run_positions <- list(
  "3.4" = c("pv", "baseYear", "rate", "outputList", "silent", "allCols"),
  "4.1" = c("outputList", "allCols", "silent"),
  "5.0" = c("outputList", "allCols", "silent", "national")
)

# The columns that tell FrEDI's rows apart, in the order that a release sorts by.
label_columns <- function(interface) {
  kinds <- if (interface == "3.4") c("impactYear", "impactType") else c("impactType", "impactYear")
  c("scenario", "sector", "variant", kinds, "region", "state", "postal", "model_type", "model")
}

# What each release calls a place's population.
population_columns <- c("3.4" = "reg_pop", "4.1" = "state_pop", "5.0" = "pop")

factor_columns <- c("physScalar", "econScalar", "physEconScalar", "scaled_impacts")

early_columns <- c(
  label_columns("3.4"), "year", "driverValue", "driverUnit", "driverType", "includeaggregate", "sectorprimary",
  "physicalmeasure", "region_id", "gdp_usd", "national_pop", "gdp_percap", population_columns, factor_columns,
  "physical_impacts", "annual_impacts", "rate", "baseYear"
)

later_columns <- c(
  label_columns("4.1"), "sectorprimary", "includeaggregate", "physicalmeasure", "driverType", "driverUnit",
  "driverValue", "gdp_usd", "national_pop", "gdp_percap", population_columns, "year", factor_columns,
  "physical_impacts", "annual_impacts", "rate", "baseYear"
)

aggregation_steps <- function(levels) {
  levels <- tolower(levels)
  if (length(levels) == 0 || "none" %in% levels) {
    return("none")
  }
  if ("all" %in% levels) "all" else paste(levels, collapse = ",")
}

run_fredi <- function(inputsList = list(), sectorList = NULL,
                      aggLevels = c("national", "modelaverage", "impactyear", "impacttype"), elasticity = NULL,
                      maxYear = NULL, thru2300 = FALSE, ..., pv = FALSE, baseYear = 2010, rate = 0.03,
                      outputList = FALSE, allCols = FALSE, silent = TRUE, national = FALSE,
                      pack = getOption("bydegree.pack"), members = NULL, background = NULL, asPublished = FALSE) {
  inputs <- read_inputs_list(inputsList)
  pack <- choose_pack(pack)
  interface <- interface_of(pack)
  more <- take_positions(list(...), run_positions[[interface]])
  settings <- c("sectorList", "aggLevels", "elasticity", "thru2300", "allCols", "silent")
  statuses <- statuses_of(names(inputs$options), input_names, c(settings, "maxYear"))
  is_rate_given <- !missing(baseYear) && !is.null(baseYear) || !missing(rate) && !is.null(rate)
  if (!check_switch(pv, "pv") && is_rate_given) {
    warning("baseYear and rate have no effect without pv = TRUE", call. = FALSE)
  }
  scenario_options <- c(inputs$options, as_fredi_reads(more), list(
    members = members, background = background, as_published = check_switch(asPublished, "asPublished"),
    pack = edition_of(pack, check_switch(national, "national")),
    max_year = if (check_switch(thru2300, "thru2300")) 2300 else maxYear
  ))
  model_options <- c(scenario_options, list(sectors = sectorList, elasticity = elasticity))
  discounting <- if (isTRUE(pv)) list(discount_rate = c(rate, 0.03)[1], base_year = c(baseYear, 2010)[1])
  steps <- aggregation_steps(aggLevels)
  labels <- c(inputs$labels, fredi_labels)
  answer <- ask("run", c(model_options, aggregate = steps, discounting), labels = labels)
  results <- rows_of(answer, check_switch(silent, "silent"))
  # As in FrEDI, the factors are dropped by any aggregation.
  if (check_switch(allCols, "allCols") && steps == "none") {
    results <- with_factors(results, model_options, labels)
  }
  results[c("rate", "baseYear")[seq_along(discounting)]] <- discounting
  results <- in_release_layout(results, interface, steps == "none")
  if (!check_switch(outputList, "outputList")) {
    return(results)
  }
  arguments <- c(
    mget(c("inputsList", settings, "pv", "baseYear", "rate")),
    list(maxYear = max(results$year), pack = scenario_options$pack)
  )
  scenarios <- scenarios_of(scenario_options, interface)
  # Releases differ in what they call these.
  list(
    results = results, arguments = arguments, argsList = arguments, driverScenarios = scenarios, scenarios = scenarios,
    statusList = statuses
  )
}

in_release_layout <- function(rows, interface, is_unaggregated) {
  rows <- sorted_by(drop_idle_columns(rows), c(label_columns(interface), "year"))
  if (interface != "3.4") {
    return(as_release_gives(with_population_named(rows, interface), interface, later_columns))
  }
  if (!is_unaggregated) {
    return(as_release_gives(rows, interface, early_columns))
  }
  rows$region_id <- chartr(" ", ".", rows$region)
  flags <- c("includeaggregate", "sectorprimary")
  as_release_gives(rows, interface, replace(early_columns, match(flags, early_columns), rev(flags)))
}

factors_query <- "
  SELECT
    scenario, year, sector, variant, impact_type AS \"impactType\", impact_year AS \"impactYear\", region, state, model,
    exposure AS \"physScalar\", unit_value_usd AS \"econScalar\", exposure * unit_value_usd AS \"physEconScalar\",
    scaled_impact AS scaled_impacts
  FROM exposures
  JOIN unit_values USING (scenario, year, sector, variant, impact_type, place)
  JOIN places USING (place)
  JOIN scaled_impacts USING (scenario, year, sector, variant, impact_type, place)"

# FrEDI's rows with the factors whose product each is.
with_factors <- function(rows, options, labels) {
  factors <- ask("sql", options, factors_query, labels = labels)$rows
  keys <- c("scenario", "year", "sector", "variant", "impactType", "impactYear", "region", "state", "model")
  # FrEDI writes N/A for a variant, type or year that is the only one.
  key_of <- function(table) {
    parts <- lapply(table[keys], function(labels) replace(labels, labels %in% c("Main", "All"), "N/A"))
    do.call(paste, c(parts, sep = "\r"))
  }
  rows[factor_columns] <- factors[match(key_of(rows), key_of(factors)), factor_columns]
  rows
}

# The drivers that a run used. The run has shown their warnings.
scenarios_of <- function(options, interface) {
  read <- function(query) drop_idle_columns(ask("sql", options, query)$rows)
  drivers <- read("SELECT * FROM drivers ORDER BY scenario, year")
  keys <- intersect(c("scenario", "year"), names(drivers))
  list(
    temp = cbind(drivers[keys], temp_C_conus = drivers$temp_c, temp_C_global = drivers$temp_global_c),
    slr = drivers[c(keys, "slr_cm")],
    gdp = drivers[c(keys, "gdp_usd")],
    pop = with_population_named(read(input_queries[["pop"]]), interface)
  )
}
