# Runs the bydegree command, and turns what it says into R's messages, warnings and errors.

find_command <- function() {
  wanted <- getOption("bydegree.command", "bydegree")
  found <- unname(Sys.which(wanted))
  if (!nzchar(found)) {
    stop(
      "the command ", wanted, " is not on the path. Install it as bydegree's README says, ",
      "or say where it is with options(bydegree.command = \"/path/to/bydegree\")",
      call. = FALSE
    )
  }
  found
}

# Each message in the command's standard error: its kind ("note", "warning" or "error") and its text.
parse_messages <- function(lines) {
  starts <- grepl("^(note|warning|error): ", lines)
  texts <- vapply(split(lines, cumsum(starts)), paste, "", collapse = "\n", USE.NAMES = FALSE)
  kinds <- ifelse(grepl("^(note|warning|error): ", texts), sub(":.*", "", texts), "note")
  texts <- sub("\n+(Usage:|For more information).*", "", sub("^(note|warning|error): ", "", texts))
  data.frame(kind = as.character(kinds), text = texts)
}

# `spellings` has R's name for each file or flag, under the command's name for it.
respell <- function(texts, spellings) {
  for (name in names(spellings)) {
    texts <- gsub(paste0("\\Q", name, "\\E(?![\\w-])"), spellings[[name]], texts, perl = TRUE)
  }
  texts
}

# The flags that a refusal ends with, as R's arguments. A query cannot name a data frame, so any that would is left out.
as_arguments <- function(text) {
  lead <- " To run it, pass for example: "
  parts <- strsplit(text, lead, fixed = TRUE)[[1]]
  if (length(parts) != 2 || grepl("FROM '", parts[2], fixed = TRUE)) {
    return(parts[1])
  }
  words <- scan(text = gsub("'\\''", "\\'", parts[2], fixed = TRUE), what = "", quiet = TRUE, na.strings = character())
  is_flag <- startsWith(words, "--")
  names <- gsub("-", "_", substring(words[is_flag], 3), fixed = TRUE)[cumsum(is_flag)]
  given <- split(words[!is_flag], factor(names[!is_flag], unique(names)))
  values <- vapply(given, function(values) if (length(values) == 0) "TRUE" else deparse1(values), "")
  paste0(parts[1], lead, paste(names(values), "=", values, collapse = ", "))
}

# Gives the command's standard output and its messages. Its error becomes R's.
#
# R can start a program only through a shell. So the arguments go to its standard input, and the shell sees none.
run_command <- function(arguments, spellings = character()) {
  files <- c(arguments = tempfile(), output = tempfile(), messages = tempfile())
  on.exit(unlink(files))
  ended <- lapply(enc2utf8(arguments), function(argument) c(charToRaw(argument), as.raw(0)))
  writeBin(unlist(ended), files[["arguments"]])
  status <- system2(
    find_command(), c("--arguments", "-"),
    stdin = files[["arguments"]], stdout = files[["output"]], stderr = files[["messages"]]
  )
  messages <- parse_messages(readLines(files[["messages"]], encoding = "UTF-8", warn = FALSE))
  messages$text <- respell(vapply(messages$text, as_arguments, "", USE.NAMES = FALSE), spellings)
  if (status != 0) {
    errors <- messages$text[messages$kind == "error"]
    said <- if (length(errors) > 0) errors else c(paste("bydegree ended with status", status), messages$text)
    stop(errorCondition(paste(said, collapse = "\n"), class = "bydegree_error"))
  }
  list(output = readLines(files[["output"]], encoding = "UTF-8"), messages = messages)
}

show_messages <- function(messages, silent) {
  for (row in seq_len(nrow(messages))) {
    if (messages$kind[row] == "warning") {
      warning(warningCondition(messages$text[row], class = "bydegree_warning"))
    } else if (!silent) {
      message(messages$text[row])
    }
  }
}

install_data <- function(name, from = NULL) {
  said <- run_command(c("data", "install", flags(list(from = expand_home(from))), "--", name))
  message(sub("\nUse it with.*", "", said$messages$text))
  invisible(name)
}

# The pack to use where the caller names none. It is never the built-in one, whose numbers are not FrEDI's.
choose_pack <- function(pack) {
  if (!is.null(pack)) {
    return(expand_home(pack))
  }
  if (nzchar(Sys.getenv("BYDEGREE_PACK"))) {
    return(Sys.getenv("BYDEGREE_PACK"))
  }
  listed <- run_command(c("data", "list"))$output
  installed <- sub(" .*", "", grep("^fredi-[0-9.]+ +installed ", listed, value = TRUE))
  if (length(installed) == 0) {
    stop(
      "no release of FrEDI is installed. Run install_data(\"fredi-3.4\") once, or \"fredi-4.1\" or \"fredi-5.0\". ",
      "To try the small built-in pack, pass pack = \"report\"",
      call. = FALSE
    )
  }
  if (length(installed) > 1) {
    text <- sprintf(
      "%s are installed, and their numbers differ. Choose one with the argument pack, or with %s",
      paste(installed, collapse = ", "), sprintf("options(bydegree.pack = \"%s\")", installed[1])
    )
    stop(errorCondition(text, class = "bydegree_error"))
  }
  installed
}
