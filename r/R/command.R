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

# Each path of a data frame's file, in some texts, becomes the caller's name for that frame.
name_frames <- function(texts, files) {
  for (path in names(files)) {
    texts <- gsub(path, files[[path]], texts, fixed = TRUE)
  }
  texts
}

# Every other piece of a message is an option. `labels` has R's name for any that is not just its keyword.
spell_options <- function(text, labels) {
  pieces <- strsplit(text, "\x1f", fixed = TRUE)[[1]]
  is_labelled <- seq_along(pieces) %% 2 == 0 & pieces %in% names(labels)
  text <- paste(replace(pieces, is_labelled, labels[pieces[is_labelled]]), collapse = "")
  gsub(": bydegree data install ([[:alnum:].-]*[[:alnum:]])", " install_data(\"\\1\")", text)
}

# The options that an error advises, as R's arguments. A query cannot name a data frame, so any that would is left out.
as_arguments <- function(answers) {
  if (nrow(answers) == 0 || any(grepl("FROM '", answers$text, fixed = TRUE))) {
    return("")
  }
  given <- split(answers$text, factor(answers$option, unique(answers$option)))
  values <- vapply(given, function(values) if (identical(values, "")) "TRUE" else deparse1(values), "")
  paste0(" To run it, pass for example: ", paste(names(values), "=", values, collapse = ", "))
}

# Gives the command's messages. Its error becomes R's.
#
# R can start a program only through a shell. So the arguments go to its standard input, and the shell sees none.
run_command <- function(arguments, labels = character(), frames = character()) {
  files <- c(arguments = tempfile(), messages = tempfile(), other = tempfile())
  on.exit(unlink(files))
  ended <- lapply(enc2utf8(arguments), function(argument) c(charToRaw(argument), as.raw(0)))
  writeBin(unlist(ended), files[["arguments"]])
  writeLines("kind,option,year,text", files[["messages"]])
  status <- system2(
    find_command(), c("--arguments", "-", "--messages", shQuote(files[["messages"]])),
    stdin = files[["arguments"]], stdout = FALSE, stderr = files[["other"]]
  )
  messages <- utils::read.csv(
    files[["messages"]],
    colClasses = c("character", "character", "integer", "character"), na.strings = character(), encoding = "UTF-8"
  )
  messages$text <- name_frames(vapply(messages$text, spell_options, "", labels, USE.NAMES = FALSE), frames)
  if (status == 0) {
    return(messages)
  }
  error <- messages[messages$kind == "error", ]
  said <- if (nrow(error) > 0) {
    paste0(error$text, as_arguments(messages[messages$kind == "answer", ]))
  } else {
    c(paste("bydegree ended with status", status), readLines(files[["other"]], encoding = "UTF-8", warn = FALSE))
  }
  stop(errorCondition(paste(said, collapse = "\n"), option = error$option, class = "bydegree_error"))
}

show_messages <- function(messages, silent) {
  for (row in seq_len(nrow(messages))) {
    if (messages$kind[row] == "warning") {
      warn(messages$text[row])
    } else if (!silent) {
      message(messages$text[row])
    }
  }
}

fail <- function(...) stop(errorCondition(paste0(...), class = "bydegree_error"))

warn <- function(...) warning(warningCondition(paste0(...), class = "bydegree_warning"))
