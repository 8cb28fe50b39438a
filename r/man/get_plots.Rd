\name{get_plots}
\alias{get_plots}
\title{Plot Damages}
\description{Draws heatmaps of all sectors, and each sector's path with the range of the climate models. It needs ggplot2.}
\usage{
get_plots(data = NULL, column = "annual_impacts", undiscounted = TRUE,
  plotTypes = "all", save = !is.null(directory), directory = NULL,
  groupVars = c("sector", "variant"), ...)
}
\arguments{
  \item{data}{One scenario's rows from \code{\link{run_fredi}}, with the impact types summed. States are summed to regions.}
  \item{column}{The column to plot.}
  \item{undiscounted}{Whether the labels say that dollars are undiscounted.}
  \item{plotTypes}{\code{"heatmaps"}, \code{"ribbon"} or \code{"all"}.}
  \item{save, directory}{Whether to save the plots as PDF files, and in which folder.}
  \item{groupVars}{The columns that name a row of a heatmap, or a panel of a sector's plot.}
  \item{...}{Flags of the command, such as \code{memory_limit = "8G"}.}
}
\value{A list. \code{heatmaps} has a plot for \code{GCM} and for \code{SLR}. \code{ribbon} has a \code{regional} and a
  \code{national} plot for each sector.}
\examples{
if (nzchar(Sys.which("bydegree")) && requireNamespace("ggplot2", quietly = TRUE)) {
  get_plots(run_fredi(sectorList = "Labor", pack = "report"))$ribbon$Labor$national
}
}
