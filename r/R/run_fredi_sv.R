# FrEDI's social vulnerability module.

installable_sv_sectors <- c("Extreme Temperature", "High Tide Flooding and Traffic")

choose_sv_sector <- function(sector, has_own_impacts) {
  choices <- in_words(sprintf("\"%s\"", installable_sv_sectors))
  if (is.null(sector) && interactive()) {
    sector <- installable_sv_sectors[utils::menu(installable_sv_sectors, title = "Which sector?")]
  }
  if (length(sector) != 1) {
    fail("sector must name one sector. Those whose data can be installed are ", choices)
  }
  found <- match(tolower(sector), tolower(sv_sectors$sector))
  if (is.na(found)) {
    fail("there is no sector named \"", sector, "\". get_sv_sectorInfo() lists them")
  }
  if (!sv_sectors$sector[found] %in% installable_sv_sectors && !has_own_impacts) {
    fail(
      "the data of ", sv_sectors$sector[found], " cannot be installed, as we have no usable copy of EPA's tables. ",
      "Those of ", choices, " can. If you have a table of impacts by tract, pass it as impacts"
    )
  }
  sv_sectors[found, ]
}

# The inputs of any release, as the command's.
sv_inputs <- function(sector, driverInput, popInput, inputsList) {
  inputs <- read_inputs_list(c(inputsList, list(popInput = popInput)), known = c("temp", "slr", "pop"))
  if (!is.null(driverInput)) {
    if (!is.data.frame(driverInput) || any(c("temp", "slr") %in% names(inputs$options))) {
      fail("driverInput must be a data frame, and inputsList must then have no temp or slr")
    }
    name <- if (sector$modelType == "SLR" && "slr_cm" %in% names(driverInput)) "slr" else "temp"
    inputs$options[[name]] <- driverInput
    inputs$labels[[name]] <- "driverInput"
  }
  inputs$labels[inputs$labels == "inputsList$popInput" & !is.null(popInput)] <- "popInput"
  inputs
}

# Whose impacts a sector counts, where that is not everyone.
sv_weights <- c(
  "Air Quality - Childhood Asthma" = "children", "Air Quality - Premature Mortality" = "sv_plus65",
  "Labor" = "highRiskLabor"
)

run_fredi_sv <- function(sector = NULL, ..., driverInput = NULL, popInput = NULL, inputsList = list(), silent = TRUE,
                         save = FALSE, outpath = getwd(), overwrite = FALSE, addDate = FALSE,
                         .testing = FALSE, # nolint: object_name_linter.
                         demographics = getOption("bydegree.demographics"), pack = getOption("bydegree.pack")) {
  early <- c("driverInput", "popInput", "silent", "save", "outpath", "overwrite", "addDate", ".testing")
  more <- take_positions(list(...), if (starts_with_list(...)) c("inputsList", "silent", ".testing") else early)
  sector <- choose_sv_sector(sector, "impacts" %in% names(more))
  if (is.null(demographics)) {
    fail(
      "EPA's demographics of census tracts cannot be installed, as we have no copy. Download the CDC's Social ",
      "Vulnerability Index of 2018 by tract, and pass its file as demographics, or name it with ",
      "options(bydegree.demographics = ...). The results are then not EPA's own"
    )
  }
  inputs <- sv_inputs(sector, driverInput, popInput, inputsList)
  pack <- choose_pack(pack)
  if (interface_of(pack) != "3.4") {
    warn("these results are by region and to 2090, from the tables and method of release 3.4. Later releases' differ")
  }
  if (!any(c("temp", "slr", "emissions") %in% names(inputs$options))) {
    query <- "SELECT 'FrEDI Default' AS scenario, year, temp_c AS temp_c_conus FROM annual_inputs"
    inputs$options$temp <- ask("sql", list(pack = pack), query)$rows
  }
  of_sector <- if ("impacts" %in% names(more)) list(weight = unname(sv_weights[sector$sector])) else sector["sector"]
  of_sector <- Filter(Negate(is.na), as.list(of_sector)[!names(of_sector) %in% names(more)])
  options <- c(inputs$options, of_sector, list(demographics = demographics), as_fredi_reads(more))
  file <- if (check_switch(save, "save")) sv_workbook(sector$sector, outpath, overwrite, addDate)
  results <- rows_of(ask("sv", options, labels = inputs$labels), check_switch(silent, "silent"))
  if (!is.null(file)) {
    ask("sv", options, labels = inputs$labels, file = file)
    message("Wrote ", file)
  }
  if (interface_of(pack) == "3.4") {
    return(results)
  }
  results$sector <- sector$sector
  as_release_gives(results, interface_of(pack), c("sector", "variant", "scenario"))
}

sv_workbook <- function(sector, folder, overwrite, addDate) {
  if (!dir.exists(folder)) {
    fail("outpath is ", folder, ", which is not a folder. Make it first")
  }
  day <- if (check_switch(addDate, "addDate")) format(Sys.Date(), "%Y%m%d_")
  file <- file.path(expand_home(folder), paste0(day, "FrEDI_SV_Outputs_", sector, ".xlsx"))
  if (file.exists(file) && !check_switch(overwrite, "overwrite")) {
    fail(file, " exists already. To replace it, pass overwrite = TRUE")
  }
  file
}
