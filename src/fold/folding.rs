//! Sums a cube's curves into a few terms for each group of cells. This happens once, while a query is planned.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, RecordBatch, UInt32Array};
use datafusion::arrow::compute::take_record_batch;
use datafusion::arrow::datatypes::{Field, Float64Type, Schema};
use datafusion::catalog::TableProvider;
use datafusion::common::DFSchema;
use datafusion::error::Result;
use datafusion::logical_expr::execution_props::ExecutionProps;
use datafusion::logical_expr::physical_planning_context::PhysicalPlanningContext;
use datafusion::logical_expr::{Expr, ident};
use datafusion::physical_expr::{PhysicalExpr, create_physical_expr};
use datafusion::physical_plan::aggregates::group_values::{GroupValues, new_group_values};
use datafusion::physical_plan::aggregates::order::GroupOrdering;
use itertools::Itertools;

use super::cells::Cell;
use super::cube::Cube;
use super::model::{Factor, MAIN_AXIS, Model, Scale};
use super::plan::intern;
use super::terms::{Bundle, Piece, Term};
use crate::filters::passes;

/// Merging curves costs a pass over every year and bin, which fewer scenarios than this would not repay.
const MERGE_FROM_SCENARIOS: usize = 4;
/// Past this, further curves are left unmerged.
const MERGED_BYTES: usize = 64 << 20;

/// Something that each cell has in each row, and that can be summed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub enum Amount {
    Dollars,
    Physical,
    /// 1 if extrapolated, else 0.
    Extrapolated,
    /// Always 1.
    Rows,
}

impl Amount {
    pub fn name(self) -> &'static str {
        ["dollars", "physical", "extrapolations", "rows"][self as usize]
    }

    pub fn named(name: &str) -> Option<Self> {
        [Self::Dollars, Self::Physical, Self::Extrapolated, Self::Rows].into_iter().find(|amount| amount.name() == name)
    }

    pub fn column(self) -> Expr {
        ident(self.name())
    }
}

/// A weighted sum, or with no amount a count. A null weight leaves its row or cell out.
#[derive(Debug, Clone, PartialEq)]
pub struct Measure {
    pub amount: Option<Amount>,
    pub row_weight: Option<usize>,
    pub cell_weight: Option<Expr>,
}

/// How rows are brought together.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Strategy {
    /// They are not: scenario and year are both kept.
    EachRow,
    /// Each row's values are worked out, then added up within its batch.
    ByBatch,
    /// Rows in the same year and bin are added up first, so the curves are looked up once for all scenarios.
    Moments,
}

#[derive(Debug)]
pub struct Request {
    pub cell_filters: Vec<Expr>,
    pub cell_keys: Vec<Expr>,
    /// Whether cells stay apart even if their keys agree.
    pub keeps_each_cell: bool,
    pub counted_by: Option<Vec<Expr>>,
    pub measures: Vec<Measure>,
    pub row_keys: usize,
    pub row_weights: usize,
    /// A condition on the measures, and their schema.
    pub having: Option<(Expr, Schema)>,
    pub strategy: Strategy,
}

#[derive(Debug)]
pub struct Folded {
    pub is_count: bool,
    pub row_weight: Option<usize>,
    /// For each group.
    pub terms: Vec<Vec<Term>>,
    pub bundles: Vec<Vec<Bundle>>,
    /// How many rows of the view each group has, in each bin of the main axis.
    pub counts: Vec<Vec<u32>>,
}

/// The input has the row keys, then the row weights, then the columns named by `inputs`.
#[derive(Debug)]
pub struct Fold {
    pub model: Arc<Model>,
    pub strategy: Strategy,
    pub row_keys: usize,
    pub row_weights: usize,
    /// Columns of the model's rows. The first is the year.
    pub inputs: Vec<usize>,
    /// For each axis that is used, the input column of its driver.
    pub drivers: Vec<Option<usize>>,
    /// The input columns whose product is each factor.
    pub factors: Vec<Vec<usize>>,
    /// Each row weight, axis and factor that occur together.
    pub moments: Vec<(Option<usize>, usize, usize)>,
    /// The cell keys of each group.
    pub labels: Vec<ArrayRef>,
    /// Says whether a group has any row.
    pub presence: Folded,
    pub measures: Vec<Folded>,
    pub having: Option<(Arc<dyn PhysicalExpr>, Arc<Schema>)>,
    pub summary: String,
    /// What it was made from, so that another process can make it again.
    #[cfg(feature = "cluster")]
    pub origin: (super::Grain, Request),
}

fn compile(expr: &Expr, schema: &Schema) -> Result<Arc<dyn PhysicalExpr>> {
    create_physical_expr(
        expr,
        &DFSchema::try_from(schema.clone())?,
        &ExecutionProps::new(),
        &PhysicalPlanningContext::default(),
    )
}

fn evaluate(expr: &Expr, batch: &RecordBatch) -> Result<ArrayRef> {
    compile(expr, &batch.schema())?.evaluate(batch)?.into_array(batch.num_rows())
}

/// The cells that pass the filters, and their labels.
fn select<'a>(cube: &'a Cube, filters: &[Expr]) -> Result<(Vec<&'a Cell>, RecordBatch)> {
    let all = cube.cells()?;
    let (mut cells, mut labels) = (all.cells.iter().collect_vec(), all.labels.clone());
    for filter in filters {
        let kept = passes(&compile(filter, &labels.schema())?, &labels)?.values().set_indices_u32().collect_vec();
        cells = kept.iter().map(|index| cells[*index as usize]).collect();
        labels = take_record_batch(&labels, &UInt32Array::from(kept))?;
    }
    Ok((cells, labels))
}

/// Whether every cell that passes the filters has a physical measure.
pub fn all_measured(cube: &Cube, filters: &[Expr]) -> Result<bool> {
    Ok(select(cube, filters)?.1["physical_measure"].null_count() == 0)
}

/// Numbers the distinct rows of some key columns.
pub fn grouper(keys: &[ArrayRef]) -> Result<Box<dyn GroupValues>> {
    let fields =
        keys.iter().enumerate().map(|(index, key)| Field::new(index.to_string(), key.data_type().clone(), true));
    new_group_values(Arc::new(Schema::new(fields.collect_vec())), &GroupOrdering::None)
}

/// Each cell's group, numbered in order of first appearance, and the groups' keys.
fn group(keys: &[Expr], labels: &RecordBatch, keeps_each: bool) -> Result<(Vec<usize>, Vec<ArrayRef>)> {
    let keys: Vec<_> = keys.iter().map(|key| evaluate(key, labels)).try_collect()?;
    if keeps_each || keys.is_empty() || labels.num_rows() == 0 {
        return Ok(((0..labels.num_rows()).map(|cell| if keeps_each { cell } else { 0 }).collect(), keys));
    }
    let (mut groups, mut firsts, mut numbers) = (Vec::new(), Vec::new(), HashMap::new());
    grouper(&keys)?.intern(&keys, &mut groups)?;
    for (cell, group) in (0..).zip(&mut groups) {
        *group = *numbers.entry(*group).or_insert_with(|| {
            firsts.push(cell);
            firsts.len() - 1
        });
    }
    Ok((groups, datafusion::arrow::compute::take_arrays(&keys, &UInt32Array::from(firsts), None)?))
}

impl Fold {
    pub fn new(cube: &Cube, request: Request) -> Result<Self> {
        let (model, (cells, labels)) = (&cube.model, select(cube, &request.cell_filters)?);
        let (groups, keys) = group(&request.cell_keys, &labels, request.keeps_each_cell)?;
        let units = group(request.counted_by.as_deref().unwrap_or_default(), &labels, request.counted_by.is_none())?.0;
        let mut members = vec![Vec::new(); groups.iter().max().map_or(0, |last| last + 1)];
        groups.iter().enumerate().for_each(|(cell, group)| members[*group].push(cell));

        let merges =
            request.strategy != Strategy::Moments && model.rows.ensemble.estimated_scenarios() >= MERGE_FROM_SCENARIOS;
        let mut folder = Folder {
            model,
            cells,
            members,
            units,
            scales: HashMap::new(),
            factors: Vec::new(),
            moments: Vec::new(),
            term_count: 0,
            merged_bytes: if merges { MERGED_BYTES } else { 0 },
        };
        let presence = folder.measure(&Measure { amount: None, row_weight: None, cell_weight: None }, &labels)?;
        let measures: Vec<Folded> =
            request.measures.iter().map(|measure| folder.measure(measure, &labels)).try_collect()?;

        let (schema, first) = (model.rows.schema(), request.row_keys + request.row_weights);
        let mut inputs = vec![schema.index_of("year")?];
        let counts_vary = measures
            .iter()
            .chain([&presence])
            .flat_map(|measure| &measure.counts)
            .any(|counts| !counts.iter().all_equal());
        let mut drivers = Vec::new();
        for (index, axis) in model.axes.iter().enumerate() {
            let is_used = folder.moments.iter().any(|moment| moment.1 == index) || index == MAIN_AXIS && counts_vary;
            drivers.push(
                is_used
                    .then(|| schema.index_of(axis.driver).map(|column| first + intern(&mut inputs, column)))
                    .transpose()?,
            );
        }
        let factors = folder
            .factors
            .iter()
            .map(|factor| {
                factor.pop.into_iter().chain(factor.growth).map(|column| first + intern(&mut inputs, column)).collect()
            })
            .collect();

        let describe = |measure: &Measure| {
            let weights = measure
                .row_weight
                .map(|index| format!("weight {index}"))
                .into_iter()
                .chain(measure.cell_weight.as_ref().map(Expr::to_string));
            format!(
                "{}({})",
                if measure.amount.is_some() { "sum" } else { "count" },
                measure.amount.map(|amount| amount.name().to_owned()).into_iter().chain(weights).join(" * ")
            )
        };
        let summary = format!(
            "view={}, cells={} of {}, cell_filters=[{}], folded_into={} groups of {} terms in all, cells_by=[{}], measures=[{}]{}, strategy={:?}",
            cube.name,
            folder.cells.len(),
            cube.cells()?.cells.len(),
            request.cell_filters.iter().join(", "),
            folder.members.len(),
            folder.term_count,
            if request.keeps_each_cell { "each cell".into() } else { request.cell_keys.iter().join(", ") },
            request.measures.iter().map(describe).join(", "),
            request.having.as_ref().map_or(String::new(), |(having, _)| format!(", having={having}")),
            request.strategy,
        );
        let having = request
            .having
            .as_ref()
            .map(|(having, schema)| compile(having, schema).map(|having| (having, Arc::new(schema.clone()))))
            .transpose()?;
        let Request { strategy, row_keys, row_weights, .. } = request;
        Ok(Self {
            model: Arc::clone(model),
            strategy,
            row_keys,
            row_weights,
            inputs,
            drivers,
            factors,
            moments: folder.moments,
            labels: keys,
            presence,
            measures,
            having,
            summary,
            #[cfg(feature = "cluster")]
            origin: (cube.grain, request),
        })
    }
}

struct Folder<'a> {
    model: &'a Model,
    cells: Vec<&'a Cell>,
    /// The cells of each group.
    members: Vec<Vec<usize>>,
    /// For each cell, the row of the view that it is part of.
    units: Vec<usize>,
    scales: HashMap<(Amount, usize, usize), Vec<Scale>>,
    factors: Vec<Factor>,
    moments: Vec<(Option<usize>, usize, usize)>,
    /// What may still be spent on merged terms.
    merged_bytes: usize,
    term_count: usize,
}

impl Folder<'_> {
    fn measure(&mut self, measure: &Measure, labels: &RecordBatch) -> Result<Folded> {
        let weights = measure.cell_weight.as_ref().map(|weight| evaluate(weight, labels)).transpose()?;
        let weights = weights.as_ref().map(|weights| weights.as_primitive::<Float64Type>());
        let mut folded = Folded {
            is_count: measure.amount.is_none(),
            row_weight: measure.row_weight,
            terms: Vec::new(),
            bundles: Vec::new(),
            counts: Vec::new(),
        };
        let bins = self.model.axes[MAIN_AXIS].bins;
        for group in 0..self.members.len() {
            let weight = |cell: &usize| {
                weights
                    .map_or(Some(1.0), |weights| weights.is_valid(*cell).then(|| weights.value(*cell)))
                    .map(|weight| (*cell, weight))
            };
            let members = self.members[group]
                .iter()
                .filter_map(weight)
                .sorted_by_key(|(cell, _)| self.units[*cell])
                .collect_vec();
            let (mut counts, mut weighted_counts) = (vec![0; bins], vec![0.0; bins]);
            for unit in members.chunk_by(|a, b| self.units[a.0] == self.units[b.0]) {
                for bin in (0..bins).filter(|bin| unit.iter().any(|(cell, _)| self.cells[*cell].is_present[*bin])) {
                    counts[bin] += 1;
                    weighted_counts[bin] += unit[0].1;
                }
            }
            let mut pieces = BTreeMap::<_, Vec<Piece>>::new();
            match measure.amount {
                None => {}
                Some(Amount::Rows) => pieces
                    .entry((MAIN_AXIS, Factor::default()))
                    .or_default()
                    .push(Piece::constants(weighted_counts.into_iter())),
                Some(amount) => {
                    members.iter().for_each(|&(cell, weight)| self.pieces(amount, cell, weight, &mut pieces))
                }
            }
            let (mut terms, mut bundles) = (Vec::new(), Vec::new());
            for (axis, factors) in &pieces.into_iter().chunk_by(|((axis, _), _)| *axis) {
                let factors =
                    factors.map(|((_, factor), pieces)| (intern(&mut self.factors, factor), pieces)).collect_vec();
                let moments = factors
                    .iter()
                    .map(|(factor, _)| intern(&mut self.moments, (measure.row_weight, axis, *factor)))
                    .collect_vec();
                if let Some(merged) = Bundle::all(
                    axis,
                    (self.model.year_count(), self.model.axes[axis].bins),
                    &factors,
                    &mut self.merged_bytes,
                ) {
                    bundles.extend(merged);
                    self.term_count += factors.len();
                    continue;
                }
                for ((factor, pieces), moment) in factors.into_iter().zip(moments) {
                    terms.extend(pieces.into_iter().map(|piece| Term { axis, factor, moment, piece }));
                }
            }
            self.term_count += terms.len();
            folded.bundles.push(bundles);
            folded.terms.push(terms);
            folded.counts.push(counts);
        }
        Ok(folded)
    }

    fn pieces(&mut self, amount: Amount, cell: usize, weight: f64, pieces: &mut BTreeMap<(usize, Factor), Vec<Piece>>) {
        let (model, cell) = (self.model, self.cells[cell]);
        if amount == Amount::Extrapolated {
            return pieces
                .entry((cell.axis, Factor::default()))
                .or_default()
                .push(Piece::constants(cell.is_extrapolated.iter().map(|flag| f64::from(*flag))));
        }
        let scales = self.scales.entry((amount, cell.series, cell.place)).or_insert_with(|| match amount {
            Amount::Dollars => model.dollar_scales(cell.series, cell.place),
            _ => vec![model.physical_scale(cell.series, cell.place)],
        });
        for (scale, part) in scales.iter().cartesian_product(&cell.parts) {
            let blend = |year: i32| {
                part.blend.map_or(1.0, |(full, none)| (f64::from(none - year) / f64::from(none - full)).clamp(0.0, 1.0))
            };
            let by_year = match (part.blend, weight) {
                (None, 1.0) => Arc::clone(&scale.by_year),
                _ => {
                    model.years.clone().zip(&*scale.by_year).map(|(year, scale)| scale * weight * blend(year)).collect()
                }
            };
            let piece = Piece {
                lines: Arc::clone(&part.lines),
                is_yearly: model.axes[cell.axis].is_yearly,
                by_year: Some(by_year),
            };
            pieces.entry((cell.axis, scale.factor)).or_default().push(piece);
        }
    }
}
