//! Charts, and the one-page report that gathers them.

mod bands;
mod bars;
mod canvas;
mod chart;
mod colours;
mod compared;
mod figure;
mod flex_chart;
mod fund_charts;
mod grouped;
mod headlines;
mod heatmap;
mod html;
mod inputs;
mod kind;
mod lines;
mod map;
mod outlines;
mod page;
mod panels;
mod scatter;
mod stack;
mod sv_charts;
mod sv_page;
mod table;
mod tiles;

pub(crate) use chart::CHARTS;
pub use chart::Chart;
pub use figure::Figure;
pub(crate) use flex_chart::flex_figure;
pub(crate) use fund_charts::fund_figures;
pub use inputs::inputs_chart;
pub use kind::ChartKind;
pub use page::{Report, report};
pub(crate) use sv_charts::SV_CHARTS;
pub use sv_page::sv_report;
