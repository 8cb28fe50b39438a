\name{convertTemps}
\alias{convertTemps}
\alias{temps2slr}
\title{Convert Warming, and Work Out Sea Level}
\description{\code{convertTemps} turns global warming into that of the contiguous US, or back. \code{temps2slr} gives the
  rise in sea level that follows from global warming. Both use the model's own functions.}
\usage{
convertTemps(temps, from, ...)

temps2slr(temps, years, conn = NULL, pack = getOption("bydegree.pack"), ...)
}
\arguments{
  \item{temps}{Warming in degrees Celsius above 1986-2005. For \code{temps2slr} it must be global. What
    \code{\link{import_inputs}} gives is that of the contiguous US, so convert it first. If the last import made it from
    global warming, it is turned back with a warning.}
  \item{from}{What \code{temps} is: \code{"global"} or \code{"conus"}.}
  \item{years}{The year of each temperature. They must reach back to 2000.}
  \item{conn}{It is not needed.}
  \item{pack}{The release. With \code{"fredi-3.4"}, the last temperature is held to 2300, as in that release.}
  \item{...}{Flags of the command, such as \code{memory_limit = "8G"}.}
}
\value{The converted temperatures, or a data frame of \code{year} and \code{slr_cm} from 2000 on.}
\examples{
if (nzchar(Sys.which("bydegree"))) {
  convertTemps(1:3, from = "global")
  tail(temps2slr(c(0.2, 3), c(2000, 2100)))
}
}
