# FrEDI's four steps of aggregation, on rows that the caller may have filtered. Each step is a query.
# They follow src/models/fredi/sql/fredi_rows.sql and sql/interpolated_impacts.sql, and a test holds them to those.

aggregation_levels <- c("impactyear", "modelaverage", "national", "impacttype")

# Columns that describe a row's year or place, and so are neither grouped by nor added up.
carried_columns <- function() {
  c("gdp_usd", "national_pop", "gdp_percap", unname(population_columns), "driverType", "driverUnit", "driverValue")
}

aggregate_impacts <- function(data, ..., aggLevels = c("national", "modelaverage", "impacttype", "impactyear"),
                              columns = c("physical_impacts", "annual_impacts"), groupByCols = NULL, silent = TRUE,
                              mode = NULL, conn = NULL) {
  if (!is.data.frame(data)) {
    fail("data must be a data frame from run_fredi. With outputList = TRUE, that is the element results")
  }
  interface <- c(names(population_columns)[population_columns %in% names(data)], "3.4")[1]
  # Release 5.0 has its database's connection second, which no script has a use for.
  has_connection <- interface == "5.0" && ...length() > 0 && !is.character(..1)
  last <- if (interface == "3.4") "mode" else "silent"
  more <- take_positions(list(...), c(if (has_connection) "conn", "aggLevels", "columns", "groupByCols", last))
  levels <- chosen_levels(aggLevels)
  if (length(levels) == 0 || nrow(data) == 0) {
    return(data)
  }
  layout <- layout_of(data, interface, levels, groupByCols, columns, are_columns_named = !missing(columns))
  given <- as.list(data)[unlist(layout)]
  given <- lapply(given, function(column) if (is.factor(column)) as.character(column) else column)
  given[layout$values] <- Map(as_numbers, given[layout$values], paste("the column", layout$values))
  tables <- c("given", paste0("step", seq_along(levels)))
  queries <- Map(function(level, table) aggregation_queries[[level]](table, layout), levels, tables[seq_along(levels)])
  statements <- c(sprintf("CREATE TABLE %s AS %s", tables[-1], queries), paste("SELECT * FROM", tables[length(tables)]))
  rows <- compute(statements, list2DF(given), more)
  as_release_gives(sorted_by(rows, c(label_columns(interface), "year")), interface)
}

chosen_levels <- function(levels) {
  levels <- if (is.null(levels)) "all" else tolower(levels)
  unknown <- setdiff(levels, c(aggregation_levels, "all", "none"))
  if (length(unknown) > 0) {
    fail("aggLevels has \"", unknown[1], "\". Give \"all\", \"none\", or some of ", in_words(aggregation_levels))
  }
  if ("none" %in% levels) character() else aggregation_levels[aggregation_levels %in% levels | "all" %in% levels]
}

# Which columns tell the rows apart, which are carried along, and which are aggregated.
layout_of <- function(data, interface, levels, groups, columns, are_columns_named) {
  is_early <- interface == "3.4"
  if (is.null(groups)) {
    places <- c("region", "state", "postal")
    early_groups <- c(setdiff(label_columns(interface), places), places)
    groups <- if (is_early) early_groups else c(label_columns(interface), "includeaggregate", "sectorprimary")
  }
  if (is_early) {
    groups <- c(groups, "sectorprimary", "includeaggregate", "physicalmeasure")
  }
  columns <- if (is.null(columns)) "annual_impacts" else columns
  absent <- if (are_columns_named) setdiff(columns, c(names(data), "physical_impacts"))
  if (length(absent) > 0) {
    fail("data has no column ", absent[1], ". Take it out of columns")
  }
  # Impact types differ in their physical units.
  dropped <- if ("impacttype" %in% levels) c("physicalmeasure", "physical_impacts", "scaled_impacts")
  present <- function(wanted) setdiff(intersect(wanted, names(data)), dropped)
  keys <- present(c("scenario", setdiff(groups, c("year", carried_columns())), "year"))
  values <- present(if (is_early) c(setdiff(columns, "physical_impacts"), "physical_impacts") else columns)
  if (length(values) == 0) {
    fail("data has none of the columns to aggregate. Physical impacts cannot be added up over impact types")
  }
  check_keys(data, keys, levels)
  list(keys = keys, carried = setdiff(present(carried_columns()), values), values = values)
}

check_keys <- function(data, keys, levels) {
  needs <- list(
    impactyear = "impactYear", modelaverage = c("model_type", "model"), national = "region", impacttype = "impactType"
  )
  lacking <- setdiff(c("year", unlist(needs[levels])), keys)
  if (length(lacking) > 0) {
    fail("these aggLevels need the column ", lacking[1], ", both in data and in any groupByCols")
  }
  check_distinct(data, keys, "groupByCols")
  if ("impactyear" %in% levels) {
    series <- label_keys(data, intersect(c("sector", "variant", "impactType"), keys))
    is_dated <- grepl("^[0-9]+$", data$impactYear)
    counts <- tapply(as.character(data$impactYear[is_dated]), series[is_dated], function(years) length(unique(years)))
    if (any(counts == 1)) {
      fail("a sector in data has only one of its two impact years. Keep both, or take \"impactyear\" out of aggLevels")
    }
  }
}

# A number for each row, which is the same where some columns are.
label_keys <- function(data, columns) {
  refine <- function(key, column) {
    pairs <- as.numeric(key) * (length(key) + 1) + match(column, column)
    match(pairs, pairs)
  }
  Reduce(refine, as.list(data)[columns], rep(1L, nrow(data)))
}

# Rows that some columns do not tell apart would be added up or averaged as though they were one thing.
check_distinct <- function(data, keys, argument) {
  key <- label_keys(data, keys)
  twin <- anyDuplicated(key)
  if (twin == 0) {
    return(invisible())
  }
  pair <- c(match(key[twin], key), twin)
  labels <- as.list(data)[intersect(label_columns("4.1"), names(data))]
  differs <- vapply(labels, function(column) !identical(column[pair[1]], column[pair[2]]), NA)
  advice <- if (any(differs)) {
    sprintf("differ in %s. Add that to %s, or keep one of its values", names(differs)[differs][1], argument)
  } else {
    "have the same labels. Keep one, or tell them apart with a column scenario"
  }
  fail(sprintf("rows %d and %d of data %s", pair[1], pair[2], advice))
}

# A query with one row for each group of `rows`. `labels` stand in for the keys that it gathers, or for carried columns.
gathered <- function(rows, layout, labels, value = "sum(%s)") {
  columns <- unlist(layout, use.names = FALSE)
  names <- lapply(layout, sql_name)
  selected <- c(names$keys, sprintf("min(%s)", names$carried), sprintf(value, names$values))
  selected <- ifelse(columns %in% names(labels), labels[columns], selected)
  groups <- toString(paste0("rows.", sql_name(setdiff(layout$keys, names(labels)))))
  sprintf("SELECT %s FROM (%s) AS rows GROUP BY %s", toString(paste(selected, "AS", sql_name(columns))), rows, groups)
}

# The rows of `table` and their totals. An earlier total stays only where there is nothing left to work it out from.
with_totals <- function(table, layout, labels, is_total, is_counted = "true", value = "sum(%s)") {
  groups <- toString(sql_name(setdiff(layout$keys, names(labels))))
  marked <- sprintf("SELECT *, bool_and(%s) OVER (PARTITION BY %s) AS stands_alone FROM %s", is_total, groups, table)
  kept <- sprintf("SELECT * EXCLUDE (stands_alone) FROM (%s) WHERE stands_alone OR NOT %s", marked, is_total)
  counted <- sprintf("SELECT * FROM %s WHERE %s AND NOT %s", table, is_counted, is_total)
  paste(kept, "UNION ALL", gathered(counted, layout, labels, value))
}

# A study with estimates for two years' conditions goes linearly from the first to the second, then keeps the second.
weighted_query <- "
  SELECT *,
    CASE at_year
      WHEN early THEN least(greatest((late - year) / (late - early), 0), 1)
      WHEN late THEN least(greatest((year - early) / (late - early), 0), 1)
      ELSE 1
    END AS year_weight
  FROM (
    SELECT *, min(at_year) OVER series AS early, max(at_year) OVER series AS late
    FROM (SELECT *, TRY_CAST(\"impactYear\" AS DOUBLE) AS at_year FROM %s)
    WINDOW series AS (PARTITION BY %s)
  )"

aggregation_queries <- list(
  impactyear = function(table, layout) {
    series <- intersect(c("sector", "variant", "impactType"), layout$keys)
    rows <- sprintf(weighted_query, table, toString(c(sql_name(series), "at_year IS NULL")))
    # With one of the two estimates missing there is no value, and not a part of one.
    value <- "CASE WHEN sum(year_weight) FILTER (WHERE %1$s IS NOT NULL) > 1 - 1e-9 THEN sum(year_weight * %1$s) END"
    gathered(rows, layout, c(impactYear = "'Interpolation'"), value)
  },
  modelaverage = function(table, layout) {
    is_mean <- "(model IN ('Average', 'Model Average'))"
    with_totals(table, layout, c(model = "'Average'"), is_mean, "upper(model_type) = 'GCM'", "avg(%s)")
  },
  national = function(table, layout) {
    people <- if ("national_pop" %in% layout$carried) "min(national_pop)" else "NULL"
    labels <- c(region = "'National Total'", state = "'All'", postal = "'US'")
    labels[population_columns] <- people
    with_totals(table, layout, labels, "(region = 'National Total')")
  },
  impacttype = function(table, layout) gathered(paste("SELECT * FROM", table), layout, c(impactType = "'all'"))
)
