//! Reads a query's plan for answers that would mislead. It changes no result: a query with a fault is stopped.
//!
//! The query is run on a *sketch* of its tables, which has a row for each cell (sector, variant, place and so on) and
//! none for scenarios or years. Labels are known there, so filters, joins and groups act on them as they will on the
//! real rows. An amount holds no number, but the list of cells that were added up to make it. Take
//!
//! ```text
//! SELECT sector, sum(annual_impacts) FROM variant_damages WHERE year = 2090 AND sector LIKE 'R%' GROUP BY sector
//! ```
//!
//! The filter keeps Rail and Roads. Roads' sum then lists its cells under three variants, which is a *clash*. Clashes
//! are looked for only where an amount is used, so a sum that is later filtered out, or divided into a mean, is no fault.
//!
//! - [`sketch`], [`amount`] and [`lineage`] are the data, and [`owner`] and [`tables`] make the first sketches.
//! - [`steps`], [`joins`], [`aggregates`], [`expressions`] and [`arithmetic`] run a plan on them.
//! - [`clashes`], [`repeats`], [`absent`], [`counts`], [`rates`], [`labels`] and [`years`] find what is wrong, and
//!   [`advice`] what to write in its place.
//!
//! Where the sketch cannot tell which rows a query keeps, as after `WHERE rank = 1`, nothing is said.

mod absent;
mod advice;
mod aggregates;
mod amount;
mod arithmetic;
mod checker;
mod clashes;
mod counts;
mod expressions;
mod joins;
mod labels;
mod lineage;
mod owner;
mod rates;
mod repeats;
mod sketch;
mod steps;
mod tables;
mod years;

use datafusion::execution::SessionState;
use datafusion::logical_expr::{DdlStatement, LogicalPlan};
use datafusion::prelude::DataFrame;

use bydegree_core::arrays::collect;
pub use checker::Findings;
use checker::{Checker, MOST_ROWS, Stop};
pub use owner::Models;

/// How many of a query's small parts may be run.
const MOST_RUNS: usize = 32;

/// A view is checked where it is used, since its rows may yet be filtered.
#[tracing::instrument(name = "check", skip_all)]
pub async fn check(statement: &LogicalPlan, state: &SessionState, models: &Models<'_>) -> Findings {
    let plan = match statement {
        LogicalPlan::Ddl(DdlStatement::CreateMemoryTable(create)) => &create.input,
        LogicalPlan::Dml(insert) => &insert.input,
        LogicalPlan::Ddl(_) | LogicalPlan::Explain(_) | LogicalPlan::Statement(_) => return Findings::default(),
        LogicalPlan::Analyze(analyze) => &analyze.input,
        query => query,
    };
    // The checker cannot wait for rows. It names the small part that it needs, and starts again once that has been run.
    let mut results = Vec::new();
    loop {
        let mut checker = Checker::new(state, models, &results);
        checker.reads_every_table = rates::has_column_of_rates(plan);
        let small_part = match checker.answer(plan) {
            Err(Stop::Needs(part)) if results.len() < MOST_RUNS => *part,
            Err(Stop::Failed(why)) => {
                tracing::debug!(why, "the query was checked only in part");
                return checker.findings();
            }
            _ => return checker.findings(),
        };
        let run = async { collect(DataFrame::new(state.clone(), small_part).limit(0, Some(MOST_ROWS + 1))?).await };
        results.push(run.await.ok().filter(|rows| rows.num_rows() <= MOST_ROWS));
    }
}
