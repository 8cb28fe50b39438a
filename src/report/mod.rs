//! Charts, and the one-page report that gathers them.

mod bands;
mod bars;
mod canvas;
mod chart;
mod heatmap;
mod page;
mod table;
mod tiles;

pub(crate) use chart::CHARTS;
pub use chart::{Chart, ChartKind, Figure};
pub use page::report;
