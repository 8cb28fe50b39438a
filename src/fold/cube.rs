//! An impact view as a table. A scan that no aggregate was folded into streams its cells.

use std::sync::{Arc, OnceLock};

use async_trait::async_trait;
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::catalog::{Session, TableProvider};
use datafusion::common::ScalarValue;
use datafusion::error::Result;
use datafusion::execution::{SessionState, SessionStateBuilder};
use datafusion::logical_expr::{Expr, TableProviderFilterPushDown, TableType, ident, lit};
use datafusion::physical_plan::ExecutionPlan;

use super::cells::{Cells, Grain};
use super::folding::Amount;
use super::lift::Lifted;
use super::linear::indicator;
use super::model::Model;
use super::plan::FoldBuilder;
use crate::filters::is_self_contained;

/// The columns that depend on the cell alone.
pub const LABELS: [&str; 11] = [
    "sector",
    "variant",
    "impact_type",
    "impact_year",
    "region",
    "state",
    "model",
    "model_type",
    "sector_primary",
    "in_total",
    "physical_measure",
];

#[derive(Debug, Clone)]
pub struct Cube {
    pub name: &'static str,
    pub model: Arc<Model>,
    pub grain: Grain,
    definition: &'static str,
    schema: SchemaRef,
    cells: Arc<OnceLock<Cells>>,
}

impl Cube {
    /// Stands in for the view `name`, whose SQL is `definition`.
    pub fn new(name: &'static str, definition: &'static str, model: &Arc<Model>, grain: Grain) -> Self {
        let labels = |names: &[&'static str]| names.iter().map(|name| (*name, DataType::Utf8View)).collect::<Vec<_>>();
        let columns = [
            vec![("scenario", model.rows.ensemble.id_type()), ("year", DataType::Int32)],
            labels(&LABELS[..8]),
            vec![
                ("driver_value", DataType::Float64),
                ("extrapolated", DataType::Boolean),
                ("sector_primary", DataType::Boolean),
                ("in_total", DataType::Boolean),
            ],
            vec![
                ("physical_measure", DataType::Utf8View),
                ("physical_impacts", DataType::Float64),
                ("annual_impacts", DataType::Float64),
            ],
        ];
        let is_kept =
            |name: &str| (name != "impact_year" || grain.by_impact_year) && (name != "model" || grain.by_model);
        let fields: Vec<_> = columns
            .into_iter()
            .flatten()
            .filter(|(name, _)| is_kept(name))
            .map(|(name, data_type)| Field::new(name, data_type, true))
            .collect();
        Self {
            name,
            model: Arc::clone(model),
            grain,
            definition,
            schema: Arc::new(Schema::new(fields)),
            cells: Arc::default(),
        }
    }

    pub fn cells(&self) -> Result<&Cells> {
        if self.cells.get().is_none() {
            self.cells.set(Cells::new(&self.model, self.grain)?).ok();
        }
        Ok(self.cells.wait())
    }

    /// 1 for a cell with a physical measure, and null for any other.
    pub fn has_measure() -> Expr {
        indicator(ident("physical_measure").is_not_null())
    }

    /// A column in terms of the rows' columns, the cells' labels, and amounts that are never null.
    pub fn column(name: &str) -> Expr {
        match name {
            "driver_value" => {
                let is_warming = ident("model_type").eq(lit(ScalarValue::Utf8View(Some("GCM".into()))));
                Expr::Case(datafusion::logical_expr::Case::new(
                    None,
                    vec![(is_warming.into(), ident("temp_c").into())],
                    Some(ident("slr_cm").into()),
                ))
            }
            "extrapolated" => Amount::Extrapolated.column().gt(lit(0.0)),
            "physical_impacts" => Self::has_measure() * Amount::Physical.column(),
            "annual_impacts" => Amount::Dollars.column(),
            _ => ident(name),
        }
    }
}

#[async_trait]
impl TableProvider for Cube {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    fn table_type(&self) -> TableType {
        TableType::View
    }

    fn get_table_definition(&self) -> Option<&str> {
        Some(self.definition)
    }

    fn supports_filters_pushdown(&self, filters: &[&Expr]) -> Result<Vec<TableProviderFilterPushDown>> {
        self.model.rows.supports_filters_pushdown(filters)
    }

    async fn scan(
        &self,
        state: &dyn Session,
        projection: Option<&Vec<usize>>,
        filters: &[Expr],
        _: Option<usize>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        debug_assert!(filters.iter().all(is_self_contained));
        let schema = datafusion::common::project_schema(&self.schema, projection)?;
        let lifted = Lifted::of_cube(self, &schema, filters)?;
        let plan = FoldBuilder::new(&lifted, self).each_cell(&schema)?;
        match without_distribution(state) {
            Some(local) => local.create_physical_plan(&plan).await,
            None => state.create_physical_plan(&plan).await,
        }
    }
}

/// The rule that, if a session has it, sends work to a cluster.
pub const DISTRIBUTING_RULE: &str = "distribute";

/// A scan is planned before the query around it. Sent by itself, it would ship its cells, and not their sums.
fn without_distribution(state: &dyn Session) -> Option<SessionState> {
    let state = state.as_any().downcast_ref::<SessionState>()?;
    let mut rules = state.physical_optimizers().to_vec();
    rules.remove(rules.iter().position(|rule| rule.name() == DISTRIBUTING_RULE)?);
    Some(SessionStateBuilder::new_from_existing(state.clone()).with_physical_optimizer_rules(rules).build())
}
