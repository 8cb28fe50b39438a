# FrEDI's methane and ozone module.

run_fredi_ghg <- function(inputsList = list(), elasticity = 1, maxYear = 2100, thru2300 = FALSE, aggLevels = "none",
                          silent = TRUE, correctAsthma = FALSE, members = NULL, asPublished = FALSE, ...) {
  inputs <- read_inputs_list(inputsList, known = c("ch4", "nox", "o3", "gdp", "pop"))
  if (!is.character(aggLevels) || length(aggLevels) != 1) {
    stop("aggLevels must be one of \"none\", \"modelaverage\", \"national\" and \"conus\"", call. = FALSE)
  }
  settings <- list(
    aggregate = aggLevels, elasticity = elasticity, members = members,
    max_year = if (check_switch(thru2300, "thru2300")) 2300 else maxYear,
    correct_asthma = check_switch(correctAsthma, "correctAsthma"),
    as_published = check_switch(asPublished, "asPublished")
  )
  labels <- c(inputs$labels, fredi_labels, correct_asthma = "correctAsthma")
  answer <- ask("methane", c(inputs$options, settings, as_fredi_reads(...)), labels = labels)
  in_fredi_order(drop_idle_columns(rows_of(answer, check_switch(silent, "silent"))))
}
