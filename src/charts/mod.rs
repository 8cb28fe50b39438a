//! Draws rows as charts, and gathers charts into a page. The models' own queries are in their folders.

mod bands;
mod bars;
pub mod canvas;
pub mod chart;
mod colours;
pub mod figure;
mod grouped;
mod heatmap;
pub mod html;
pub mod kind;
mod lines;
mod map;
mod outlines;
mod panels;
mod scatter;
pub mod shapes;
mod stack;
mod table;
mod tiles;

pub use chart::Chart;
pub use figure::Figure;
pub use kind::ChartKind;
