//! From a query's syntax tree to its plan. This takes the place of DataFusion's planner for all but single expressions.
//!
//! That planner looks a name up in the plan's schema, which cannot say what SQL means by it: the key of a `USING`, an
//! alias against a column, or a column of the query around a subquery. Here a [`scope`] lists what each name stands for.
//! Subqueries stay in the plan as they were written, for the checks to read, until [`super::unnest`] makes joins of them.
//!
//! - [`statement`] finds the queries in a statement, and [`catalog`] their tables and functions.
//! - [`query`], [`with`], [`sets`] and [`pipes`] bind a query's outline, and [`from`], [`joins`] and [`pivot`] its tables.
//! - [`select`], [`items`] and [`grouping`] bind the clauses of a `SELECT`, which [`clauses`] turns into steps.
//! - [`expr`] binds an expression, after [`calls`] and [`comparisons`] have respelled it. [`types`] mends its types.

mod calls;
mod catalog;
mod clauses;
mod comparisons;
mod expr;
mod from;
mod grouping;
mod items;
mod joins;
mod order;
mod pipes;
mod pivot;
mod query;
mod scope;
mod select;
mod sets;
mod statement;
mod types;
mod with;

use datafusion::arrow::array::RecordBatch;
use datafusion::logical_expr::LogicalPlan;
use datafusion::sql::planner::SqlToRel;

use super::exprs::Names;
use catalog::Catalog;
pub use catalog::OtherTypes;
pub use statement::plan;

struct Binder<'a> {
    catalog: &'a Catalog<'a>,
    /// For single expressions.
    planner: SqlToRel<'a, Catalog<'a>>,
    /// The queries around the one that is being bound, from the outermost.
    outer: Vec<scope::Frame>,
    named: Vec<with::Named>,
    names: Names,
    /// How many queries have been begun and not ended.
    depth: usize,
    /// How many calls have been respelled, which tells whether a column needs the name that was written.
    respelled: usize,
    /// The values of each `PIVOT` that does not list them, as far as they have been found.
    headings: std::slice::Iter<'a, RecordBatch>,
    /// What must be run to find the next, if binding stopped for that.
    needed: Option<LogicalPlan>,
}

impl<'a> Binder<'a> {
    fn new(catalog: &'a Catalog<'a>, headings: &'a [RecordBatch]) -> Self {
        Self {
            catalog,
            planner: SqlToRel::new(catalog),
            outer: Vec::new(),
            named: Vec::new(),
            names: Names::default(),
            depth: 0,
            respelled: 0,
            headings: headings.iter(),
            needed: None,
        }
    }
}
