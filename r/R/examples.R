# What a script finds after library(FrEDI) besides its functions: the example data, and the packages that it attaches.

examples_of_releases <- list(
  "3.4" = c("gcamScenarios", "popScenario"),
  "4.1" = c("gcamScenarios", "popScenario"),
  "5.0" = c("gcamScenarios", "gdpDefault", "popDefault", "ch4Default", "noxDefault", "o3Default")
)

example_names <- c(unique(unlist(examples_of_releases)), "defaultResults")

# The folder of the examples of the release in use, or of the only one of `releases` that it could be.
examples_folder <- function(releases = names(examples_of_releases)) {
  release <- if (length(releases) == 1) releases else release_of(choose_pack(getOption("bydegree.pack")))
  if (!release %in% releases) {
    fail(
      "only FrEDI ", paste(releases, collapse = " or "), " has this example data. ",
      "Choose that release with options(bydegree.pack = ...)"
    )
  }
  name <- paste0("examples-", release)
  folder <- unname(installed_folders()[name])
  if (is.na(folder)) {
    fail("the example data of FrEDI ", release, " is not installed. Run install_data(\"", name, "\") once")
  }
  folder
}

# The results with every default, by pack, as a script may name them many times.
default_results <- new.env()

example_data <- function(name) {
  if (name == "defaultResults") {
    pack <- choose_pack(getOption("bydegree.pack"))
    if (is.null(default_results[[pack]])) {
      default_results[[pack]] <- run_fredi(pack = pack)
    }
    return(default_results[[pack]])
  }
  folder <- examples_folder(names(Filter(function(names) name %in% names, examples_of_releases)))
  held <- new.env()
  load(file.path(folder, "data", paste0(name, ".rda")), held)
  held[[name]]
}

# Stands in for utils::data, which looks only in packages. All but FrEDI's examples are left to it.
data <- function(...) {
  call <- match.call(utils::data, sys.call(), expand.dots = FALSE)
  caller <- parent.frame()
  names <- c(vapply(call$..., function(name) paste(as.character(name), collapse = ""), ""), eval(call$list, caller))
  if (length(names) == 0 || !all(names %in% example_names) || !all(eval(call$package, caller) %in% "FrEDI")) {
    return(eval(as.call(c(quote(utils::data), as.list(sys.call())[-1])), caller))
  }
  target <- if (is.null(call$envir)) globalenv() else eval(call$envir, caller)
  list2env(sapply(names, example_data, simplify = FALSE), target)
  invisible(unname(names))
}

# Stands in for system.file, by which FrEDI's scripts find its example files.
system.file <- function(..., package = "base", lib.loc = NULL, mustWork = FALSE) { # nolint: object_name_linter.
  if (!identical(package, "FrEDI")) {
    return(base::system.file(..., package = package, lib.loc = lib.loc, mustWork = mustWork))
  }
  paths <- file.path(examples_folder(), ...)
  if (any(file.exists(paths))) paths[file.exists(paths)] else if (mustWork) fail("no file was found") else ""
}

fredi_attaches <- c("tidyverse", "dplyr", "tidyr", "ggplot2", "openxlsx", "ggpubr")

.onAttach <- function(libname, pkgname) { # nolint: object_name_linter.
  # Each example is read when it is used, so it may be installed, or its release chosen, after library().
  lapply(example_names, function(name) makeActiveBinding(name, function() example_data(name), .AutoloadEnv))
  wanted <- if (!isFALSE(getOption("bydegree.attach"))) fredi_attaches
  for (name in wanted) {
    if (!paste0("package:", name) %in% search() && requireNamespace(name, quietly = TRUE)) {
      suppressPackageStartupMessages(attachNamespace(name))
    }
  }
}

.onDetach <- function(libpath) { # nolint: object_name_linter.
  rm(list = intersect(example_names, names(.AutoloadEnv)), envir = .AutoloadEnv)
}
