\name{get_sectorInfo}
\alias{get_sectorInfo}
\title{List the Sectors}
\description{Lists the sectors of a pack of damage functions.}
\usage{
get_sectorInfo(description = FALSE, gcmOnly = FALSE, slrOnly = FALSE,
  pack = getOption("bydegree.pack"))
}
\arguments{
  \item{description}{Whether to give each one's driver, variants and impact types too.}
  \item{gcmOnly, slrOnly}{Whether to list only those that temperature drives, or only those that sea level does.}
  \item{pack}{The damage functions: an installed release such as \code{"fredi-3.4"}, a folder, or \code{"report"} for the
    small built-in pack. The default is the release of FrEDI that is installed.}
}
\value{Their names, or with \code{description} a data frame.}
\examples{
if (nzchar(Sys.which("bydegree"))) get_sectorInfo(pack = "report")
}
