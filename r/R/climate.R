# FrEDI's two conversions of temperature, by the functions that the model itself uses.

as_numbers <- function(values, name) {
  if (!is.numeric(values) && !(is.logical(values) && all(is.na(values)))) {
    fail(name, " must be numbers, and is of the class ", class(values)[1])
  }
  as.numeric(values)
}

convertTemps <- function(temps, from, ...) {
  if (length(from) != 1 || !tolower(from) %in% c("global", "conus")) {
    fail("from must be \"global\" or \"conus\": the kind of warming that temps is")
  }
  values <- as_numbers(temps, "temps")
  is_known <- is.finite(values)
  if (any(is_known)) {
    conversion <- if (tolower(from) == "global") "conus_from_global" else "global_from_conus"
    query <- sprintf("SELECT %s(temp) AS temp FROM given ORDER BY position", conversion)
    given <- data.frame(position = which(is_known), temp = values[is_known])
    values[is_known] <- compute(query, given, named_options("from", ...))$temp
  }
  replace(temps, seq_along(values), values)
}

# The warming that import_inputs last turned from the globe's into that of the contiguous US.
converted_warming <- new.env()

# FrEDI's own example passes imported warming straight on, as it leaves a file's global warming as it is. We do not.
as_global <- function(temps) {
  if (!any(temps != 0) || !all(temps %in% converted_warming$values)) {
    return(temps)
  }
  warn("import_inputs made temps the warming of the contiguous US, so it is turned back into global warming")
  convertTemps(temps, from = "conus")
}

sea_level_query <- "
  WITH path AS (SELECT array_agg(year ORDER BY year) AS years, array_agg(temp ORDER BY year) AS temps FROM given),
  annual AS (SELECT year, interpolate_linear(year, years, temps) AS temp FROM path, range(2000, %d) AS span(year))
  SELECT CAST(year AS INT) AS year, sea_level_from_temp(temp, year) OVER (ORDER BY year) AS slr_cm
  FROM annual ORDER BY year"

temps2slr <- function(temps, years, conn = NULL, pack = getOption("bydegree.pack"), ...) {
  if (length(temps) != length(years)) {
    fail("temps has ", length(temps), " values and years has ", length(years), ". Give one temperature for each year")
  }
  given <- data.frame(year = as_numbers(years, "years"), temp = as_numbers(temps, "temps"))
  given <- given[!is.na(given$year) & !is.na(given$temp), ]
  if (anyDuplicated(given$year)) {
    fail("years has ", given$year[anyDuplicated(given$year)], " twice. Give one scenario at a time")
  }
  if (!any(given$year <= 2000) || !any(given$year >= 2000)) {
    fail("sea level is worked out from 2000 on. Give a temperature for that year, or for years on both sides of it")
  }
  if (max(given$year) > 10000) {
    fail("years goes up to ", max(given$year), ". The last that can be run is 10000")
  }
  given$temp <- as_global(given$temp)
  # Release 3.4 holds the last temperature to 2300. Every release has the same heights, so none need be installed.
  is_early <- identical(tryCatch(release_of(choose_pack(pack)), bydegree_error = function(error) NA), "3.4")
  last_year <- max(floor(given$year), if (is_early) 2300)
  compute(sprintf(sea_level_query, last_year + 1), given, named_options("pack", ...))
}
