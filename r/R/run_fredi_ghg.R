# FrEDI's methane and ozone module.

ghg_input_names <- c("ch4", "nox", "o3", "gdp", "pop")

# FrEDI's levels as the command's one. Every sum over places is of the models' mean.
ghg_level <- function(levels) {
  known <- c("national", "conus", "modelaverage", "impacttype", "all", "none")
  if (!is.null(levels) && (!is.character(levels) || !all(tolower(levels) %in% known))) {
    fail("aggLevels, which is the second argument, must be some of ", in_words(known))
  }
  levels <- setdiff(tolower(levels), "none")
  area <- intersect(c("all", "national", "conus"), levels)[1]
  if (length(levels) == 0) {
    "none"
  } else if (is.na(area) && !"modelaverage" %in% levels) {
    fail("aggLevels = \"impacttype\" needs \"national\" or \"conus\" beside it, and then gives each type's sum")
  } else if (is.na(area)) {
    "modelaverage"
  } else if (setequal(levels, c(area, "impacttype")) && area != "all") {
    paste0(area, "-impacttype")
  } else {
    sub("all", "national", area, fixed = TRUE)
  }
}

run_fredi_ghg <- function(inputsList = list(), aggLevels = "none", elasticity = 1, maxYear = 2100, outputList = FALSE,
                          allCols = FALSE, ..., thru2300 = FALSE, silent = TRUE, correctAsthma = FALSE, members = NULL,
                          asPublished = FALSE) {
  inputs <- read_inputs_list(inputsList, known = ghg_input_names)
  arguments <- c("aggLevels", "elasticity", "maxYear", "thru2300", "allCols", "silent")
  statuses <- statuses_of(names(inputs$options), ghg_input_names, arguments)
  if (!is.null(inputs$options[["o3"]]) && any(c("ch4", "nox") %in% names(inputs$options))) {
    warn("inputsList has ozone, so its methane and NOx are not used, as in FrEDI")
    inputs$options[c("ch4", "nox")] <- NULL
  }
  options <- c(inputs$options, as_fredi_reads(named_options("allCols", ...)), list(
    elasticity = elasticity, members = members, max_year = if (check_switch(thru2300, "thru2300")) 2300 else maxYear,
    correct_asthma = check_switch(correctAsthma, "correctAsthma"),
    as_published = check_switch(asPublished, "asPublished")
  ))
  labels <- c(inputs$labels, fredi_labels, correct_asthma = "correctAsthma")
  answer <- ask("methane", c(options, aggregate = ghg_level(aggLevels)), labels = labels)
  results <- rows_of(answer, check_switch(silent, "silent"))
  read <- function(query) ask("methane", c(options, sql = query), labels = labels)$rows
  columns <- names(results)
  of_air <- c(ch4 = "CH4_ppbv", nox = "NOx_Mt")[c("ch4" %in% names(options), FALSE) | check_switch(allCols, "allCols")]
  for (name in names(of_air)) {
    air <- read(ghg_input_queries[[name]])
    rows <- match(paste(results$scenario, results$year), paste(air$scenario, air$year))
    results[[of_air[[name]]]] <- air[[of_air[[name]]]][rows]
  }
  results <- sorted_by(drop_idle_columns(results), c(label_columns("5.0"), "year"))
  results <- as_release_gives(results, "5.0", append(columns, of_air, match("driverValue", columns)))
  if (!check_switch(outputList, "outputList")) {
    return(results)
  }
  used <- if ("o3" %in% names(options)) c("o3", "gdp", "pop") else ghg_input_names
  scenarios <- lapply(ghg_input_queries[used], function(query) drop_idle_columns(read(query)))
  list(statusList = statuses, argsList = mget(c("inputsList", arguments)), scenarios = scenarios, results = results)
}
