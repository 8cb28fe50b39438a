\name{run_rule}
\alias{run_rule}
\title{The Benefits of a Rule}
\description{Values each option of a change in emissions, as \code{bydegree rule} does.}
\usage{
run_rule(emissions_change, ..., file = NULL,
  pack = getOption("bydegree.pack"), silent = FALSE)
}
\arguments{
  \item{emissions_change}{A data frame or a file of tonnes by year and gas, below zero for a cut. A column \code{option}
    names the options.}
  \item{...}{The flags of \code{bydegree rule}, with \code{_} for \code{-}. Global benefits need \code{social_cost}, and
    domestic ones \code{emissions} and \code{economy}.}
  \item{file}{An \code{.xlsx} or \code{.md} file to write every table to, in place of returning them.}
  \item{pack}{The damage functions of domestic benefits. The default is the release of FrEDI that is installed.}
  \item{silent}{Whether to hide notes. Warnings are always raised.}
}
\value{A list of the data frames \code{totals}, \code{present}, \code{annual} and \code{notes}. Domestic benefits add
  \code{sectors}, \code{states}, \code{lives} and \code{rates}, and with \code{ozone = TRUE} also \code{ozone}.}
\examples{
if (nzchar(Sys.which("bydegree"))) {
  change <- data.frame(year = 2030, gas = "CO2", tonnes = -1e6)
  costs <- data.frame(year = 2030, gas = "CO2", rate = 0.02, cost = 200, dollar_year = 2020)
  run_rule(change, social_cost = costs, base_year = 2025)$totals
}
}
