# Any question, in SQL.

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
