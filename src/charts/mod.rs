//! Charts, and the one-page report that gathers them.

mod bands;
mod bars;
mod canvas;
mod chart;
mod fund_charts;
mod grouped;
mod heatmap;
mod html;
mod lines;
mod page;
mod panels;
mod scatter;
mod sv_charts;
mod sv_page;
mod table;
mod tiles;

pub(crate) use chart::{CHARTS, Usual};
pub use chart::{Chart, ChartKind, Figure};
pub(crate) use fund_charts::fund_figures;
pub use page::report;
pub(crate) use sv_charts::SV_CHARTS;
pub(crate) use sv_page::summary as sv_summary;
pub use sv_page::sv_report;
