//! A fold, as a description from which another process makes the same one. Its merged curves can be far larger.

use std::sync::Arc;

use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::common::DFSchema;
use datafusion::execution::TaskContext;
use datafusion::logical_expr::LogicalPlan;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::ensemble::EnsembleSpec;
use super::expressions::Encoded;
use super::model::Sender;
use bydegree_core::error::{Error, Result};
use bydegree_fold::{Areas, Choice, Cube, Fold, FoldNode, Measure, Pairing, Request, Strategy, Total, YearsOf};
use bydegree_scenario::Ensemble;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FoldSpec {
    pub ensemble: EnsembleSpec,
    recipe: String,
    view: String,
    choice: ChoiceSpec,
    areas: Option<(Encoded, Vec<Vec<usize>>)>,
    cell_keys: Encoded,
    keeps_each_cell: bool,
    measures: Vec<MeasureSpec>,
    row_keys: usize,
    row_weights: usize,
    having: Encoded,
    strategy: Strategy,
    pub needs_whole_scenarios: bool,
}

impl FoldSpec {
    pub fn of(node: &FoldNode, sender: &Sender) -> Result<Self> {
        let (cube, request) = &node.fold.origin;
        let measure = |measure: &Measure| {
            let Measure { total, row_weight, people_power, .. } = *measure;
            Ok(MeasureSpec { total, row_weight, cell_weight: Encoded::new(&measure.cell_weight)?, people_power })
        };
        let areas = |areas: &Areas| Ok::<_, Error>((Encoded::new([&areas.number])?, areas.places.clone()));
        Ok(Self {
            ensemble: EnsembleSpec::of(&cube.space.rows.ensemble, sender)?,
            recipe: cube.definition.recipe(),
            view: cube.view.name.into(),
            choice: ChoiceSpec::of(&request.choice)?,
            areas: request.areas.as_ref().map(areas).transpose()?,
            cell_keys: Encoded::new(&request.cell_keys)?,
            keeps_each_cell: request.keeps_each_cell,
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
        let measure = |spec: &MeasureSpec| {
            let MeasureSpec { total, row_weight, people_power, .. } = *spec;
            Ok(Measure { total, row_weight, cell_weight: spec.cell_weight.decode(context)?.pop(), people_power })
        };
        let areas = |(number, places): &(Encoded, Vec<Vec<usize>>)| {
            Ok::<_, Error>(Areas { number: number.decode(context)?.pop().unwrap_or_default(), places: places.clone() })
        };
        let cubes = (crate::models::named(&ensemble.lineage.model.model)?.cubes)(ensemble, &self.recipe);
        let measures = Schema::new(schema.fields().iter().tail(self.measures.len()).cloned().collect_vec());
        let request = Request {
            choice: self.choice.choice(&cubes, context)?,
            areas: self.areas.as_ref().map(areas).transpose()?,
            cell_keys: self.cell_keys.decode(context)?,
            keeps_each_cell: self.keeps_each_cell,
            measures: self.measures.iter().map(measure).collect::<Result<_>>()?,
            row_keys: self.row_keys,
            row_weights: self.row_weights,
            having: self.having.decode(context)?.pop().map(|having| (having, measures)),
            strategy: self.strategy,
        };
        let fold = Fold::new(named(&cubes, &self.view)?, request)?;
        Ok(FoldNode {
            rows: LogicalPlan::default(),
            schema: Arc::new(DFSchema::try_from(schema)?),
            summary: fold.summary.clone(),
            fold: Arc::new(fold),
            needs_whole_scenarios: self.needs_whole_scenarios,
        })
    }
}

fn named<'a>(cubes: &'a [Cube], view: &str) -> Result<&'a Cube> {
    cubes.iter().find(|cube| cube.view.name == view).ok_or_else(|| Error::at(view, "there is no such view"))
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct MeasureSpec {
    total: Total,
    row_weight: Option<usize>,
    cell_weight: Encoded,
    people_power: i32,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct ChoiceSpec {
    pairing: Option<Box<PairingSpec>>,
    by_extrapolation: bool,
    filters: Encoded,
    counted_by: Option<Encoded>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct PairingSpec {
    years_of: YearsOf,
    ours: ChoiceSpec,
    view: String,
    theirs: ChoiceSpec,
    /// Each of our keys, followed by theirs.
    on: Encoded,
    nulls_match: bool,
}

impl ChoiceSpec {
    fn of(choice: &Choice) -> Result<Self> {
        let pairing = |pairing: &Pairing| {
            Ok::<_, Error>(Box::new(PairingSpec {
                years_of: pairing.years_of,
                ours: Self::of(&pairing.ours)?,
                view: pairing.cube.view.name.into(),
                theirs: Self::of(&pairing.theirs)?,
                on: Encoded::new(pairing.on.iter().flat_map(|(ours, theirs)| [ours, theirs]))?,
                nulls_match: pairing.nulls_match,
            }))
        };
        Ok(Self {
            pairing: choice.pairing.as_deref().map(pairing).transpose()?,
            by_extrapolation: choice.by_extrapolation,
            filters: Encoded::new(&choice.filters)?,
            counted_by: choice.counted_by.as_ref().map(Encoded::new).transpose()?,
        })
    }

    fn choice(&self, cubes: &[Cube], context: &TaskContext) -> Result<Choice> {
        let pairing = |spec: &PairingSpec| {
            Ok::<_, Error>(Arc::new(Pairing {
                years_of: spec.years_of,
                ours: spec.ours.choice(cubes, context)?,
                cube: named(cubes, &spec.view)?.clone(),
                theirs: spec.theirs.choice(cubes, context)?,
                on: spec.on.decode(context)?.into_iter().tuples().collect(),
                nulls_match: spec.nulls_match,
            }))
        };
        Ok(Choice {
            pairing: self.pairing.as_deref().map(pairing).transpose()?,
            by_extrapolation: self.by_extrapolation,
            filters: self.filters.decode(context)?,
            counted_by: self.counted_by.as_ref().map(|keys| keys.decode(context)).transpose()?,
        })
    }
}
