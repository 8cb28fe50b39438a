//! Folds of the same rows that differ only in which cells they add up, as the runs of `all_but` do.
//!
//! Their cells are cut into *parts*, each of which any one of the folds has whole or not at all. The curves are looked up
//! once for each part, and a fold then only adds up its own. Nothing is ever subtracted, so no digit is lost.

use std::sync::Arc;

use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::buffer::ScalarBuffer;
use datafusion::error::Result;
use datafusion::logical_expr::utils::conjunction;
use datafusion::logical_expr::{Expr, lit};
use foldhash::HashMap;
use itertools::Itertools;

use crate::amount::Operand;
use crate::folding::Fold;
use crate::linear::can_fail;
use crate::members::Choice;
use crate::numbering::Numbering;
use crate::request::{Measure, Request, Strategy, Total};
use crate::rows::Rows;
use bydegree_core::vectors::sums;
use bydegree_scenario::Scan;

/// Whether two folds could be of one family. One that is not like itself is like no other.
pub fn are_alike(one: &Fold, other: &Fold) -> bool {
    let is_plain = |request: &Request| {
        let Choice { pairing, by_extrapolation, .. } = &request.choice;
        let is_sum = |measure: &Measure| matches!(measure.total, Total::Sum(operand) if operand != Operand::ROWS);
        pairing.is_none()
            && !by_extrapolation
            && request.areas.is_none()
            && !request.keeps_each_cell
            && request.measures.iter().all(is_sum)
    };
    let ((our_cube, ours), (their_cube, theirs)) = (&one.origin, &other.origin);
    Arc::ptr_eq(&our_cube.definition, &their_cube.definition)
        && is_plain(ours)
        && is_plain(theirs)
        && (&ours.cell_keys, &ours.measures) == (&theirs.cell_keys, &theirs.measures)
}

#[derive(Debug)]
pub struct Family {
    /// It has a group for each part.
    pub parts: Fold,
    /// The program's scan that it reads, and which columns.
    pub scan: usize,
    columns: Vec<usize>,
}

/// A fold's place in a family.
#[derive(Debug, Clone)]
pub struct Member {
    pub family: usize,
    /// For each of its groups: the parts with that group's keys, and whether it has each.
    groups: Vec<Vec<(usize, bool)>>,
}

impl Family {
    /// For folds that are alike, and that read a scan as it is. None unless it saves lookups.
    pub fn new(number: usize, folds: &[&Fold], (scan, rows): (usize, &Scan)) -> Result<Option<(Self, Vec<Member>)>> {
        let (cube, first) = &folds[0].origin;
        let filters = folds.iter().map(|fold| &fold.origin.1.choice.filters).collect_vec();
        let common = filters[0].iter().filter(|one| filters.iter().all(|own| own.contains(one))).cloned().collect_vec();
        let own = |all: &&Vec<Expr>| conjunction(all.iter().filter(|one| !common.contains(one)).cloned());
        let tests = filters.iter().map(|all| own(all).unwrap_or(lit(true)).is_true()).collect_vec();
        if folds.len() < 3 || tests.iter().chain(&first.cell_keys).any(can_fail) {
            return Ok(None);
        }
        let request = Request {
            choice: Choice { filters: common, ..Choice::default() },
            cell_keys: [first.cell_keys.clone(), tests].concat(),
            measures: first.measures.iter().map(|measure| Measure { row_weight: None, ..measure.clone() }).collect(),
            row_keys: 0,
            row_weights: 0,
            having: None,
            strategy: Strategy::EachRow,
            ..first.clone()
        };
        let parts = Fold::new(cube, request)?;
        let schema = datafusion::catalog::TableProvider::schema(&*cube.space.rows);
        let columns: Option<_> = parts.inputs.iter().map(|input| rows.position(schema.field(*input).name())).collect();
        let has_axes =
            |fold: &&Fold| fold.drivers.iter().zip(&parts.drivers).all(|(own, all)| own.is_none() || all.is_some());
        let saves = parts.term_count < folds.iter().map(|fold| fold.term_count).sum();
        let Some(columns) = columns.filter(|_| saves && folds.iter().all(has_axes)) else { return Ok(None) };

        let (keys, tests) = parts.labels.columns().split_at(first.cell_keys.len());
        let mut numbering = Numbering::default();
        let mut kinds = |keys: &[_], rows| if keys.is_empty() { Ok(vec![0; rows]) } else { numbering.number(keys) };
        let by_kind = kinds(keys, parts.labels.num_rows())?.into_iter().zip(0..).into_group_map();
        let mut members = Vec::new();
        for (fold, has) in folds.iter().zip(tests) {
            let of_kind = |kind| by_kind[&kind].iter().map(|part| (*part, has.as_boolean().value(*part))).collect();
            let groups = kinds(fold.labels.columns(), fold.labels.num_rows())?.into_iter().map(of_kind).collect();
            members.push(Member { family: number, groups });
        }
        Ok(Some((Self { parts, scan, columns }, members)))
    }

    /// `scanned` is a batch of its scan.
    pub fn begin(&self, scanned: &RecordBatch) -> Result<PartSums<'_>> {
        let rows = Rows::new(&self.parts, &scanned.project(&self.columns)?);
        Ok(PartSums { parts: &self.parts, rows, known: HashMap::default() })
    }
}

/// The parts' sums in one batch.
pub struct PartSums<'a> {
    parts: &'a Fold,
    rows: Rows,
    /// By measure, first part and count of parts.
    known: HashMap<[usize; 3], ScalarBuffer<f64>>,
}

impl PartSums<'_> {
    /// The sum of the parts that are marked, if any is. It is taken by halves, and whole halves are kept for the next member.
    fn sum(&mut self, measure: usize, parts: &[(usize, bool)]) -> Option<ScalarBuffer<f64>> {
        let marked = parts.iter().filter(|(_, has)| *has).count();
        let key = (marked == parts.len()).then(|| [measure, parts[0].0, marked]);
        let sum = match key.and_then(|key| self.known.get(&key)) {
            Some(known) => return Some(known.clone()),
            None if marked == 0 => return None,
            None if let [(part, _)] = parts => self.rows.sums(&self.parts.measures[measure], *part),
            None => {
                let halves = parts.chunks(parts.len().div_ceil(2)).filter_map(|half| self.sum(measure, half));
                halves.reduce(|a, b| sums(&a, &b).into())?
            }
        };
        self.known.extend(key.map(|key| (key, sum.clone())));
        Some(sum)
    }

    /// `batch` is the member's own input.
    pub fn rows_of(&mut self, fold: &Fold, member: &Member, batch: &RecordBatch) -> Rows {
        // Each group has a cell, and so has a part.
        let of_measure = |measure| member.groups.iter().filter_map(|parts| self.sum(measure, parts)).collect();
        let known = (0..fold.measures.len()).map(of_measure).collect();
        self.rows.with_sums(fold, batch, known)
    }
}
