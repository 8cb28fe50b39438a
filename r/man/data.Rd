\name{data}
\alias{data}
\alias{system.file}
\alias{gcamScenarios}
\alias{popScenario}
\alias{defaultResults}
\alias{gdpDefault}
\alias{popDefault}
\alias{ch4Default}
\alias{noxDefault}
\alias{o3Default}
\title{FrEDI's Example Data}
\description{FrEDI's scripts load its example scenarios by name, with \code{data}, or from the folder that
  \code{system.file(package = "FrEDI")} names. All three ways work once \code{\link{install_data}} has fetched the release's
  examples. These two functions leave everything else to R's own.}
\usage{
data(...)

system.file(..., package = "base", lib.loc = NULL, mustWork = FALSE)
}
\arguments{
  \item{..., package, lib.loc, mustWork}{As for \code{\link[utils]{data}} and \code{\link[base]{system.file}}.}
}
\details{
Releases 3.4 and 4.1 have \code{gcamScenarios} and \code{popScenario}. Release 5.0 has \code{gcamScenarios},
\code{gdpDefault}, \code{popDefault}, \code{ch4Default}, \code{noxDefault} and \code{o3Default}. They are EPA's files, as
published. \code{defaultResults} is the result of \code{run_fredi()}.
}
\value{What R's own functions give.}
\examples{
\dontrun{
install_data("examples-5.0")
head(popDefault)
}
}
