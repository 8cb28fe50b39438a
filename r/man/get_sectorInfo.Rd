\name{get_sectorInfo}
\alias{get_sectorInfo}
\alias{get_sv_sectorInfo}
\title{List the Sectors}
\description{Lists the sectors of a pack of damage functions, or those of \code{\link{run_fredi_sv}}.}
\usage{
get_sectorInfo(description = FALSE, gcmOnly = FALSE, slrOnly = FALSE,
  pack = getOption("bydegree.pack"), ...)

get_sv_sectorInfo(description = FALSE, gcmOnly = FALSE, slrOnly = FALSE)
}
\arguments{
  \item{description}{Whether to give each one's driver, variants, and impact years and types or unit too.}
  \item{gcmOnly, slrOnly}{Whether to list only those that temperature drives, or only those that sea level does.}
  \item{pack}{The damage functions: an installed release such as \code{"fredi-3.4"}, a folder, or \code{"report"} for the
    small built-in pack. The default is the release of FrEDI that is installed.}
  \item{...}{Flags of the command, such as \code{memory_limit = "8G"}.}
}
\value{Their names, or with \code{description} a data frame.}
\examples{
if (nzchar(Sys.which("bydegree"))) get_sectorInfo(pack = "report")
}
