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

# From release 5.0 on, the inputs come first as a list.
starts_with_list <- function(...) ...length() > 0 && is.list(..1) && !is.data.frame(..1)

# FrEDI's conventions, for what the inputs do not say, and any of the command's flags that say more.
as_fredi_reads <- function(more) c(list(fredi_conventions = TRUE), more)

# FrEDI's results have no column that would say nothing: no scenario where there is one, no state where there are none.
drop_idle_columns <- function(rows) {
  if (length(unique(rows[["scenario"]])) == 1) {
    rows[["scenario"]] <- NULL
  }
  for (name in intersect(c("state", "postal", "model"), names(rows))) {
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

ghg_input_queries <- c(
  ch4 = "SELECT scenario, year, ch4_ppbv AS \"CH4_ppbv\" FROM methane.drivers ORDER BY scenario, year",
  nox = "SELECT scenario, year, nox_mt AS \"NOx_Mt\" FROM methane.drivers ORDER BY scenario, year",
  o3 = "SELECT scenario, region, state, postal, nullif(model, 'user_defined') AS model, year, o3_ppbv AS \"O3_ppbv\"
        FROM methane.states JOIN methane.ozone USING (state) ORDER BY ALL",
  gdp = "SELECT scenario, year, gdp_usd FROM methane.drivers ORDER BY scenario, year",
  pop = "SELECT scenario, region, state, postal, year, pop FROM methane.states JOIN methane.population USING (state)
         ORDER BY ALL"
)

# One input as the model sees it, by year, as far as its own last year. With no pack, it is for the methane module.
annual_input <- function(name, options, labels = character()) {
  options <- c(options, max_year = 2300)
  answer <- if (is.null(options[["pack"]])) {
    ask("methane", c(options, sql = ghg_input_queries[[name]]), labels = labels)
  } else {
    ask("sql", options, input_queries[[name]], labels = labels)
  }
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
  if (name == "temp" && grepl("\"temp_type\":\"global\"", attr(answer$rows, "provenance")[["bydegree.options"]])) {
    converted_warming$values <- rows$temp_C
  }
  attr(rows, "provenance") <- NULL
  rows
}

import_positions <- list(
  "3.4" = c("tempfile", "slrfile", "popfile", "gdpfile", "temptype", "popform", "popArea"),
  "4.1" = c("tempfile", "slrfile", "gdpfile", "popfile", "temptype", "popArea"),
  "5.0" = c("inputsList", "temptype", "popArea", "module")
)

# Whether the inputs are for the modules that follow the climate, and whether for the one that follows methane.
chosen_modules <- function(module) {
  known <- c("fredi", "sv", "methane", "ghg")
  if (length(module) == 0 || !all(tolower(module) %in% known)) {
    fail("module must be some of ", in_words(known))
  }
  c(climate = any(tolower(module) %in% known[1:2]), methane = any(tolower(module) %in% known[3:4]))
}

import_inputs <- function(..., tempfile = NULL, slrfile = NULL, popfile = NULL, gdpfile = NULL, temptype = NULL,
                          popform = NULL, popArea = NULL, inputsList = NULL, module = "fredi", silent = FALSE,
                          pack = getOption("bydegree.pack")) {
  is_listed <- !missing(inputsList) || starts_with_list(...)
  order <- if (is_listed) "5.0" else sub("5.0", "3.4", interface_of(choose_pack(pack)), fixed = TRUE)
  more <- as_fredi_reads(take_positions(list(...), import_positions[[order]]))
  modules <- chosen_modules(module)
  known <- unique(unlist(list(input_names, ghg_input_names)[modules]))
  files <- list(tempInput = tempfile, slrInput = slrfile, gdpInput = gdpfile, popInput = popfile)
  inputs <- read_inputs_list(c(files, inputsList), also = NULL, known = known)
  area <- if (!is.null(popArea)) match.arg(tolower(popArea), c("state", "regional", "conus", "national"))
  own_options <- list(
    temp = list(temp_type = if (!is.null(temptype)) tolower(temptype)),
    pop = list(pop_area = if (!is.null(area)) switch(area, conus = "conus", national = "nation"))
  )
  labels <- c(inputs$labels[is_listed], temp_type = "temptype", pop_area = "popArea")
  frames <- lapply(names(inputs$options), function(name) {
    is_own <- !sub("_.*", "", names(more)) %in% setdiff(known, name)
    input_for_modules(name, c(inputs$options[name], own_options[[name]], more[is_own]), labels, modules, pack)
  })
  names(frames) <- sprintf("%s%s", names(inputs$options), if (is_listed) "" else "Input")
  frames
}

input_for_modules <- function(name, options, labels, modules, pack) {
  of_methane <- if (modules[["methane"]] && name %in% ghg_input_names) annual_input(name, options, labels)
  if (!modules[["climate"]] || !name %in% input_names) {
    return(of_methane)
  }
  pack <- finest_edition(choose_pack(pack))
  rows <- with_population_named(annual_input(name, c(options, pack = pack), labels), interface_of(pack))
  if (is.null(of_methane[["state"]]) || is.null(rows[["state"]])) {
    return(rows)
  }
  # The methane module starts later, but has Alaska and Hawaii too.
  rbind(rows, with_population_named(of_methane[!of_methane$state %in% rows$state, ], interface_of(pack)))
}
