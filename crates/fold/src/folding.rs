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
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use datafusion::arrow::array::{Array, AsArray, RecordBatch};
use datafusion::arrow::datatypes::{Float64Type, Int64Type};
use datafusion::catalog::TableProvider;
use datafusion::common::internal_err;
use datafusion::error::Result;
use itertools::Itertools;

use super::amount::{Amount, Operand};
use super::axis::MAIN_AXIS;
use super::cube::{Cube, Factor, Scale, Space};
use super::having::Having;
use super::labels::{Groups, evaluate, project};
use super::members::{Selection, presence};
use super::numbering::intern;
use super::request::{Measure, Request, Strategy, Total};
use super::terms::{Bundle, Piece, Term};

/// Merging curves costs a pass over every year and bin, which fewer scenarios than this would not repay.
const MERGE_FROM_SCENARIOS: usize = 4;
/// Past this, further curves are left unmerged.
const MERGED_BYTES: usize = 64 << 20;

/// One measure, for every group.
#[derive(Debug, Default)]
pub struct Folded {
    /// Its place among the fold's measures.
    pub number: usize,
    pub is_count: bool,
    pub row_weight: Option<usize>,
    /// For each group.
    pub terms: Vec<Vec<Term>>,
    pub bundles: Vec<Vec<Bundle>>,
    /// How many rows of the view each group has, in each of the bins of [`Fold::counted_bins`].
    pub counts: Vec<Vec<u32>>,
    /// If it has this, it has no terms of its own.
    pub extreme: Option<Extreme>,
}

/// The least or the greatest of some values.
#[derive(Debug, Clone, Copy)]
pub struct Extreme {
    pub is_greatest: bool,
    /// Index into the fold's candidates.
    pub among: usize,
}

/// The values of one amount, among which measures take the least and the greatest.
#[derive(Debug, Default)]
pub struct Candidates {
    /// A sum for each row of the view, as if each were a group.
    pub values: Folded,
    /// Which of them are each group's.
    pub of_group: Vec<Range<usize>>,
}

/// A factor: the product of some columns, and of a sum of populations to a power.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Product {
    pub columns: Vec<usize>,
    pub pops: Vec<usize>,
    pub power: i32,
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
    /// The input column of the main axis's layer, if that is used and has layers.
    pub layers: Option<usize>,
    /// Each factor, of input columns.
    pub factors: Vec<Product>,
    /// For the first axis, or for every one: where its bins are in a list of counts. A row has the sum of its bins' counts.
    pub counted_bins: Vec<Range<usize>>,
    /// Each row weight, axis and factor that occur together.
    pub moments: Vec<(Option<usize>, usize, usize)>,
    /// The cell keys of each group.
    pub labels: RecordBatch,
    /// Says whether a group has any row.
    pub presence: Folded,
    pub measures: Vec<Folded>,
    pub candidates: Vec<Candidates>,
    pub having: Option<Having>,
    pub summary: String,
    pub term_count: usize,
    /// What its merged curves take, at most, once they are wanted.
    pub merged_bytes: usize,
    /// The few years that a query is found to need, if it needs few. Lines are then merged for those alone.
    pub window: OnceLock<Option<Range<usize>>>,
    /// What it was made from, so that another process can make it again.
    pub origin: (Cube, Request),
}

impl Fold {
    pub fn new(cube: &Cube, request: Request) -> Result<Self> {
        let selection = request.choice.select(cube)?;
        let groups =
            if request.keeps_each_cell { selection.rows() } else { Groups::by(&request.cell_keys, &selection.labels)? };
        let keys = project(&request.cell_keys, &groups.firsts(&selection.labels)?)?;
        let mut folder = Folder::new(cube, &request, selection, groups)?;
        let presence = folder.measure(&Measure::unweighted(Total::Count))?;
        let numbered = |(number, measure)| folder.measure(measure).map(|folded| Folded { number, ..folded });
        let measures: Vec<Folded> = request.measures.iter().enumerate().map(numbered).try_collect()?;
        let summary = folder.summary()?;
        let Folder { factors, moments, counted_bins, candidates, term_count, merged_bytes, .. } = folder;
        let having = request.having.as_ref().map(|(having, measures)| Having::new(having, measures)).transpose()?;
        let mut fold = Self {
            space: Arc::clone(&cube.space),
            strategy: request.strategy,
            row_keys: request.row_keys,
            row_weights: request.row_weights,
            inputs: Vec::new(),
            drivers: Vec::new(),
            layers: None,
            factors: Vec::new(),
            counted_bins,
            summary,
            term_count,
            merged_bytes,
            window: OnceLock::new(),
            moments,
            labels: keys,
            presence,
            measures,
            candidates,
            having,
            origin: (cube.clone(), request),
        };
        fold.choose_inputs(&factors)?;
        Ok(fold)
    }

    /// Asks the rows for only those columns that some term reads.
    fn choose_inputs(&mut self, factors: &[Product]) -> Result<()> {
        let schema = self.space.rows.schema();
        let first = self.row_keys + self.row_weights;
        let candidates = self.candidates.iter().map(|candidates| &candidates.values);
        let counts = self.measures.iter().chain([&self.presence]).chain(candidates).flat_map(|measure| &measure.counts);
        let counts_vary = |bins: &Range<usize>| counts.clone().any(|counts| !counts[bins.clone()].iter().all_equal());
        self.inputs.push(schema.index_of("year")?);
        for (index, axis) in self.space.axes.iter().enumerate() {
            let is_used = self.moments.iter().any(|moment| moment.1 == index)
                || self.counted_bins.get(index).is_some_and(counts_vary);
            let column = schema.index_of(axis.driver)?;
            self.drivers.push(is_used.then(|| first + intern(&mut self.inputs, column)));
            if let Some(layers) = axis.layers.filter(|_| is_used) {
                self.layers = Some(first + intern(&mut self.inputs, schema.index_of(layers)?));
            }
        }
        for factor in factors {
            let mut inputs =
                |columns: &[usize]| columns.iter().map(|column| first + intern(&mut self.inputs, *column)).collect();
            self.factors.push(Product {
                columns: inputs(&factor.columns),
                pops: inputs(&factor.pops),
                power: factor.power,
            });
        }
        Ok(())
    }
}

/// A fold in the making.
struct Folder<'a> {
    cube: &'a Cube,
    request: &'a Request,
    selection: Selection<'a>,
    groups: Groups,
    /// The places of each member's area.
    areas: Vec<&'a [usize]>,
    counted_bins: Vec<Range<usize>>,
    scales: HashMap<(Amount, usize, usize, usize), Vec<Scale>>,
    /// Of the rows' columns.
    factors: Vec<Product>,
    moments: Vec<(Option<usize>, usize, usize)>,
    /// The amounts whose extremes are taken, and the candidates of each.
    compared: Vec<Operand>,
    candidates: Vec<Candidates>,
    /// What may still be spent on merged terms, and what has been.
    spare_bytes: usize,
    merged_bytes: usize,
    term_count: usize,
}

/// The pieces of one group's sum, by axis and factor.
type Pieces = BTreeMap<(usize, Product), Vec<Piece>>;

impl<'a> Folder<'a> {
    fn new(cube: &'a Cube, request: &'a Request, selection: Selection<'a>, groups: Groups) -> Result<Self> {
        let space = &cube.space;
        let merges =
            request.strategy != Strategy::Moments && space.rows.ensemble.estimated_scenarios() >= MERGE_FROM_SCENARIOS;
        let mut areas = vec![&[][..]; selection.members.len()];
        if let Some(known) = &request.areas {
            let numbers = evaluate(&known.number, &selection.labels)?;
            let places = |number: &i64| &known.places[*number as usize][..];
            areas = numbers.as_primitive::<Int64Type>().values().iter().map(places).collect();
        }
        let last_counted = selection.members.iter().map(|member| member.counted_on).max().unwrap_or(MAIN_AXIS);
        let ends = space.axes[..=last_counted].iter().scan(0, |end, axis| {
            *end += axis.bins;
            Some(*end - axis.bins..*end)
        });
        Ok(Self {
            cube,
            request,
            selection,
            groups,
            areas,
            counted_bins: ends.collect(),
            scales: HashMap::new(),
            factors: Vec::new(),
            moments: Vec::new(),
            compared: Vec::new(),
            candidates: Vec::new(),
            term_count: 0,
            spare_bytes: if merges { MERGED_BYTES } else { 0 },
            merged_bytes: 0,
        })
    }

    fn measure(&mut self, measure: &Measure) -> Result<Folded> {
        let weights =
            measure.cell_weight.as_ref().map(|weight| evaluate(weight, &self.selection.labels)).transpose()?;
        let weights = weights.as_ref().map(|weights| weights.as_primitive::<Float64Type>());
        let weighted = |member: &usize| match weights {
            None => Some((*member, 1.0)),
            Some(weights) => weights.is_valid(*member).then(|| (*member, weights.value(*member))),
        };
        let mut folded =
            Folded { is_count: measure.total == Total::Count, row_weight: measure.row_weight, ..Folded::default() };
        for group in 0..self.groups.rows.len() {
            let mut members = self.groups.rows[group].iter().filter_map(weighted).collect_vec();
            members.sort_by_key(|(member, _)| self.selection.members[*member].row);
            let (counts, mut pieces) = self.count(&members, measure)?;
            match measure.total {
                Total::Count | Total::Sum(Operand::ROWS) => {}
                Total::Sum(operand) => {
                    for (member, weight) in members {
                        self.add_pieces(operand, measure.people_power, member, weight, &mut pieces);
                    }
                }
                Total::Least(operand) | Total::Greatest(operand) => {
                    let among = self.candidates_of(operand)?;
                    folded.extreme = Some(Extreme { is_greatest: matches!(measure.total, Total::Greatest(_)), among });
                }
                Total::People => {
                    let ones = Piece::constants(std::iter::repeat_n(1.0, self.counted_bins[MAIN_AXIS].len()));
                    pieces.insert((MAIN_AXIS, self.product(Factor::default(), members[0].0, 1)), vec![ones]);
                }
            }
            self.add_group(pieces, &mut folded);
            folded.counts.push(counts);
        }
        Ok(folded)
    }

    /// The number of an amount's candidates, which are made when they are first wanted.
    fn candidates_of(&mut self, operand: Operand) -> Result<usize> {
        let number = intern(&mut self.compared, operand);
        if number < self.candidates.len() {
            return Ok(number);
        }
        let mut candidates = Candidates::default();
        for group in self.groups.rows.clone() {
            let first = candidates.values.counts.len();
            let all = &self.selection.members;
            let members = group.into_iter().sorted_by_key(|member| all[*member].row).map(|member| (member, 1.0));
            for row in members.collect_vec().chunk_by(|a, b| all[a.0].row == all[b.0].row).collect_vec() {
                let (counts, mut pieces) = self.count(row, &Measure::unweighted(Total::Count))?;
                row.iter().for_each(|(member, weight)| self.add_pieces(operand, 0, *member, *weight, &mut pieces));
                self.add_group(pieces, &mut candidates.values);
                candidates.values.counts.push(counts);
            }
            candidates.of_group.push(first..candidates.values.counts.len());
        }
        self.candidates.push(candidates);
        Ok(number)
    }

    /// A factor times the population of a member's area to a power. Per person, a cell's own population cancels.
    fn product(&self, mut factor: Factor, member: usize, mut power: i32) -> Product {
        let mut pops = self.areas[member].iter().map(|place| self.cube.space.pops[*place]).collect_vec();
        if power != 0 && factor.pop.as_slice() == pops {
            factor.pop = None;
            power += 1;
        }
        pops.retain(|_| power != 0);
        Product { columns: [factor.pop, factor.growth, factor.assumed].into_iter().flatten().collect(), pops, power }
    }

    /// How many rows of the view some weighted members make in each bin, and the pieces of their weights' sum, if that is
    /// the measure.
    fn count(&self, members: &[(usize, f64)], measure: &Measure) -> Result<(Vec<u32>, Pieces)> {
        let all = &self.selection.members;
        let mut counts = vec![0; self.counted_bins.last().map_or(0, |bins| bins.end)];
        let mut sums: BTreeMap<_, Vec<f64>> = BTreeMap::new();
        for row in members.chunk_by(|a, b| all[a.0].row == all[b.0].row) {
            let Some((axis, is_present)) = presence(row.iter().map(|(member, _)| &all[*member])) else {
                return internal_err!("a fold cannot count rows that are present on several axes");
            };
            let bins = &mut counts[self.counted_bins[axis].clone()];
            bins.iter_mut().zip(&is_present).for_each(|(count, is_present)| *count += u32::from(*is_present));
            if measure.total == Total::Sum(Operand::ROWS) {
                let (member, weight) = row[0];
                let factor = self.product(Factor::default(), member, measure.people_power);
                let sums = sums.entry((axis, factor)).or_insert_with(|| vec![0.0; is_present.len()]);
                sums.iter_mut()
                    .zip(is_present)
                    .filter(|(_, is_present)| *is_present)
                    .for_each(|(sum, _)| *sum += weight);
            }
        }
        Ok((counts, sums.into_iter().map(|(key, sums)| (key, vec![Piece::constants(sums.into_iter())])).collect()))
    }

    fn add_pieces(&mut self, operand: Operand, power: i32, index: usize, weight: f64, pieces: &mut Pieces) {
        let member = &self.selection.members[index];
        let cell = member.cell;
        if member.cube_number != operand.cube {
            return;
        } else if operand.amount == Amount::Extrapolated {
            let flags = Piece::constants(cell.is_extrapolated.iter().map(|flag| f64::from(*flag)));
            return pieces.entry((cell.axis, Product::default())).or_default().push(flags);
        }
        let key = (operand.amount, operand.cube, cell.series, cell.place);
        self.scales
            .entry(key)
            .or_insert_with(|| member.cube.definition.scales(operand.amount, cell.series, cell.place));
        for (scale, part) in self.scales[&key].iter().cartesian_product(&cell.parts) {
            let weighted = scale.by_year.iter().map(|scale| scale * weight);
            let by_year = match &part.weights {
                None if weight == 1.0 => Arc::clone(&scale.by_year),
                None => weighted.collect(),
                Some(weights) => weighted.zip(&**weights).map(|(scale, weight)| scale * weight).collect(),
            };
            let year_stride = self.cube.space.axes[cell.axis].year_stride();
            let piece = Piece { lines: member.within(&part.lines), year_stride, by_year: Some(by_year) };
            pieces.entry((cell.axis, self.product(scale.factor, index, power))).or_default().push(piece);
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
            if let Some(merged) = Bundle::all(axis, size, &factors, &mut self.spare_bytes) {
                self.merged_bytes = MERGED_BYTES - self.spare_bytes;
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
    fn summary(&self) -> Result<String> {
        let request = self.request;
        Ok(format!(
            "view={}, cells={} of {}, cell_filters=[{}], folded_into={} groups of {} terms in all, cells_by=[{}], measures=[{}]{}, strategy={:?}",
            self.cube.view.name,
            self.selection.members.len(),
            self.cube.cells()?.cells.len(),
            request.choice.filters.iter().join(", "),
            self.groups.rows.len(),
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
    use crate::example::{cube, sum_of_dollars};
    use crate::request::{Request, Strategy};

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
        let mut rail = by_name();
        rail.choice.filters.push(ident("name").eq(lit("rail")));
        assert_eq!(Fold::new(&cube().await, rail).unwrap().presence.counts, [[1, 1, 0]]);
    }
}
