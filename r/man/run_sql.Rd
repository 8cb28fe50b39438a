\name{run_sql}
\alias{run_sql}
\title{Ask a Question in SQL}
\description{Answers a query about any number of scenarios, as \code{bydegree sql} does.}
\usage{
run_sql(query, ..., inputsList = list(), tables = list(),
  pack = getOption("bydegree.pack"), silent = FALSE)
}
\arguments{
  \item{query}{One or more statements, of which the last is a query.}
  \item{...}{The flags of \code{bydegree sql}, with \code{_} for \code{-}, such as \code{temp = frame} and
    \code{max_year = 2300}. Any input may be a data frame, and a flag of the form KEY=VALUE takes a named vector.}
  \item{inputsList}{The inputs as \code{\link{run_fredi}} takes them.}
  \item{tables}{Data frames or files by name, for the query to use.}
  \item{pack}{The damage functions: an installed release such as \code{"fredi-3.4"}, a folder, or \code{"report"} for the
    small built-in pack. The default is the release of FrEDI that is installed.}
  \item{silent}{Whether to hide notes. Warnings are always raised.}
}
\value{A data frame, with the attributes \code{notes} and \code{provenance}.}
\examples{
if (nzchar(Sys.which("bydegree"))) {
  warming <- data.frame(scenario = c("low", "high"), year = 2090, temp_C_conus = c(2, 5))
  run_sql("SELECT * FROM totals WHERE year = 2090", temp = warming, pack = "report")
}
}
