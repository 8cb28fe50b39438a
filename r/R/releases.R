# Which release of FrEDI a call is for, and what sets the releases' interfaces apart.

install_data <- function(name, from = NULL, ...) {
  options <- c(list(from = expand_home(from)), named_options("from", ...))
  run_command(c("data", "install", flags(options), "--", name))
  message("Installed ", name)
  # A copy of a release's damage functions has no examples beside it.
  if (is.null(from) && !is.na(release_of(name))) {
    install_data(paste0("examples-", release_of(name)))
  }
  invisible(name)
}

# The folder of each thing that is installed, by its name.
installed_folders <- function() {
  listed <- ask(c("data", "list"), list())$rows
  structure(listed$folder, names = listed$name)[listed$status == "installed"]
}

# "3.4", "4.1" or "5.0", or NA for any other pack.
release_of <- function(pack) {
  releases <- c("fredi-3.4" = "3.4", "fredi-4.1" = "4.1", "fredi-5.0" = "5.0", "fredi-5.0-states" = "5.0")
  if (length(pack) == 1) unname(releases[pack]) else NA_character_
}

# The release whose arguments and columns a pack has. Those of 3.4 serve for any pack that is not EPA's.
interface_of <- function(pack) if (is.na(release_of(pack))) "3.4" else release_of(pack)

# The pack to use where the caller names none. It is never the built-in one, whose numbers are not FrEDI's.
choose_pack <- function(pack) {
  if (!is.null(pack)) {
    return(expand_home(pack))
  }
  if (nzchar(Sys.getenv("BYDEGREE_PACK"))) {
    return(Sys.getenv("BYDEGREE_PACK"))
  }
  installed <- sort(names(installed_folders()), method = "radix")
  installed <- installed[!duplicated(vapply(installed, release_of, ""), incomparables = NA)]
  installed <- installed[!is.na(vapply(installed, release_of, ""))]
  if (length(installed) == 0) {
    fail(
      "no release of FrEDI is installed. Run install_data(\"fredi-3.4\") once, or \"fredi-4.1\" or ",
      "\"fredi-5.0-states\". To try the small built-in pack, pass pack = \"report\""
    )
  }
  if (length(installed) > 1) {
    fail(
      toString(installed), " are installed, and their numbers differ. Choose one with the argument pack, or with ",
      sprintf("options(bydegree.pack = \"%s\")", installed[1])
    )
  }
  installed
}

# Release 5.0 has two editions, and its run_fredi chooses between them.
edition_of <- function(pack, national) {
  if (!identical(release_of(pack), "5.0")) {
    if (national) {
      fail("national = TRUE is for release 5.0. For the nation's rows of this pack, put \"national\" in aggLevels")
    }
    return(pack)
  }
  edition <- if (national) "fredi-5.0" else "fredi-5.0-states"
  if (!edition %in% names(installed_folders())) {
    fail(
      "FrEDI 5.0 gives results by state unless national = TRUE, and its edition ",
      if (national) "for the nation" else "by state", " is not installed. ",
      sprintf("Run install_data(\"%s\") once, or pass national = %s", edition, !national)
    )
  }
  edition
}

# The edition by state of release 5.0 if it is installed, so that no state's population is lost. Else the pack itself.
finest_edition <- function(pack) {
  has_states <- identical(release_of(pack), "5.0") && "fredi-5.0-states" %in% names(installed_folders())
  if (has_states) "fredi-5.0-states" else pack
}

# The releases differ in the order of their arguments. This gives each unnamed one of `dots` to the next of the caller's
# arguments in `order` that has no value yet, and returns the named ones.
take_positions <- function(dots, order, caller = parent.frame()) {
  is_unnamed <- if (is.null(names(dots))) rep(TRUE, length(dots)) else !nzchar(names(dots))
  open <- Filter(function(name) eval(call("missing", as.name(name)), caller), order)
  if (sum(is_unnamed) > length(open)) {
    stop("name each argument after ", order[length(order)], call. = FALSE)
  }
  list2env(structure(dots[is_unnamed], names = open[seq_len(sum(is_unnamed))]), caller)
  dots[!is_unnamed]
}

# Rows with their population under the release's name for it. A pack that is not EPA's may have states or regions.
with_population_named <- function(rows, interface) {
  name <- if (interface == "3.4" && "state" %in% names(rows)) "state_pop" else population_columns[[interface]]
  names(rows)[names(rows) %in% population_columns] <- name
  rows
}

# A data frame with some of its columns first. From 4.1 on FrEDI gives tibbles, which differ in how `[` treats them.
as_release_gives <- function(rows, interface, first = names(rows)) {
  kept <- attributes(rows)[intersect(c("notes", "provenance"), names(attributes(rows)))]
  rows <- rows[union(intersect(first, names(rows)), names(rows))]
  rownames(rows) <- NULL
  attributes(rows)[names(kept)] <- kept
  class(rows) <- c(if (interface != "3.4" && isNamespaceLoaded("tibble")) c("tbl_df", "tbl"), "data.frame")
  rows
}

# The rows in the order of some of their columns, whatever the locale.
sorted_by <- function(rows, keys) {
  positions <- do.call(order, c(unname(as.list(rows[intersect(keys, names(rows))])), method = "radix"))
  rows[] <- lapply(rows, function(column) column[positions])
  rows
}

# What outputList = TRUE says of each argument: whether the caller gave it.
statuses_of <- function(inputs, known, arguments, caller = parent.frame()) {
  status <- function(is_given) if (is_given) "Custom" else "Default"
  of_argument <- function(name) status(!eval(call("missing", as.name(name)), caller) && !is.null(caller[[name]]))
  c(list(inputsList = sapply(known, function(name) status(name %in% inputs), simplify = FALSE)),
    sapply(arguments, of_argument, simplify = FALSE))
}
