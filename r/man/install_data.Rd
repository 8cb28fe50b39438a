\name{install_data}
\alias{install_data}
\title{Install a Release's Data}
\description{Downloads a publisher's release, checks it and converts it, as \code{bydegree data install} does.}
\usage{
install_data(name, from = NULL, ...)
}
\arguments{
  \item{name}{The release, such as \code{"fredi-3.4"}, \code{"fredi-4.1"} or \code{"fredi-5.0-states"}. Downloading one
    of FrEDI's also fetches its \link[=gcamScenarios]{example data}.}
  \item{from}{A path or URL to take a copy of the publisher's file from.}
  \item{...}{Flags of the command.}
}
\value{The name, invisibly.}
\examples{
\dontrun{
install_data("fredi-3.4")
}
}
