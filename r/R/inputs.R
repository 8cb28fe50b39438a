# FrEDI's list of inputs, under the names of any release.

input_names <- c("temp", "slr", "gdp", "pop")

in_words <- function(names) paste(toString(names[-length(names)]), "and", names[length(names)])

# The inputs under the command's names, and the caller's name for each.
read_inputs_list <- function(inputs, also = "emissions", known = input_names) {
  if (!is.null(inputs) && (!is.list(inputs) || is.data.frame(inputs))) {
    stop("inputsList must be a list, such as list(temp = frame)", call. = FALSE)
  }
  inputs <- Filter(Negate(is.null), as.list(inputs))
  given <- if (is.null(names(inputs))) rep("", length(inputs)) else names(inputs)
  own <- sub("Input$", "", given)
  is_known <- own %in% c(known, also)
  if (!all(is_known)) {
    stop(
      "inputsList has an element named \"", given[!is_known][1], "\". The names are ",
      in_words(known), ", or ", in_words(paste0(known, "Input")),
      call. = FALSE
    )
  }
  if (anyDuplicated(own)) {
    stop("inputsList has ", own[anyDuplicated(own)], " twice. Keep one", call. = FALSE)
  }
  is_source <- vapply(inputs, function(input) is.data.frame(input) || (is.character(input) && length(input) == 1), NA)
  is_source <- is_source | (own == "emissions" & vapply(inputs, is.character, NA))
  if (!all(is_source)) {
    stop("inputsList$", given[!is_source][1], " must be a data frame, or the name of a file", call. = FALSE)
  }
  names(inputs) <- own
  list(options = inputs, labels = structure(sprintf("inputsList$%s", given), names = own))
}

named_options <- function(after, ...) {
  options <- list(...)
  if (sum(nzchar(names(options))) < length(options)) {
    stop("name each argument after ", after, call. = FALSE)
  }
  options
}

# FrEDI's conventions, for what the inputs do not say, and any of the command's flags that say more.
as_fredi_reads <- function(...) {
  c(list(fredi_conventions = TRUE), named_options("FrEDI's own, as in pop_unit = \"millions\"", ...))
}

# FrEDI's results have no column that would say nothing: no scenario where there is one, no state where there are none.
drop_idle_columns <- function(rows) {
  if (length(unique(rows[["scenario"]])) == 1) {
    rows[["scenario"]] <- NULL
  }
  for (name in intersect(c("state", "postal"), names(rows))) {
    if (all(is.na(rows[[name]]))) {
      rows[[name]] <- NULL
    }
  }
  rows
}

input_queries <- c(
  temp = "SELECT scenario, year, temp_c AS \"temp_C\" FROM annual_inputs ORDER BY scenario, year",
  slr = "SELECT scenario, year, slr_cm FROM annual_inputs ORDER BY scenario, year",
  gdp = "SELECT scenario, year, gdp_usd FROM drivers ORDER BY scenario, year",
  pop = "SELECT scenario, year, region, state, postal, pop FROM annual_population JOIN places USING (place)
         ORDER BY scenario, place, year"
)

# One input as the model sees it, by year, as far as its own last year.
annual_input <- function(name, options, labels = character()) {
  answer <- ask("sql", c(options, max_year = 2300), input_queries[[name]], labels = labels)
  rows <- answer$rows
  # The model holds each input flat past its end, and warns of that.
  # The years that this one adds are dropped, and a run warns again.
  messages <- answer$messages[is.na(answer$messages$year) | answer$messages$option == name, ]
  is_ending <- !is.na(messages$year)
  if (sum(is_ending) == 1) {
    is_added <- rows$year > messages$year[is_ending]
    values <- rows[[ncol(rows)]]
    if (all((values == c(NA, values[-length(values)]))[is_added])) {
      rows <- rows[!is_added, ]
      messages <- messages[!is_ending, ]
    }
  }
  show_messages(messages[messages$kind == "warning", ], silent = TRUE)
  rows <- drop_idle_columns(rows)
  rownames(rows) <- NULL
  attr(rows, "provenance") <- NULL
  if (name == "pop" && is.null(rows[["state"]])) {
    names(rows)[ncol(rows)] <- "reg_pop"
  }
  rows
}

import_inputs <- function(tempfile = NULL, slrfile = NULL, popfile = NULL, gdpfile = NULL, temptype = NULL,
                          popform = NULL, popArea = NULL, inputsList = NULL, module = "fredi", silent = FALSE,
                          pack = getOption("bydegree.pack"), ...) {
  # From FrEDI 5.0 on, the first argument is the list.
  if (is.list(tempfile) && !is.data.frame(tempfile) && is.null(inputsList)) {
    inputsList <- tempfile
    tempfile <- NULL
  }
  if (!identical(tolower(module), "fredi")) {
    stop("module must be \"fredi\"", call. = FALSE)
  }
  files <- list(tempInput = tempfile, slrInput = slrfile, gdpInput = gdpfile, popInput = popfile)
  inputs <- read_inputs_list(c(files, inputsList), also = NULL)
  area <- if (!is.null(popArea)) match.arg(tolower(popArea), c("state", "regional", "conus", "national"))
  own_options <- list(
    temp = list(temp_type = if (!is.null(temptype)) tolower(temptype)),
    pop = list(pop_area = if (!is.null(area)) switch(area, conus = "conus", national = "nation"))
  )
  pack <- choose_pack(pack)
  labels <- c(temp_type = "temptype", pop_area = "popArea")
  more <- as_fredi_reads(...)
  read_one <- function(name) {
    is_own <- !sub("_.*", "", names(more)) %in% setdiff(input_names, name)
    annual_input(name, c(inputs$options[name], own_options[[name]], pack = pack, more[is_own]), labels)
  }
  frames <- lapply(names(inputs$options), read_one)
  names(frames) <- sprintf("%s%s", names(inputs$options), if (is.null(inputsList)) "Input" else "")
  frames
}
