//! The fast path. It gives what the views in `sql/` give, by summing curves before they meet the scenarios.
//!
//! An impact is `line(driver) × coefficient(year) × factor(scenario, year)`, where the line is the piece of a curve
//! that the driver falls on, and the factor is a place's population times some growth. So the impact views are
//! *cubes*: rows (scenario and year) by cells (sector, place, model and so on).
//!
//! - [`model`] and [`cells`] put a pack in that form, and [`cube`] offers it as tables.
//! - [`lift`] sorts a query's filters, joins and columns by the side of the cube that they touch.
//! - [`rule`] and [`plan`] replace the query's aggregate with a fold, and [`fold`] sums the curves into [`terms`].
//! - [`exec`] runs the fold, through [`partials`] and [`emit`].

mod cells;
mod cube;
mod emit;
mod exec;
mod folding;
mod lift;
mod linear;
mod model;
mod node;
mod partials;
mod plan;
mod rule;
mod terms;

pub(crate) use cells::Grain;
pub(crate) use cube::{Cube, DISTRIBUTING_RULE};
