//! A tree that is ready to run, with what its branches can share worked out once.

use std::cmp::Reverse;
use std::sync::Arc;

use datafusion::arrow::array::{RecordBatch, RecordBatchOptions};
use datafusion::arrow::compute::{concat, filter_record_batch};
use datafusion::error::Result;
use datafusion::physical_plan::ExecutionPlan;
use itertools::Itertools;

use super::family::{Family, Member, PartSums, are_alike};
use super::tree::{Tree, Work};
use super::window;
use crate::emit::Emitter;
use crate::folding::Fold;
use crate::grouping::evaluate;
use crate::numbering::Numbering;
use crate::partials::Partials;
use crate::rows::Rows;
use bydegree_core::filters::passes;
use bydegree_scenario::{Abreast, Scan};

/// A step's batch has about so many values, which stay in a core's cache from step to step.
const PIECE_VALUES: usize = 3 << 16;

/// A batch cannot be less than one scenario, which may then have up to so many rows.
const MOST_ROWS: usize = 1 << 18;

#[derive(Debug)]
pub struct Program {
    pub tree: Tree,
    pub scans: Abreast,
    /// The operators of those scans.
    pub shown: Vec<Arc<dyn ExecutionPlan>>,
    families: Vec<Family>,
}

/// A fold that reads a scan through projections alone, with that scan's number.
type Direct<'a> = (usize, &'a Fold, &'a mut Option<Member>);

/// Gives each leaf its place among some scans, and finds the direct folds. Gives the scan, if a tree only projects one.
fn connect<'a>(tree: &'a mut Tree, scans: &[Arc<Scan>], direct: &mut Vec<Direct<'a>>) -> Option<usize> {
    let sources = tree.inputs.iter_mut().map(|input| connect(input, scans, direct)).collect_vec();
    match &mut tree.work {
        Work::Scan(_, own, place) => {
            *place = scans.iter().enumerate().find_map(|(number, scan)| Some((number, own.columns_among(scan)?)))?;
            Some(place.0)
        }
        Work::Project(_) => sources[0],
        Work::Fold(node, member) => {
            *member = None;
            direct.push((sources[0]?, &node.fold, member));
            None
        }
        _ => None,
    }
}

impl Program {
    /// None if its scans cannot go abreast, or if a scenario would make too many rows.
    pub fn new(mut tree: Tree) -> Option<Self> {
        let steps = Some(tree.steps()).filter(|steps| steps.iter().all(|step| step.rows <= MOST_ROWS))?;
        let leaves = steps.iter().filter_map(|step| match &step.work {
            Work::Scan(plan, scan, _) => Some((plan, scan)),
            _ => None,
        });
        let (mut shown, mut scans) = (Vec::new(), Vec::<Arc<Scan>>::new());
        for (plan, scan) in leaves.sorted_by_key(|(_, scan)| Reverse(scan.shown)) {
            if scans.iter().all(|other| scan.columns_among(other).is_none()) {
                shown.push(Arc::clone(plan));
                scans.push(Arc::clone(scan));
            }
        }
        let (mut direct, mut families) = (Vec::new(), Vec::new());
        connect(&mut tree, &scans, &mut direct);
        while let Some(&(scan, first, _)) = direct.first() {
            let kin = direct.extract_if(.., |(own, fold, _)| *own == scan && are_alike(first, fold)).collect_vec();
            let folds = kin.iter().map(|(_, fold, _)| *fold).collect_vec();
            if kin.is_empty() {
                direct.remove(0);
            } else if let Some((family, members)) = Family::new(families.len(), &folds, (scan, &scans[scan])).ok()? {
                families.push(family);
                kin.into_iter().zip(members).for_each(|((.., place), member)| *place = Some(member));
            }
        }
        Some(Self { tree, scans: Abreast::new(scans)?, shown, families })
    }

    /// How many scenarios to take at a time, if a scan's batch is to have so many rows at most.
    pub fn piece(&self, batch_rows: usize) -> usize {
        let widest = self.tree.steps().into_iter().map(|step| step.rows * step.roles.len()).max();
        let scanned = self.scans.scans.iter().map(|scan| scan.rows_each()).max();
        (PIECE_VALUES / widest.unwrap_or(0).max(1)).min(batch_rows / scanned.unwrap_or(1)).max(1)
    }

    /// What the curves that it looks up take, at most.
    pub fn merged_bytes(&self) -> usize {
        let alone = self.tree.steps().into_iter().filter_map(|step| match &step.work {
            Work::Fold(node, None) => Some(&*node.fold),
            _ => None,
        });
        alone.chain(self.families.iter().map(|family| &family.parts)).map(|fold| fold.merged_bytes).sum()
    }

    /// `scanned` has a batch of each scan.
    pub fn run(&self, scanned: &[RecordBatch]) -> Result<RecordBatch> {
        let families = self.families.iter().map(|family| family.begin(&scanned[family.scan])).try_collect()?;
        Piece { scanned, families }.run(&self.tree)
    }
}

/// The work on some whole scenarios.
struct Piece<'a> {
    scanned: &'a [RecordBatch],
    families: Vec<PartSums<'a>>,
}

impl Piece<'_> {
    fn run(&mut self, tree: &Tree) -> Result<RecordBatch> {
        let inputs: Vec<_> = tree.inputs.iter().map(|input| self.run(input)).try_collect()?;
        let empty = || RecordBatch::new_empty(Arc::clone(&tree.schema));
        let mut rows = inputs.iter().map(RecordBatch::num_rows).sum();
        let columns = match &tree.work {
            Work::Scan(_, _, (number, columns)) => return Ok(self.scanned[*number].project(columns)?),
            Work::Known(batch) => return Ok(batch.clone()),
            _ if rows == 0 => return Ok(empty()),
            Work::Project(columns) => evaluate(columns, &inputs[0])?,
            Work::Filter(condition, kept) => {
                return Ok(filter_record_batch(&inputs[0].project(kept)?, &passes(condition, &inputs[0])?)?);
            }
            Work::Fold(node, member) => {
                let (fold, batch, schema) = (Arc::clone(&node.fold), &inputs[0], Arc::clone(&tree.schema));
                let placed = match member {
                    Some(member) => self.families[member.family].rows_of(&fold, member, batch),
                    None => Rows::new(&fold, batch),
                };
                let partials = Partials::of_batch(&fold, batch, placed)?;
                let all = Emitter { fold, schema, batch_rows: usize::MAX, partials, group: 0 }.next();
                return all.unwrap_or_else(|| Ok(empty()));
            }
            Work::Aggregate(grouping) => {
                let mut totals = grouping.begin(Numbering::of_one_batch())?;
                totals.add(grouping, &inputs[0])?;
                rows = totals.numbering.count();
                totals.results()?
            }
            Work::Window(calls) => [inputs[0].columns(), &window::evaluate_all(calls, &inputs[0])?].concat(),
            Work::Join(join) => {
                let columns;
                (columns, rows) = join.run([&inputs[0], &inputs[1]])?;
                columns
            }
            Work::Union => {
                let column = |at: usize| concat(&inputs.iter().map(|input| &**input.column(at)).collect_vec());
                (0..tree.roles.len()).map(column).try_collect()?
            }
        };
        let options = RecordBatchOptions::new().with_row_count(Some(rows));
        Ok(RecordBatch::try_new_with_options(Arc::clone(&tree.schema), columns, &options)?)
    }
}
