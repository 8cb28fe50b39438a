//! One branch of a plan over a cube, with each step on the side that it reads.

use std::any::Any;
use std::collections::HashSet;
use std::sync::Arc;

use datafusion::arrow::datatypes::Schema;
use datafusion::catalog::default_table_source::source_as_provider;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::common::{DFSchema, NullEquality};
use datafusion::error::Result;
use datafusion::logical_expr::utils::split_conjunction;
use datafusion::logical_expr::{Case, Expr, JoinType, LogicalPlan, TableScan, ident};

use super::lag::Lag;
use crate::amount::{EXTRAPOLATED, OTHER_PRESENCE, Operand, PEOPLE, without_cube};
use crate::cube::Cube;
use crate::linear::settle_null_tests;
use crate::members::Choice;
use crate::request::Areas;
use bydegree_core::filters::is_self_contained;
use bydegree_scenario::DriverTable;

/// The parts of a cube that an expression depends on.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Sides {
    pub rows: bool,
    pub cells: bool,
    pub amounts: bool,
    pub late: bool,
}

impl Sides {
    pub const NONE: Self = Self { rows: false, cells: false, amounts: false, late: false };
    pub const ROWS: Self = Self { rows: true, ..Self::NONE };
    pub const CELLS: Self = Self { cells: true, ..Self::NONE };
    pub const AMOUNTS: Self = Self { amounts: true, ..Self::NONE };

    /// Whether it is of the rows alone, or of the cells alone.
    pub fn is_one(self) -> bool {
        self == Self::ROWS || self == Self::CELLS
    }
}

#[derive(Debug, Clone)]
pub enum Operation {
    Filter(Expr),
    /// `on` pairs ours with theirs, and `join_type` has us on the left.
    Join {
        other: Arc<LogicalPlan>,
        on: Vec<(Expr, Expr)>,
        filter: Option<Expr>,
        join_type: JoinType,
        null_equality: NullEquality,
        /// The name of a column that the join adds. If it only says whether there is a match, that is its one column.
        /// If it keeps the other table's unmatched rows, this is null in those rows and true in the rest.
        mark: Option<String>,
    },
}

impl Operation {
    pub fn is_join(&self) -> bool {
        matches!(self, Self::Join { .. })
    }

    pub fn as_filter(&self) -> Option<&Expr> {
        if let Self::Filter(condition) = self { Some(condition) } else { None }
    }

    /// Its expressions that read our columns.
    pub fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::Filter(condition) => vec![condition],
            Self::Join { on, filter, .. } => on.iter_mut().map(|(ours, _)| ours).chain(filter).collect(),
        }
    }
}

/// What a join to `population` left: the column [`PEOPLE`].
#[derive(Debug, Clone)]
pub struct People {
    pub areas: Areas,
    /// Whether the cells that make one row are all in one area.
    pub is_by_row: bool,
}

#[derive(Debug, Clone)]
pub struct Lifted {
    /// `None` for a plan over `drivers` or `population`.
    pub cube: Option<Cube>,
    pub rows: Arc<DriverTable>,
    /// Each of the plan's columns, in terms of the rows' columns, the labels, the amounts and joined columns.
    pub columns: Vec<Expr>,
    pub scan_filters: Vec<Expr>,
    pub row_steps: Vec<Operation>,
    pub cells: Choice,
    pub late_steps: Vec<Operation>,
    /// Conditions on amounts, which stop any folding.
    pub amount_filters: Vec<Expr>,
    /// Whether the plan's rows can be counted from the cube's. If not, only sums may be folded.
    pub is_countable: bool,
    pub people: Option<People>,
    pub lag: Option<Lag>,
    /// After an outer join that adds rows with none of ours: a column that is null in just those.
    pub padding: Option<Expr>,
    /// Whether a join since the last sum was found to be no join at all.
    pub has_absorbed: bool,
    /// A condition on labels, and its answer for every cell that is left.
    pub(super) settled: Option<(Expr, bool)>,
    pub(super) late_columns: HashSet<String>,
}

/// Rewrites an expression on a plan's columns in terms of what those columns are.
pub fn substitute(expr: &Expr, schema: &DFSchema, columns: &[Expr]) -> Result<Expr> {
    let replaced = expr.clone().transform_up(|expr| match expr {
        Expr::Column(column) => Ok(Transformed::yes(columns[schema.index_of_column(&column)?].clone())),
        Expr::Alias(alias) => Ok(Transformed::yes(*alias.expr)),
        other => Ok(Transformed::no(other)),
    });
    settle_null_tests(replaced.data()?)
}

/// Scenario and year, which together tell the rows apart, and are never null.
pub fn row_keys() -> [Expr; 2] {
    ["scenario", "year"].map(ident)
}

impl Lifted {
    fn new(cube: Option<Cube>, rows: Arc<DriverTable>, schema: &Schema, filters: &[Expr]) -> Result<Self> {
        let meaning = |name: &str| cube.as_ref().map_or_else(|| ident(name), |cube| cube.definition.column(name));
        let mut lifted = Self {
            cube: cube.clone(),
            rows,
            columns: schema.fields().iter().map(|field| meaning(field.name())).collect(),
            scan_filters: Vec::new(),
            row_steps: Vec::new(),
            cells: Choice {
                filters: cube.iter().flat_map(|cube| &cube.filters).cloned().collect(),
                ..Choice::default()
            },
            late_steps: Vec::new(),
            amount_filters: Vec::new(),
            is_countable: true,
            people: None,
            lag: None,
            padding: None,
            has_absorbed: false,
            settled: None,
            late_columns: HashSet::new(),
        };
        let by_name = |expr: Expr| match &expr {
            Expr::Column(column) => Ok(Transformed::yes(meaning(&column.name))),
            _ => Ok(Transformed::no(expr)),
        };
        for filter in filters {
            let filter = filter.clone().unalias_nested().data.transform_up(by_name).data()?;
            lifted.filter(&settle_null_tests(filter)?);
        }
        Ok(lifted)
    }

    pub fn of_cube(cube: &Cube, schema: &Schema, filters: &[Expr]) -> Result<Self> {
        Self::new(Some(cube.clone()), Arc::clone(&cube.space.rows), schema, filters)
    }

    pub(super) fn of_scan(scan: &TableScan) -> Result<Option<Self>> {
        let (Ok(provider), None) = (source_as_provider(&scan.source), scan.fetch) else { return Ok(None) };
        let provider = provider as Arc<dyn Any + Send + Sync>;
        let schema = scan.projected_schema.as_arrow();
        if let Some(cube) = provider.downcast_ref::<Cube>() {
            return Self::of_cube(cube, schema, &scan.filters).map(Some);
        }
        provider.downcast().ok().map(|rows| Self::new(None, rows, schema, &scan.filters)).transpose()
    }

    /// An expression on the lifted plan's columns, in this description's terms.
    pub fn resolve(&self, expr: &Expr, plan: &LogicalPlan) -> Result<Expr> {
        self.settle(substitute(expr, plan.schema(), &self.columns)?)
    }

    /// Drops the branches of a `CASE` that no cell is left to take.
    pub(super) fn settle(&self, expr: Expr) -> Result<Expr> {
        let Some((condition, answer)) = &self.settled else { return Ok(expr) };
        let settle = |expr: Expr| {
            Ok(match expr {
                Expr::Case(mut case) if first_condition(&case) == Some(condition) => {
                    let (_, then) = case.when_then_expr.remove(0);
                    Transformed::yes(match case.else_expr {
                        _ if *answer => *then,
                        Some(otherwise) if case.when_then_expr.is_empty() => *otherwise,
                        _ => Expr::Case(case),
                    })
                }
                other => Transformed::no(other),
            })
        };
        expr.transform_up(settle).data()
    }

    pub(super) fn is_label(&self, name: &str) -> bool {
        [EXTRAPOLATED, OTHER_PRESENCE].contains(&name)
            || self.cube.as_ref().is_some_and(|cube| cube.definition.is_label(without_cube(name).0))
    }

    pub fn sides(&self, expr: &Expr) -> Sides {
        let mut sides = Sides { late: !is_self_contained(expr), ..Sides::NONE };
        for column in expr.column_refs() {
            match column.name.as_str() {
                name if self.late_columns.contains(name) => sides.late = true,
                name if self.is_label(name) => sides.cells = true,
                name if Operand::named(name).is_some() => sides.amounts = true,
                PEOPLE if self.people.is_some() => sides = Sides { rows: true, cells: true, ..sides },
                _ => sides.rows = true,
            }
        }
        sides
    }

    /// How many rows it has in a scenario and year, at most, before any other table is joined.
    pub fn width(&self) -> Result<usize> {
        self.cube.as_ref().map_or(Ok(1), |cube| Ok(self.cells.select(cube)?.rows().rows.len()))
    }

    fn steps(&self) -> impl Iterator<Item = &Operation> {
        self.row_steps.iter().chain(&self.late_steps)
    }

    /// Whether each scenario and year is still at most one row, and each cell at most one cell.
    pub fn is_unjoined(&self) -> bool {
        use JoinType::{Full, Inner, Left, Right};
        !self.steps().any(|step| matches!(step, Operation::Join { join_type: Inner | Left | Right | Full, .. }))
    }

    /// Whether its rows are those of a cube, or sums of them by scenario and year, with no other table.
    pub fn stands_alone(&self) -> bool {
        self.cube.is_some() && self.is_countable && self.lag.is_none() && !self.steps().any(Operation::is_join)
    }

    pub(super) fn filter(&mut self, predicate: &Expr) {
        for condition in split_conjunction(predicate).into_iter().cloned() {
            let is_on_drivers = condition.column_refs().iter().all(|column| !column.name.contains('#'));
            match self.sides(&condition) {
                sides if sides.amounts => self.amount_filters.push(condition),
                _ if self.padding.is_some() => self.late_steps.push(Operation::Filter(condition)),
                Sides::NONE | Sides::ROWS if is_on_drivers => self.scan_filters.push(condition),
                Sides::ROWS => self.row_steps.push(Operation::Filter(condition)),
                Sides::CELLS => self.cells.filters.push(condition),
                _ => self.late_steps.push(Operation::Filter(condition)),
            }
        }
    }
}

/// The first condition of a `CASE` that has something else to give where that fails.
pub fn first_condition(case: &Case) -> Option<&Expr> {
    let has_other = case.else_expr.is_some() || case.when_then_expr.len() > 1;
    case.when_then_expr.first().map(|(condition, _)| &**condition).filter(|_| case.expr.is_none() && has_other)
}
