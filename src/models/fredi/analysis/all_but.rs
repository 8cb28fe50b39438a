//! Each part's share of any total, found by switching it off. Only `by_sector` knows what the parts are.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, RecordBatch, StringViewArray};
use datafusion::arrow::datatypes::DataType;
use datafusion::catalog::{MemorySchemaProvider, SchemaProvider};
use datafusion::common::{ScalarValue, plan_err};
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::{Expr, LogicalPlan, LogicalPlanBuilder, cast, lit};
use itertools::Itertools;

use super::call::{Call, plan};
use super::sequence::Sequence;
use crate::models::fredi::assumptions::choices;
use crate::models::fredi::schema::PackSchema;
use bydegree_core::arrays::in_memory;
use bydegree_sql::{DEFAULT_SCHEMA, bind, identifier, state_over};

/// Switches off each sector that counts in totals.
pub fn by_sector(call: &Call, state: &SessionState) -> Result<LogicalPlan> {
    let schema = PackSchema::default_of(state)?;
    let pack = &schema.ensemble.pack;
    let mut switched = Vec::new();
    for sector in choices::counted_sectors(&schema.ensemble) {
        let others = pack.sectors().into_iter().filter(|other| *other != sector).collect_vec();
        // A pack cannot be empty, so a lone sector only leaves the total.
        let without = if others.is_empty() && choices::is_chosen(&schema.ensemble, sector) {
            return plan_err!(
                "all_but needs a second sector while the variant of {sector} varies. Add one to --sectors"
            );
        } else if others.is_empty() {
            let pack = Arc::new(pack.counting(vec![false; pack.contents.variants.len()])?);
            schema.with(&|ensemble| ensemble.with_pack(&pack))?
        } else {
            schema.without(sector, &Arc::new(pack.select(&others)?))?
        };
        switched.push((sector, without.state()?));
    }
    decompose(call, &schema.state()?, "sector", &switched)
}

/// Runs the call's query in the whole model, and in each state that has one part switched off.
fn decompose(call: &Call, whole: &SessionState, kind: &str, switched: &[(&str, SessionState)]) -> Result<LogicalPlan> {
    let mut keys = Vec::new();
    let mut run = |part: Option<&str>, state| {
        let query = plan(state, call.argument("query"))?;
        let mut columns = query.schema().columns();
        let Some(total) = columns
            .pop()
            .filter(|_| query.schema().fields().last().is_some_and(|field| field.data_type().is_numeric()))
        else {
            return plan_err!(
                "all_but needs a query whose last column is the total, a number. Any columns before it are kept as keys"
            );
        };
        if let Some(taken) =
            columns.iter().find(|column| [kind, "total", "all_but", "difference", "share"].contains(&column.name()))
        {
            return plan_err!("all_but adds a column named {}. Rename the query's", taken.name());
        }
        keys = columns.iter().map(|column| identifier(column.name())).collect();
        let added = [
            cast(Expr::Column(total), DataType::Float64).alias("total"),
            lit(ScalarValue::Utf8View(part.map(str::to_owned))).alias("switched_off"),
        ];
        LogicalPlanBuilder::from(query).project(columns.into_iter().map(Expr::Column).chain(added))?.build()
    };
    let runs = std::iter::once(run(None, whole))
        .chain(switched.iter().map(|(part, state)| run(Some(part), state)).collect_vec())
        .try_collect()?;
    let tables = MemorySchemaProvider::new();
    let parts = StringViewArray::from_iter_values(switched.iter().map(|(part, _)| part));
    tables.register_table("runs".into(), Arc::new(Sequence::new(runs, whole.clone())))?;
    tables.register_table(
        "parts".into(),
        in_memory(RecordBatch::try_from_iter([("part", Arc::new(parts) as ArrayRef)])?)?,
    )?;
    let listed = keys.iter().map(|key| format!("whole.{key},")).join(" ");
    let matched = keys.iter().map(|key| format!("AND (reduced.{key} IS NOT DISTINCT FROM whole.{key})")).join(" ");
    let sql = bind(&call.sql, &[("part", kind), ("keys", &listed), ("same_keys", &matched)]);
    plan(&state_over(whole, [(DEFAULT_SCHEMA, Arc::new(tables) as _)])?, &sql)
}
