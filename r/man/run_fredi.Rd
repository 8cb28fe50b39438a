\name{run_fredi}
\alias{run_fredi}
\title{Project Climate Damages}
\description{Gives the table of FrEDI's function of the same name, from the same arguments.}
\usage{
run_fredi(inputsList = list(), sectorList = NULL,
  aggLevels = c("national", "modelaverage", "impactyear", "impacttype"),
  elasticity = NULL, maxYear = NULL, thru2300 = FALSE, ..., pv = FALSE,
  baseYear = 2010, rate = 0.03, outputList = FALSE, allCols = FALSE,
  silent = TRUE, national = FALSE, pack = getOption("bydegree.pack"),
  members = NULL, background = NULL, asPublished = FALSE)
}
\arguments{
  \item{inputsList}{Data frames or files named \code{temp}, \code{slr}, \code{gdp} and \code{pop}, or \code{tempInput}
    and so on. One that is left out is the pack's default. A column \code{scenario} makes an ensemble.
    In place of \code{temp}, \code{emissions} takes SSPs such as \code{"ssp245"}, or emissions by year and gas, which the
    climate model FaIR turns into temperatures. It needs \code{install_data("fair-1.4.0")}.}
  \item{sectorList}{The sectors, from \code{\link{get_sectorInfo}}. The default is all of them.}
  \item{aggLevels}{The steps of aggregation, or \code{"all"} or \code{"none"}.}
  \item{elasticity}{The income elasticity of the value of a statistical life. The default is the release's own.}
  \item{maxYear}{The last year, up to 2300. The default is the release's own.}
  \item{thru2300}{Whether to run to 2300, whatever \code{maxYear} is.}
  \item{pv, baseYear, rate}{Whether to add present values, and the year and the rate to discount by.}
  \item{outputList}{Whether to give the arguments and the scenarios too.}
  \item{silent}{Whether to hide notes. Warnings are always raised.}
  \item{allCols}{With \code{aggLevels = "none"}, whether to add the factors of each row: \code{scaled_impacts},
    \code{physScalar}, \code{econScalar} and \code{physEconScalar}.}
  \item{national}{In release 5.0, whether to run its national edition, \code{"fredi-5.0"}, in place of the one by state,
    \code{"fredi-5.0-states"}.}
  \item{pack}{The damage functions: an installed release such as \code{"fredi-3.4"}, a folder, or \code{"report"} for the
    small built-in pack. The default is the release of FrEDI that is installed.}
  \item{members}{With emissions, how many of FaIR's 841 members to run, or their ids. The default is all of them.}
  \item{asPublished}{Give the publishers' own numbers, with the known defects that are otherwise mended.}
  \item{background}{The SSP that gives what your emissions leave out. The default is \code{"ssp245"}.}
  \item{...}{Unnamed arguments, in the order of the release: \code{pv}, \code{baseYear}, \code{rate}, \code{outputList} and
    \code{silent} in 3.4, and later \code{outputList}, \code{allCols}, \code{silent} and \code{national}.
    Named ones are flags that say how to read an input, such as \code{pop_unit = "millions"}. A refusal names those that it needs.}
}
\value{
A data frame, or from 4.1 on a tibble, with the release's columns, and \code{scenario} if there are several. Its attribute \code{notes} says what was
assumed, and \code{provenance} how it was made. With \code{outputList}, it is the element \code{results} of a list.
}
\examples{
if (nzchar(Sys.which("bydegree"))) {
  warming <- data.frame(year = c(2000, 2090), temp_C = c(0.2, 4))
  head(run_fredi(list(temp = warming), "Labor", pack = "report"))
}
}
