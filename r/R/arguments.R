# R's values as the command's flags, and data frames as the files that those name.

expand_home <- function(path) {
  if (is.character(path)) replace(path, TRUE, path.expand(path)) else path
}

check_switch <- function(value, name) {
  if (!is.null(value) && !isTRUE(value) && !isFALSE(value)) {
    stop(name, " must be TRUE or FALSE", call. = FALSE)
  }
  isTRUE(value)
}

# One flag for each value. NULL and FALSE stand for none, and named values for KEY=VALUE.
flag <- function(name, values) {
  spelled <- paste0("--", gsub("_", "-", name, fixed = TRUE))
  if (is.null(values) || isFALSE(values)) {
    return(character())
  }
  if (isTRUE(values)) {
    return(spelled)
  }
  if (length(values) == 0 || anyNA(values, recursive = TRUE)) {
    stop(name, " is empty or NA. Give it a value, or leave it out", call. = FALSE)
  }
  as_text <- function(value) if (is.numeric(value)) number_text(value) else as.character(value)
  texts <- lapply(as.list(values), as_text)
  of_pairs <- "_pick$|^(pack|variants|vary|state_income|table|impacts|flex_columns|fund_set)$"
  takes_pairs <- grepl(of_pairs, name) && !is.null(names(values))
  keys <- if (takes_pairs) rep(sub("(.)$", "\\1=", names(values)), lengths(texts))
  paste0(spelled, "=", keys, unlist(texts))
}

# Short where that is exact, so that a pick of 0.1 matches a cell of 0.1.
number_text <- function(numbers) {
  short <- sprintf("%.15g", numbers)
  ifelse(as.numeric(short) == numbers, short, sprintf("%.17g", numbers))
}

flags <- function(values) {
  as.character(unlist(Map(flag, names(values), values), use.names = FALSE))
}

# Runs a command that gives rows, and gives them with the command's messages.
#
# Data frames among `options` and `tables` go by way of R's own files, as the result does, so no digit is lost.
# `labels` has the caller's name for any option, to use in messages.
ask <- function(command, options, query = NULL, tables = list(), labels = character(), file = NULL) {
  folder <- tempfile("bydegree")
  dir.create(folder)
  folder <- normalizePath(folder, winslash = "/")
  on.exit(unlink(folder, recursive = TRUE))
  files <- character()
  as_source <- function(value, label) {
    if (!is.data.frame(value)) {
      return(expand_home(value))
    }
    path <- file.path(folder, sprintf("frame%d.rds", length(files) + 1))
    saveRDS(as.data.frame(value), path, version = 2, compress = FALSE)
    files[[path]] <<- label
    path
  }
  shown <- ifelse(names(options) %in% names(labels), labels[names(options)], names(options))
  options <- Map(as_source, options, shown)
  options$table <- if (length(tables) > 0) Map(as_source, tables, paste0("tables$", names(tables)))
  result <- if (is.null(file)) file.path(folder, "result.rds") else file
  arguments <- c(command, flags(c(options, output = result)), if (!is.null(query)) c("--", query))
  messages <- run_command(arguments, labels, files)
  if (!is.null(file)) {
    return(list(messages = messages))
  }
  rows <- readRDS(result)
  attr(rows, "provenance")[] <- name_frames(attr(rows, "provenance"), files)
  list(rows = rows, messages = messages)
}

# An answer's rows, once its messages have been shown. They are kept with the rows too.
rows_of <- function(answer, silent) {
  show_messages(answer$messages, silent)
  structure(answer$rows, notes = answer$messages$text)
}

# The rows of some statements about the caller's own data frame, which they know as `given`. They need no release.
compute <- function(statements, given, more = list()) {
  options <- c(list(pack = "report"), more)
  rows <- rows_of(ask("sql", options, paste(statements, collapse = ";\n"), list(given = given)), silent = TRUE)
  structure(rows, notes = NULL, provenance = NULL)
}

sql_name <- function(names) sprintf("\"%s\"", gsub("\"", "\"\"", names, fixed = TRUE))
