# The benefits of a rule that changes emissions.

run_rule <- function(emissions_change, ..., file = NULL, pack = getOption("bydegree.pack"), silent = FALSE) {
  others <- named_options("emissions_change, as in base_year = 2025", ...)
  options <- c(list(emissions_change = emissions_change), others)
  labels <- structure(names(options), names = names(options))
  is_domestic <- "emissions" %in% names(options)
  if (is_domestic) {
    options$pack <- choose_pack(pack)
  }
  if (!is.null(file)) {
    answer <- ask("rule", options, labels = labels, file = expand_home(file))
    show_messages(answer$messages, check_switch(silent, "silent"))
    return(invisible(file))
  }
  # One run writes every table, as the domestic costs take some seconds.
  tables <- c("totals", "present", "annual", if (is_domestic) c("sectors", "states", "lives", "rates"))
  tables <- c(tables, if (isTRUE(options[["ozone"]])) "ozone")
  files <- normalizePath(tempfile(tables, fileext = ".rds"), winslash = "/", mustWork = FALSE)
  on.exit(unlink(files))
  copies <- sprintf("COPY (SELECT * FROM rule.%s ORDER BY ALL) TO '%s';", tables, gsub("'", "''", files, fixed = TRUE))
  query <- paste(c(copies, "SELECT * FROM rule.notes"), collapse = "\n")
  notes <- rows_of(ask("sql", c(options, rule = TRUE), query, labels = labels), check_switch(silent, "silent"))
  c(structure(lapply(files, readRDS), names = tables), list(notes = notes))
}
