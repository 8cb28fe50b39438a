\name{run_fredi_ghg}
\alias{run_fredi_ghg}
\title{Project the Harm from the Ozone that Methane Makes}
\description{Gives the table of FrEDI 5.0's function of this name: deaths and asthma by state, climate model and year,
  and their value in 2015 dollars. Run \code{install_data("fredi-methane")} once first.}
\usage{
run_fredi_ghg(inputsList = list(), aggLevels = "none", elasticity = 1,
  maxYear = 2100, outputList = FALSE, allCols = FALSE, ..., thru2300 = FALSE,
  silent = TRUE, correctAsthma = FALSE, members = NULL, asPublished = FALSE)
}
\arguments{
  \item{inputsList}{Data frames or files, named \code{ch4} (ppbv), \code{nox} (Mt), \code{o3} (ppbv by state), \code{gdp}
    and \code{pop}. \code{emissions} takes the methane from FaIR. With no methane or ozone, all the methane in the air
    is valued.}
  \item{elasticity}{The income elasticity of the value of a statistical life.}
  \item{maxYear}{The last year.}
  \item{thru2300}{Whether to run to 2300, whatever \code{maxYear} is.}
  \item{aggLevels}{\code{"none"}, or \code{"modelaverage"} for the mean of the climate models. \code{"national"} (or
    \code{"all"}) and \code{"conus"} sum that mean over places and impact types. As in FrEDI, their physical total of
    morbidity adds emergency visits to new cases. Either of them with only \code{"impacttype"} keeps the types apart.}
  \item{outputList}{Whether to give the arguments and the scenarios too.}
  \item{allCols}{Whether to add the columns \code{CH4_ppbv} and \code{NOx_Mt}.}
  \item{silent}{Whether to hide notes. Warnings are always raised.}
  \item{correctAsthma}{Whether to correct what we read as a slip in EPA's asthma figures, which makes them about 2.2
    times higher. EPA has not confirmed it.}
  \item{asPublished}{Give EPA's own numbers, in which Alaska and Hawaii have no people in 2099 and 2100.}
  \item{members}{With \code{emissions}: how many of FaIR's members to run, or their ids.}
  \item{...}{Flags that say how to read an input, such as \code{pop_unit = "millions"}. A refusal names those that it needs.}
}
\value{A tibble or data frame of FrEDI's columns, with the attributes \code{notes} and \code{provenance}.}
\examples{
\dontrun{
run_fredi_ghg(list(ch4 = data.frame(year = c(2020, 2100), CH4_ppbv = 100)), aggLevels = "national")
}
}
