//! The planner that sums curves before they meet the scenarios, and its operators.
//!
//! It works on *cubes*: tables of rows (scenario and year) by cells (sector, place and so on), in which each value is
//! `line(driver) × coefficient(year) × factor(scenario, year)`. The line is the piece of a curve that the driver falls
//! on. A model makes a view a cube by giving its [`Definition`]; nothing here knows which model that is.
//!
//! - [`staging`] runs a query's small parts first, and turns joins to them into filters and [`lookup`]s.
//! - [`lift`] sorts a query's filters, joins and columns by the side of the cube that they touch.
//! - [`rule`], [`aggregate`] and [`plan`] replace the query's aggregate with a fold. [`expense`] warns of what is left.
//! - [`members`] chooses the cells, of which a [`gate`] gives some to only some scenarios, and [`folding`] sums their curves into [`terms`].
//! - [`exec`] runs the fold, through [`rows`], [`partials`], [`having`] and [`emit`]. [`path_join`] runs the joins on scenario and year that remain.
//! - [`by_year`] takes quantiles of a fold's result by year, without copying the values.
//! - [`each_scenario`] does the windows, joins and aggregates that keep scenarios apart, and [`over_scenarios`] begins the others.
//!   [`operators`] puts these into a plan.

mod aggregate;
mod amount;
mod axis;
mod by_year;
mod cube;
mod each_scenario;
mod emit;
#[cfg(test)]
mod example;
mod exec;
mod expense;
mod folding;
mod gate;
mod grouping;
mod having;
mod labels;
mod lift;
mod linear;
mod lookup;
mod members;
mod node;
mod numbering;
mod operators;
mod over_scenarios;
mod partials;
mod path_join;
mod plan;
mod planner;
mod request;
mod rows;
mod rule;
mod scan;
mod staging;
mod terms;

pub use amount::{Amount, is_extrapolated};
pub use axis::{Axis, Line, MAIN_AXIS};
pub use by_year::finishing_by_year;
pub use cube::{Cell, CellCurve, Cells, Cube, Definition, Factor, Scale, Space};
pub use each_scenario::share_scans;
pub use gate::Gate;
pub use labels::Groups;
pub use linear::has_physical_measure;
pub use operators::OwnOperators;
pub use planner::{FoldingPlanner, Planner};
pub use staging::reads_scenarios;
pub use {
    exec::FoldExec,
    folding::Fold,
    lookup::{Index, Lookup},
    members::{Choice, Pairing, YearsOf},
    node::FoldNode,
    request::{Areas, Measure, Request, Strategy, Total},
};
