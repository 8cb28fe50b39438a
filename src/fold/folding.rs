//! Sums a cube's curves into a few terms for each group of cells. This happens once, while a query is planned.
//!
//! Take two cells, on an axis with edges at 0 and 2 degrees. Their lines, as `value + slope × (driver - anchor)`, are:
//!
//! ```text
//!               up to 0    0 to 2     above 2
//! anchor           0          0          2
//! roads          0 + 0x     0 + 1x     2 + 3x      times 10 in every year
//! rail           0 + 0x     0 + 2x     absent      times  1 in every year
//! ```
//!
//! For `sum(dollars)` with no cell among its keys, both fall in one group, whose lines are `0`, `12x` and `20 + 30x`, and
//! which counts 2, 2 and 1 rows. A scenario at 1.5 degrees then costs one lookup, and gives 18. With thousands of cells it
//! still costs one. Cells merge only if scenarios multiply them by the same factor, so a group has a term for each factor.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, RecordBatch, UInt32Array};
use datafusion::arrow::compute::take_record_batch;
use datafusion::arrow::datatypes::{Float64Type, Schema};
use datafusion::catalog::TableProvider;
use datafusion::common::DFSchema;
use datafusion::error::Result;
use datafusion::logical_expr::Expr;
use datafusion::logical_expr::execution_props::ExecutionProps;
use datafusion::logical_expr::physical_planning_context::PhysicalPlanningContext;
use datafusion::physical_expr::{PhysicalExpr, create_physical_expr};
use itertools::Itertools;

use super::amount::{Amount, PHYSICAL_MEASURE};
use super::axis::MAIN_AXIS;
use super::cube::{Cell, Cube, Factor, Scale, Space};
use super::numbering::{grouper, intern};
use super::request::{Measure, Request, Strategy};
use super::terms::{Bundle, Piece, Term};
use crate::filters::passes;

/// Merging curves costs a pass over every year and bin, which fewer scenarios than this would not repay.
const MERGE_FROM_SCENARIOS: usize = 4;
/// Past this, further curves are left unmerged.
const MERGED_BYTES: usize = 64 << 20;

/// One measure, for every group.
#[derive(Debug, Default)]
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
    pub space: Arc<Space>,
    pub strategy: Strategy,
    pub row_keys: usize,
    pub row_weights: usize,
    /// Columns of the cube's rows. The first is the year.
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
    pub origin: (Cube, Request),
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
    let mut cells = all.cells.iter().collect_vec();
    let mut labels = all.labels.clone();
    for filter in filters {
        let kept = passes(&compile(filter, &labels.schema())?, &labels)?.values().set_indices_u32().collect_vec();
        cells = kept.iter().map(|index| cells[*index as usize]).collect();
        labels = take_record_batch(&labels, &UInt32Array::from(kept))?;
    }
    Ok((cells, labels))
}

/// Whether every cell that passes the filters has a physical measure.
pub fn all_measured(cube: &Cube, filters: &[Expr]) -> Result<bool> {
    Ok(select(cube, filters)?.1[PHYSICAL_MEASURE].null_count() == 0)
}

/// Each cell's group, numbered in order of first appearance, and the groups' keys.
fn group(keys: &[Expr], labels: &RecordBatch, keeps_each: bool) -> Result<(Vec<usize>, Vec<ArrayRef>)> {
    let keys: Vec<_> = keys.iter().map(|key| evaluate(key, labels)).try_collect()?;
    if keeps_each || keys.is_empty() || labels.num_rows() == 0 {
        return Ok(((0..labels.num_rows()).map(|cell| if keeps_each { cell } else { 0 }).collect(), keys));
    }
    let mut groups = Vec::new();
    let mut firsts = Vec::new();
    let mut numbers = HashMap::new();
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
        let (cells, labels) = select(cube, &request.cell_filters)?;
        let (groups, keys) = group(&request.cell_keys, &labels, request.keeps_each_cell)?;
        let (units, _) =
            group(request.counted_by.as_deref().unwrap_or_default(), &labels, request.counted_by.is_none())?;
        let mut folder = Folder::new(cube, cells, &groups, units, request.strategy);
        let presence = folder.measure(&Measure { amount: None, row_weight: None, cell_weight: None }, &labels)?;
        let measures: Vec<Folded> =
            request.measures.iter().map(|measure| folder.measure(measure, &labels)).try_collect()?;
        let having = match &request.having {
            Some((having, schema)) => Some((compile(having, schema)?, Arc::new(schema.clone()))),
            None => None,
        };
        let mut fold = Self {
            space: Arc::clone(&cube.space),
            strategy: request.strategy,
            row_keys: request.row_keys,
            row_weights: request.row_weights,
            inputs: Vec::new(),
            drivers: Vec::new(),
            factors: Vec::new(),
            summary: folder.summary(&request)?,
            moments: folder.moments,
            labels: keys,
            presence,
            measures,
            having,
            #[cfg(feature = "cluster")]
            origin: (cube.clone(), request),
        };
        fold.choose_inputs(&folder.factors)?;
        Ok(fold)
    }

    /// Asks the rows for only those columns that some term reads.
    fn choose_inputs(&mut self, factors: &[Factor]) -> Result<()> {
        let schema = self.space.rows.schema();
        let first = self.row_keys + self.row_weights;
        let mut counts = self.measures.iter().chain([&self.presence]).flat_map(|measure| &measure.counts);
        let counts_vary = counts.any(|counts| !counts.iter().all_equal());
        self.inputs.push(schema.index_of("year")?);
        for (index, axis) in self.space.axes.iter().enumerate() {
            let is_used = self.moments.iter().any(|moment| moment.1 == index) || index == MAIN_AXIS && counts_vary;
            let column = schema.index_of(axis.driver)?;
            self.drivers.push(is_used.then(|| first + intern(&mut self.inputs, column)));
        }
        for factor in factors {
            let columns = factor.pop.into_iter().chain(factor.growth);
            self.factors.push(columns.map(|column| first + intern(&mut self.inputs, column)).collect());
        }
        Ok(())
    }
}

/// A fold in the making.
struct Folder<'a> {
    cube: &'a Cube,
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

/// The pieces of one group's sum, by axis and factor.
type Pieces = BTreeMap<(usize, Factor), Vec<Piece>>;

impl<'a> Folder<'a> {
    fn new(cube: &'a Cube, cells: Vec<&'a Cell>, groups: &[usize], units: Vec<usize>, strategy: Strategy) -> Self {
        let mut members = vec![Vec::new(); groups.iter().max().map_or(0, |last| last + 1)];
        for (cell, group) in groups.iter().enumerate() {
            members[*group].push(cell);
        }
        let merges =
            strategy != Strategy::Moments && cube.space.rows.ensemble.estimated_scenarios() >= MERGE_FROM_SCENARIOS;
        Self {
            cube,
            cells,
            members,
            units,
            scales: HashMap::new(),
            factors: Vec::new(),
            moments: Vec::new(),
            term_count: 0,
            merged_bytes: if merges { MERGED_BYTES } else { 0 },
        }
    }

    fn measure(&mut self, measure: &Measure, labels: &RecordBatch) -> Result<Folded> {
        let weights = measure.cell_weight.as_ref().map(|weight| evaluate(weight, labels)).transpose()?;
        let weights = weights.as_ref().map(|weights| weights.as_primitive::<Float64Type>());
        let weighted = |cell: &usize| match weights {
            None => Some((*cell, 1.0)),
            Some(weights) => weights.is_valid(*cell).then(|| (*cell, weights.value(*cell))),
        };
        let mut folded =
            Folded { is_count: measure.amount.is_none(), row_weight: measure.row_weight, ..Folded::default() };
        for group in 0..self.members.len() {
            let mut members = self.members[group].iter().filter_map(weighted).collect_vec();
            members.sort_by_key(|(cell, _)| self.units[*cell]);
            let (counts, weighted_counts) = self.count(&members);
            let mut pieces = Pieces::new();
            match measure.amount {
                None => {}
                Some(Amount::Rows) => {
                    pieces.insert((MAIN_AXIS, Factor::default()), vec![Piece::constants(weighted_counts.into_iter())]);
                }
                Some(amount) => {
                    members.iter().for_each(|&(cell, weight)| self.add_pieces(amount, cell, weight, &mut pieces))
                }
            }
            self.add_group(pieces, &mut folded);
            folded.counts.push(counts);
        }
        Ok(folded)
    }

    /// In each bin of the main axis: how many rows of the view some weighted cells make, and the sum of those rows' weights.
    fn count(&self, members: &[(usize, f64)]) -> (Vec<u32>, Vec<f64>) {
        let bins = self.cube.space.axes[MAIN_AXIS].bins;
        let mut counts = vec![0; bins];
        let mut weights = vec![0.0; bins];
        for unit in members.chunk_by(|a, b| self.units[a.0] == self.units[b.0]) {
            for bin in (0..bins).filter(|bin| unit.iter().any(|(cell, _)| self.cells[*cell].is_present[*bin])) {
                counts[bin] += 1;
                weights[bin] += unit[0].1;
            }
        }
        (counts, weights)
    }

    fn add_pieces(&mut self, amount: Amount, cell: usize, weight: f64, pieces: &mut Pieces) {
        let cell = self.cells[cell];
        if amount == Amount::Extrapolated {
            let flags = Piece::constants(cell.is_extrapolated.iter().map(|flag| f64::from(*flag)));
            return pieces.entry((cell.axis, Factor::default())).or_default().push(flags);
        }
        let scales = self
            .scales
            .entry((amount, cell.series, cell.place))
            .or_insert_with(|| self.cube.definition.scales(amount, cell.series, cell.place));
        for (scale, part) in scales.iter().cartesian_product(&cell.parts) {
            let weighted = scale.by_year.iter().map(|scale| scale * weight);
            let by_year = match &part.weights {
                None if weight == 1.0 => Arc::clone(&scale.by_year),
                None => weighted.collect(),
                Some(weights) => weighted.zip(&**weights).map(|(scale, weight)| scale * weight).collect(),
            };
            let is_yearly = self.cube.space.axes[cell.axis].is_yearly;
            let piece = Piece { lines: Arc::clone(&part.lines), is_yearly, by_year: Some(by_year) };
            pieces.entry((cell.axis, scale.factor)).or_default().push(piece);
        }
    }

    /// Merges each axis's pieces into bundles where that pays, and keeps them as terms elsewhere.
    fn add_group(&mut self, pieces: Pieces, folded: &mut Folded) {
        let mut terms = Vec::new();
        let mut bundles = Vec::new();
        for (axis, factors) in &pieces.into_iter().chunk_by(|((axis, _), _)| *axis) {
            let factors =
                factors.map(|((_, factor), pieces)| (intern(&mut self.factors, factor), pieces)).collect_vec();
            let moments = factors
                .iter()
                .map(|(factor, _)| intern(&mut self.moments, (folded.row_weight, axis, *factor)))
                .collect_vec();
            let size = (self.cube.space.year_count(), self.cube.space.axes[axis].bins);
            if let Some(merged) = Bundle::all(axis, size, &factors, &mut self.merged_bytes) {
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
    }

    /// The fold's line in `EXPLAIN`.
    fn summary(&self, request: &Request) -> Result<String> {
        Ok(format!(
            "view={}, cells={} of {}, cell_filters=[{}], folded_into={} groups of {} terms in all, cells_by=[{}], measures=[{}]{}, strategy={:?}",
            self.cube.view.name,
            self.cells.len(),
            self.cube.cells()?.cells.len(),
            request.cell_filters.iter().join(", "),
            self.members.len(),
            self.term_count,
            if request.keeps_each_cell { "each cell".into() } else { request.cell_keys.iter().join(", ") },
            request.measures.iter().join(", "),
            request.having.as_ref().map_or(String::new(), |(having, _)| format!(", having={having}")),
            request.strategy,
        ))
    }
}

#[cfg(test)]
mod tests {
    use datafusion::logical_expr::{ident, lit};

    use super::Fold;
    use crate::fold::example::{cube, sum_of_dollars};
    use crate::fold::request::{Request, Strategy};

    #[tokio::test]
    async fn cells_with_no_key_become_one_group_that_counts_each_bins_rows() {
        let fold = Fold::new(&cube().await, sum_of_dollars(Strategy::EachRow)).unwrap();
        assert_eq!(fold.presence.counts, [[2, 2, 1]]);
        let slopes = |bin: usize| {
            let pieces = fold.measures[0].terms[0].iter().map(|term| &term.piece);
            pieces.map(|piece| piece.lines[bin].slope * piece.by_year.as_ref().unwrap()[0]).sum::<f64>()
        };
        assert_eq!([0, 1, 2].map(slopes), [0.0, 12.0, 30.0]);
    }

    #[tokio::test]
    async fn a_key_keeps_cells_apart_and_a_filter_drops_them() {
        let by_name = || Request { cell_keys: vec![ident("name")], ..sum_of_dollars(Strategy::EachRow) };
        assert_eq!(Fold::new(&cube().await, by_name()).unwrap().presence.counts, [[1, 1, 1], [1, 1, 0]]);
        let rail = Request { cell_filters: vec![ident("name").eq(lit("rail"))], ..by_name() };
        assert_eq!(Fold::new(&cube().await, rail).unwrap().presence.counts, [[1, 1, 0]]);
    }
}
