//! A view in the form that folds: rows by cells, with a line for each cell in each bin.

use std::any::Any;
use std::fmt::Debug;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::error::Result;
use datafusion::logical_expr::Expr;

use super::amount::Amount;
use super::axis::{Axis, Line};
use super::gate::Gate;
use bydegree_scenario::DriverTable;
use bydegree_sql::View;

/// The rows of a model's cubes, and the axes that they fall on.
#[derive(Debug)]
pub struct Space {
    pub years: RangeInclusive<i32>,
    pub axes: Vec<Axis>,
    /// A row for each scenario and year, with each axis's driver and each factor.
    pub rows: Arc<DriverTable>,
    /// The rows' column of each place's population. Empty unless every place is sure to have people.
    pub pops: Vec<usize>,
}

impl Space {
    pub fn year_count(&self) -> usize {
        self.years.clone().count()
    }
}

/// What a scenario multiplies a term by: columns of the rows, by number.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Factor {
    pub pop: Option<usize>,
    pub growth: Option<usize>,
    /// What the scenario assumes.
    pub assumed: Option<usize>,
}

/// What a series' curves are multiplied by in one place.
#[derive(Debug, Clone)]
pub struct Scale {
    pub factor: Factor,
    pub by_year: Arc<[f64]>,
}

/// One curve of a cell. A cell's value is the sum of its parts'.
#[derive(Debug)]
pub struct CellCurve {
    /// For each bin, and for each year too on a yearly axis. Zero where the cell has no value.
    pub lines: Arc<[Line]>,
    /// Its weight in each year, unless that is always 1.
    pub weights: Option<Arc<[f64]>>,
}

#[derive(Debug)]
pub struct Cell {
    /// Cells of one series and place have the same scales.
    pub series: usize,
    pub place: usize,
    pub axis: usize,
    pub parts: Vec<CellCurve>,
    /// Whether the cell has a row, for each bin of the main axis.
    pub is_present: Vec<bool>,
    /// Whether it is extrapolated, for each bin of its own axis.
    pub is_extrapolated: Vec<bool>,
}

#[derive(Debug)]
pub struct Cells {
    pub cells: Vec<Cell>,
    /// A row for each cell.
    pub labels: RecordBatch,
}

/// What a model says of one of its views, so that it can be folded.
pub trait Definition: Any + Debug + Send + Sync {
    fn cells(&self) -> Result<Cells>;

    /// What its model needs to make it again in another process.
    fn recipe(&self) -> String;

    /// From a curve's value to dollars or to a physical amount: terms that add up.
    fn scales(&self, amount: Amount, series: usize, place: usize) -> Vec<Scale>;

    /// One of the view's columns, in terms of the rows' columns, the cells' labels, and amounts that are never null.
    fn column(&self, name: &str) -> Expr;

    /// Whether a name is that of one of the cells' labels.
    fn is_label(&self, name: &str) -> bool;

    /// The choices that give some of its cells to only some scenarios.
    fn gates(&self) -> &[Gate] {
        &[]
    }
}

#[derive(Debug, Clone)]
pub struct Cube {
    /// The view that it stands in for.
    pub view: &'static View,
    pub space: Arc<Space>,
    pub definition: Arc<dyn Definition>,
    /// Conditions on labels. It has only the cells that meet them.
    pub filters: Vec<Expr>,
    pub(super) schema: SchemaRef,
    cells: Arc<OnceLock<Cells>>,
}

impl Cube {
    pub fn new(view: &'static View, schema: SchemaRef, space: Arc<Space>, definition: Arc<dyn Definition>) -> Self {
        Self { view, space, definition, filters: Vec::new(), schema, cells: Arc::default() }
    }

    /// They are made when a query first needs them.
    pub fn cells(&self) -> Result<&Cells> {
        if self.cells.get().is_none() {
            self.cells.set(self.definition.cells()?).ok();
        }
        Ok(self.cells.wait())
    }
}
