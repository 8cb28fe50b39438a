\name{aggregate_impacts}
\alias{aggregate_impacts}
\title{Aggregate Damages}
\description{Takes FrEDI's steps of aggregation on rows from \code{\link{run_fredi}}, which you may have filtered.}
\usage{
aggregate_impacts(data, ...,
  aggLevels = c("national", "modelaverage", "impacttype", "impactyear"),
  columns = c("physical_impacts", "annual_impacts"), groupByCols = NULL,
  silent = TRUE, mode = NULL, conn = NULL)
}
\arguments{
  \item{data}{The rows. Their column of population says which release's arguments and columns apply.}
  \item{...}{Unnamed arguments are \code{aggLevels}, \code{columns} and \code{groupByCols}, in that order. Named ones are
    flags of the command, such as \code{memory_limit = "8G"}.}
  \item{aggLevels}{The steps, or \code{"all"} or \code{"none"}. \code{"impactyear"} interpolates between a study's two
    impact years, \code{"modelaverage"} adds the mean of the climate models, \code{"national"} adds the sum of the places,
    and \code{"impacttype"} sums the impact types and drops physical impacts.}
  \item{columns}{The columns to aggregate.}
  \item{groupByCols}{The columns that tell the rows apart, besides \code{scenario} and \code{year}. The default is the
    release's. It is an error if two rows are alike in all of them.}
  \item{silent, mode, conn}{They are not needed.}
}
\value{The aggregated rows. An earlier mean or total is replaced, unless \code{data} has none of the rows that it was made from.}
\examples{
if (nzchar(Sys.which("bydegree"))) {
  rows <- run_fredi(sectorList = "Labor", aggLevels = "none", pack = "report")
  head(aggregate_impacts(rows, "national"))
}
}
