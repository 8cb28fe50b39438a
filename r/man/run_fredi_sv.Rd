\name{run_fredi_sv}
\alias{run_fredi_sv}
\title{Project Who Bears a Sector's Impacts}
\description{Gives the table of FrEDI 3.4's social vulnerability module, by region and group, every five years to 2090.
  Run \code{install_data("fredi-sv-3.4")} once first. EPA's demographics cannot be installed, so the results are those of
  your own, and are not EPA's.}
\usage{
run_fredi_sv(sector = NULL, ..., driverInput = NULL, popInput = NULL,
  inputsList = list(), silent = TRUE, save = FALSE, outpath = getwd(),
  overwrite = FALSE, addDate = FALSE, .testing = FALSE,
  demographics = getOption("bydegree.demographics"),
  pack = getOption("bydegree.pack"))
}
\arguments{
  \item{sector}{\code{"Extreme Temperature"} or \code{"High Tide Flooding and Traffic"}. The others of
    \code{\link{get_sv_sectorInfo}} need a table of your own, as \code{impacts}.}
  \item{...}{Unnamed arguments are \code{driverInput} and those after it, or \code{inputsList} and \code{silent}. Named
    ones are flags of \code{bydegree sv}, such as \code{impacts} or \code{county_population}.}
  \item{driverInput}{A data frame of \code{scenario}, \code{year}, and \code{temp_C} or \code{slr_cm}. The default is the
    release's warming.}
  \item{popInput}{Population by region or state. The default is the sum of the counties.}
  \item{inputsList}{The same as a list of \code{temp}, \code{slr} and \code{pop}, as release 5.0 takes them.}
  \item{silent}{Whether to hide notes. Warnings are always raised.}
  \item{save, outpath, overwrite, addDate}{Whether to write a workbook, in which folder, whether it may replace one, and
    whether its name starts with the date.}
  \item{.testing}{It is not needed.}
  \item{demographics}{The CDC's Social Vulnerability Index of 2018 by tract, or a table of each tract's \code{fips},
    \code{tract_pop} and groups' shares, as a file or a data frame.}
  \item{pack}{The damage functions: an installed release such as \code{"fredi-3.4"}, a folder, or \code{"report"} for the
    small built-in pack. The default is the release of FrEDI that is installed.}
}
\value{A data frame with a row for each scenario, variant, region, group and year.}
\examples{
\dontrun{
run_fredi_sv("Extreme Temperature", demographics = "SVI2018_US.csv")
}
}
