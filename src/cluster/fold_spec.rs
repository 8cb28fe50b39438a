//! A fold, as a description from which another process makes the same one. Its merged curves can be far larger.

use std::any::Any;
use std::sync::Arc;

use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::common::DFSchema;
use datafusion::execution::TaskContext;
use datafusion::logical_expr::LogicalPlan;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::scan_spec::{Encoded, EnsembleSpec};
use crate::error::{Error, Result};
use crate::fold::{Amount, Fold, FoldNode, Measure, Request, Strategy};
use crate::models::fredi::compiled::{self, ImpactView};
use crate::scenario::Ensemble;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FoldSpec {
    pub ensemble: EnsembleSpec,
    elasticity: f64,
    view: String,
    cell_filters: Encoded,
    cell_keys: Encoded,
    keeps_each_cell: bool,
    counted_by: Option<Encoded>,
    measures: Vec<(Option<Amount>, Option<usize>, Encoded)>,
    row_keys: usize,
    row_weights: usize,
    having: Encoded,
    strategy: Strategy,
    needs_whole_scenarios: bool,
}

impl FoldSpec {
    pub fn of(node: &FoldNode) -> Result<Self> {
        let (cube, request) = &node.fold.origin;
        let definition = (&*cube.definition as &dyn Any).downcast_ref::<ImpactView>();
        let definition = definition.ok_or_else(|| Error::at(cube.view.name, "this view cannot run on a cluster"))?;
        let measure = |measure: &Measure| Ok((measure.amount, measure.row_weight, Encoded::new(&measure.cell_weight)?));
        Ok(Self {
            ensemble: EnsembleSpec::of(&cube.space.rows.ensemble)?,
            elasticity: definition.twin.elasticity,
            view: cube.view.name.into(),
            cell_filters: Encoded::new(&request.cell_filters)?,
            cell_keys: Encoded::new(&request.cell_keys)?,
            keeps_each_cell: request.keeps_each_cell,
            counted_by: request.counted_by.as_ref().map(Encoded::new).transpose()?,
            measures: request.measures.iter().map(measure).collect::<Result<_>>()?,
            row_keys: request.row_keys,
            row_weights: request.row_weights,
            having: Encoded::new(request.having.iter().map(|(having, _)| having))?,
            strategy: request.strategy,
            needs_whole_scenarios: node.needs_whole_scenarios,
        })
    }

    /// `schema` is that of the fold's output, which ends with its measures.
    pub fn fold(&self, ensemble: &Arc<Ensemble>, schema: SchemaRef, context: &TaskContext) -> Result<FoldNode> {
        let measure = |(amount, row_weight, cell_weight): &(_, _, Encoded)| {
            Ok(Measure { amount: *amount, row_weight: *row_weight, cell_weight: cell_weight.decode(context)?.pop() })
        };
        let measures = Schema::new(schema.fields().iter().tail(self.measures.len()).cloned().collect_vec());
        let request = Request {
            cell_filters: self.cell_filters.decode(context)?,
            cell_keys: self.cell_keys.decode(context)?,
            keeps_each_cell: self.keeps_each_cell,
            counted_by: self.counted_by.as_ref().map(|keys| keys.decode(context)).transpose()?,
            measures: self.measures.iter().map(measure).collect::<Result<_>>()?,
            row_keys: self.row_keys,
            row_weights: self.row_weights,
            having: self.having.decode(context)?.pop().map(|having| (having, measures)),
            strategy: self.strategy,
        };
        let cube = compiled::cubes(ensemble, self.elasticity).find(|cube| cube.view.name == self.view);
        let fold = Fold::new(&cube.ok_or_else(|| Error::at(&self.view, "there is no such view"))?, request)?;
        Ok(FoldNode {
            rows: LogicalPlan::default(),
            schema: Arc::new(DFSchema::try_from(schema)?),
            summary: fold.summary.clone(),
            fold: Arc::new(fold),
            needs_whole_scenarios: self.needs_whole_scenarios,
        })
    }
}
