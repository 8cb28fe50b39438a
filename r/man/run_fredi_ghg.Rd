\name{run_fredi_ghg}
\alias{run_fredi_ghg}
\title{Project the Harm from the Ozone that Methane Makes}
\description{Gives the table of FrEDI 5.0's function of this name: deaths and asthma by state, climate model and year,
  and their value in 2015 dollars. Run \code{install_data("fredi-methane")} once first.}
\usage{
run_fredi_ghg(inputsList = list(), elasticity = 1, maxYear = 2100,
  thru2300 = FALSE, aggLevels = "none", silent = TRUE,
  correctAsthma = FALSE, members = NULL, asPublished = FALSE, ...)
}
\arguments{
  \item{inputsList}{Data frames or files, named \code{ch4} (ppbv), \code{nox} (Mt), \code{o3} (ppbv by state), \code{gdp}
    and \code{pop}. \code{emissions} takes the methane from FaIR. With no methane or ozone, all the methane in the air
    is valued.}
  \item{elasticity}{The income elasticity of the value of a statistical life.}
  \item{maxYear}{The last year.}
  \item{thru2300}{Whether to run to 2300, whatever \code{maxYear} is.}
  \item{aggLevels}{One of \code{"none"}, \code{"modelaverage"}, \code{"national"} and \code{"conus"}. As in FrEDI, the
    last two add emergency visits to new cases in the physical total of morbidity.}
  \item{silent}{Whether to hide notes. Warnings are always raised.}
  \item{correctAsthma}{Whether to correct what we read as a slip in EPA's asthma figures, which makes them about 2.2
    times higher. EPA has not confirmed it.}
  \item{asPublished}{Give EPA's own numbers, in which Alaska and Hawaii have no people in 2099 and 2100.}
  \item{members}{With \code{emissions}: how many of FaIR's members to run, or their ids.}
  \item{...}{Flags that say how to read an input, such as \code{pop_unit = "millions"}. A refusal names those that it needs.}
}
\value{A data frame, with the attributes \code{notes} and \code{provenance}.}
\examples{
\dontrun{
run_fredi_ghg(list(ch4 = data.frame(year = c(2020, 2100), CH4_ppbv = 100)), aggLevels = "national")
}
}
