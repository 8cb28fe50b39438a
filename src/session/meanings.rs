//! What the columns of a result mean, found by following each back to a built-in table.
//!
//! DataFusion's own metadata on fields is not used for this, since it stays on a column that has been scaled or cast.

use std::any::Any;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{FieldRef, Schema, SchemaRef};
use datafusion::execution::{SendableRecordBatchStream, SessionState};
use datafusion::logical_expr::{Distinct, Expr, JoinType, LogicalPlan};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use futures::StreamExt;
use itertools::Itertools;

use super::opened::Opened;
use crate::models::fredi::PackSchema;
use crate::models::{ModelSchema, OpenModel};
use crate::session::columns::{DollarYears, Meaning, meaning};
use bydegree_sql::{DEFAULT_SCHEMA, built_in};

/// The aggregates whose result is in the unit of their argument.
const AGGREGATES: [(&str, &str); 7] = [
    ("sum", "sum"),
    ("avg", "mean"),
    ("median", "median"),
    ("min", "least"),
    ("max", "greatest"),
    ("quantile", "quantile"),
    ("weighted_quantile", "weighted quantile"),
];

/// A plan that nests more deeply than this is not followed.
const MOST_DEPTH: usize = 200;

pub struct Meanings<'a> {
    pub state: &'a SessionState,
    pub models: &'a Opened,
}

impl Meanings<'_> {
    pub fn of_all(&self, plan: &LogicalPlan) -> Vec<Option<Meaning>> {
        (0..plan.schema().fields().len()).map(|column| self.of(plan, column, 0)).collect()
    }

    /// `owner` is a pack's number or a model's name.
    fn built_in(&self, owner: &str, table: &str, column: &str) -> Option<Meaning> {
        if let Ok(number) = owner.parse() {
            let year = self.models.packs()?.numbered(number)?.ensemble.pack.dollar_year();
            return meaning(DEFAULT_SCHEMA, table, column, DollarYears { of_results: year, of_variables: year });
        }
        let facts = self.models.get::<ModelSchema>(owner)?.facts()?;
        let year = |name: &str| facts.get(name).and_then(|year| year.as_i64()).unwrap_or_default() as i32;
        meaning(
            owner,
            table,
            column,
            DollarYears { of_results: year("dollar_year"), of_variables: year("model_dollar_year") },
        )
    }

    fn of(&self, plan: &LogicalPlan, column: usize, depth: usize) -> Option<Meaning> {
        let name = plan.schema().fields().get(column).filter(|_| depth < MOST_DEPTH)?.name();
        let below = |input: &LogicalPlan, column| self.of(input, column, depth + 1);
        match plan {
            _ if let Some(view) = built_in::view_of(plan) => self.built_in(view.owner, view.name, name),
            LogicalPlan::TableScan(scan) => {
                let table = scan.table_name.table();
                let schema = self.state.schema_for_ref(scan.table_name.clone()).ok()?;
                let schema = &*schema as &dyn Any;
                let pack = schema.downcast_ref::<PackSchema>().filter(|pack| pack.is_built_in(table));
                let model = || Some(schema.downcast_ref::<ModelSchema>()?.name.to_owned());
                self.built_in(&pack.map(|pack| pack.setting.number.to_string()).or_else(model)?, table, name)
            }
            LogicalPlan::Projection(projection) => self.of_expr(&projection.expr[column], &projection.input, depth),
            LogicalPlan::Aggregate(aggregate) => {
                let keys = datafusion::logical_expr::utils::grouping_set_to_exprlist(&aggregate.group_expr).ok()?;
                let first = plan.schema().fields().len() - aggregate.aggr_expr.len();
                let expr =
                    column.checked_sub(first).map_or(keys.get(column).copied(), |at| aggregate.aggr_expr.get(at))?;
                self.of_expr(expr, &aggregate.input, depth)
            }
            LogicalPlan::Join(join) if matches!(join.join_type, JoinType::RightSemi | JoinType::RightAnti) => {
                below(&join.right, column)
            }
            LogicalPlan::Join(join) => match column.checked_sub(join.left.schema().fields().len()) {
                Some(column) => below(&join.right, column),
                None => below(&join.left, column),
            },
            LogicalPlan::Union(union) => {
                union.inputs.iter().map(|input| below(input, column)).all_equal_value().ok()?
            }
            _ if let Some(input) = bydegree_sql::run_once(plan) => below(input, column),
            LogicalPlan::SubqueryAlias(_)
            | LogicalPlan::Subquery(_)
            | LogicalPlan::Filter(_)
            | LogicalPlan::Sort(_)
            | LogicalPlan::Limit(_)
            | LogicalPlan::Window(_)
            | LogicalPlan::Distinct(Distinct::All(_)) => below(plan.inputs()[0], column),
            _ => None,
        }
    }

    fn of_expr(&self, expr: &Expr, input: &LogicalPlan, depth: usize) -> Option<Meaning> {
        match expr {
            Expr::Column(name) => self.of(input, input.schema().maybe_index_of_column(name)?, depth + 1),
            Expr::Alias(alias) => self.of_expr(&alias.expr, input, depth),
            Expr::AggregateFunction(call) => {
                let (_, noun) = AGGREGATES.iter().find(|(name, _)| *name == call.func.name())?;
                let Meaning { unit, description } = self.of_expr(call.params.args.first()?, input, depth)?;
                // A sum may run over years, so that its dollars are no longer for one.
                let unit = if *noun == "sum" { format!("{unit}, summed") } else { unit };
                Some(Meaning { unit, description: format!("The {noun} of: {description}") })
            }
            _ => None,
        }
    }
}

/// Puts each column's meaning into its field's metadata.
pub fn described(schema: &Schema, meanings: Vec<Option<Meaning>>) -> SchemaRef {
    let describe = |(field, meaning): (&FieldRef, Option<Meaning>)| {
        let mut field = field.as_ref().clone();
        let pairs =
            meaning.into_iter().flat_map(|meaning| [("unit", meaning.unit), ("description", meaning.description)]);
        field.metadata_mut().extend(pairs.map(|(key, value)| (key.to_owned(), value)));
        field
    };
    Arc::new(Schema::new(schema.fields().iter().zip(meanings).map(describe).collect_vec()))
}

/// The same batches, with their schema [`described`].
pub fn attach(batches: SendableRecordBatchStream, meanings: Vec<Option<Meaning>>) -> SendableRecordBatchStream {
    let schema = described(&batches.schema(), meanings);
    let described = Arc::clone(&schema);
    let relabel = move |batch: RecordBatch| {
        RecordBatch::try_new(Arc::clone(&described), batch.columns().to_vec()).unwrap_or(batch)
    };
    Box::pin(RecordBatchStreamAdapter::new(schema, batches.map(move |batch| batch.map(&relabel))))
}
