\name{import_inputs}
\alias{import_inputs}
\title{Read Scenario Files}
\description{Reads and checks scenario files, in any format and layout that bydegree knows, for \code{\link{run_fredi}}.}
\usage{
import_inputs(..., tempfile = NULL, slrfile = NULL, popfile = NULL,
  gdpfile = NULL, temptype = NULL, popform = NULL, popArea = NULL,
  inputsList = NULL, module = "fredi", silent = FALSE,
  pack = getOption("bydegree.pack"))
}
\arguments{
  \item{tempfile, slrfile, popfile, gdpfile}{Files or data frames of warming, sea level, population and GDP.}
  \item{temptype}{\code{"conus"} or \code{"global"}. The default is what the header says, or else \code{"conus"}.}
  \item{popform}{It is not needed, as wide and long tables are told apart by their columns.}
  \item{popArea}{What a population with no places covers: \code{"national"} or \code{"conus"}. Regions and states are
    known by their names.}
  \item{inputsList}{The files as a list, as later releases of FrEDI take them.}
  \item{module}{Which functions the inputs are for: \code{"fredi"}, \code{"sv"} or \code{"methane"}, or several. The last
    takes \code{ch4}, \code{nox} and \code{o3} in \code{inputsList}, for \code{\link{run_fredi_ghg}}.}
  \item{silent}{It is not needed, as only warnings are shown.}
  \item{pack}{The damage functions: an installed release such as \code{"fredi-3.4"}, a folder, or \code{"report"} for the
    small built-in pack. The default is the release of FrEDI that is installed.}
  \item{...}{Unnamed arguments, in the order of the release. In 3.4 the files are those of warming, sea level, population
    and GDP, and 4.1 has GDP before population. A list is followed by \code{temptype}, \code{popArea} and \code{module}.
    Named ones are flags that say how to read an input, such as \code{pop_unit = "millions"}. A refusal names those that it needs.}
}
\value{
A list of data frames with a row for each year: warming in the contiguous US, sea level in centimetres, GDP in dollars,
and the population of each of the pack's places. They are named \code{tempInput} and so on, or \code{temp} and so on if
\code{inputsList} was given.
}
\examples{
if (nzchar(Sys.which("bydegree"))) {
  file <- tempfile(fileext = ".csv")
  writeLines(c("year,temp_C", "2000,0.1", "2090,3"), file)
  tail(import_inputs(file, temptype = "global", pack = "report")$tempInput)
}
}
