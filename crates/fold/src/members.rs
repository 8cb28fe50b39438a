//! Which cells a query reads, and which of them make each row of its input.
//!
//! A *member* is a cell, or the part of one that counts. It differs from the cell in two cases:
//!
//! - To tell extrapolated values from the rest, each cell is cut in two. One half has the bins that are extrapolated.
//! - Where a cube is joined to itself, each row of the join has the cells of both sides, in the bins where both have a row.

use std::borrow::Cow;
use std::sync::Arc;

use datafusion::arrow::array::{Array, RecordBatch};
use datafusion::common::exec_datafusion_err;
use datafusion::error::Result;
use datafusion::logical_expr::Expr;
use itertools::{Itertools, izip};

use super::amount::{EXTRAPOLATED, OTHER_PRESENCE, of_cube};
use super::axis::{Line, MAIN_AXIS};
use super::cube::{Cell, Cube};
use super::labels::{Groups, evaluate_all, passing, rows_at};
use super::numbering::grouper;
use bydegree_core::arrays::{batch_of, flags, texts};

/// A join that would repeat the average cell more often than this costs less as a join of rows.
const MOST_REPEATS: usize = 16;

/// How a query chooses its members, in the order of the steps.
#[derive(Debug, Clone, Default)]
pub struct Choice {
    pub pairing: Option<Arc<Pairing>>,
    /// Whether cells are cut in two, and have the label [`EXTRAPOLATED`].
    pub by_extrapolation: bool,
    pub filters: Vec<Expr>,
    /// Once cells have been summed: the labels that make one row of that sum.
    pub counted_by: Option<Vec<Expr>>,
}

/// Whose years the rows of a join are.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum YearsOf {
    Both,
    /// A pair is then present wherever that side is, and has the label [`OTHER_PRESENCE`].
    Ours,
    Theirs,
}

/// An inner join, on scenario, year and some labels, to another cube with the same rows.
#[derive(Debug, Clone)]
pub struct Pairing {
    pub years_of: YearsOf,
    pub ours: Choice,
    pub cube: Cube,
    /// This has no pairing of its own.
    pub theirs: Choice,
    /// Our labels, each with theirs.
    pub on: Vec<(Expr, Expr)>,
    pub nulls_match: bool,
}

#[derive(Clone)]
pub struct Member<'a> {
    pub cell: &'a Cell,
    pub cube: &'a Cube,
    /// Which of the joined cubes it is from.
    pub cube_number: usize,
    /// Members with the same number make one row.
    pub row: usize,
    /// The axis that decides whether it has a row, and the answer in each bin.
    pub counted_on: usize,
    pub is_present: Cow<'a, [bool]>,
}

impl Member<'_> {
    /// Some lines of its cell, with zero where it has no row.
    pub fn within(&self, lines: &Arc<[Line]>) -> Arc<[Line]> {
        if self.counted_on != self.cell.axis || matches!(self.is_present, Cow::Borrowed(_)) {
            return Arc::clone(lines);
        }
        let kept = |(line, is_present): (&Line, &bool)| if *is_present { *line } else { Line::default() };
        lines.iter().zip(self.is_present.iter().cycle()).map(kept).collect()
    }
}

/// The axis that decides whether some members make a row, and the answer in each bin. None if no one axis does.
pub fn presence<'a>(members: impl Iterator<Item = &'a Member<'a>> + Clone) -> Option<(usize, Vec<bool>)> {
    let on_axis = |axis: usize| {
        let mut own = members.clone().filter(|member| member.counted_on == axis);
        let mut is_present = own.next().map_or_else(Vec::new, |first| first.is_present.to_vec());
        own.for_each(|member| is_present.iter_mut().zip(&*member.is_present).for_each(|(any, own)| *any |= own));
        (axis, is_present)
    };
    let mut axes = members.clone().map(|member| member.counted_on).sorted().dedup().map(on_axis).collect_vec();
    let everywhere = axes.iter().position(|(_, is_present)| !is_present.contains(&false));
    everywhere.or((axes.len() == 1).then_some(0)).map(|index| axes.swap_remove(index))
}

pub struct Selection<'a> {
    pub members: Vec<Member<'a>>,
    /// A row for each member.
    pub labels: RecordBatch,
}

impl Choice {
    /// How many cubes are joined to the first.
    pub fn partners(&self) -> usize {
        self.pairing.as_ref().map_or(0, |pairing| pairing.ours.partners() + 1)
    }

    pub fn select<'a>(&'a self, cube: &'a Cube) -> Result<Selection<'a>> {
        let mut all = match &self.pairing {
            Some(pairing) => {
                pairing.select(cube)?.ok_or_else(|| exec_datafusion_err!("these cells cannot be paired"))?
            }
            None => Selection::whole(cube)?,
        };
        if self.by_extrapolation {
            all = all.by_extrapolation()?;
        }
        let (mut members, labels) = passing(all.members, all.labels, &self.filters)?;
        if let Some(keys) = &self.counted_by {
            members.iter_mut().zip(Groups::by(keys, &labels)?.numbers).for_each(|(member, row)| member.row = row);
        }
        Ok(Selection { members, labels })
    }
}

impl<'a> Selection<'a> {
    fn whole(cube: &'a Cube) -> Result<Self> {
        let all = cube.cells()?;
        let member = |(row, cell): (usize, &'a Cell)| Member {
            cell,
            cube,
            cube_number: 0,
            row,
            counted_on: MAIN_AXIS,
            is_present: Cow::Borrowed(&cell.is_present),
        };
        Ok(Self { members: all.cells.iter().enumerate().map(member).collect(), labels: all.labels.clone() })
    }

    /// The members that make each row.
    pub fn rows(&self) -> Groups {
        Groups::of(self.members.iter().map(|member| member.row))
    }

    /// Whether one axis decides, for each row, where it is present.
    pub fn can_be_counted(&self) -> bool {
        self.rows().rows.iter().all(|row| self.presence(row).is_some())
    }

    fn presence(&self, row: &[usize]) -> Option<(usize, Vec<bool>)> {
        presence(row.iter().map(|member| &self.members[*member]))
    }

    fn by_extrapolation(self) -> Result<Self> {
        let mut members = Vec::new();
        let mut sources = Vec::new();
        let mut halves = Vec::new();
        for ((index, member), half) in self.members.iter().enumerate().cartesian_product([false, true]) {
            let cell = member.cell;
            let has_value = |bin: usize| cell.axis != MAIN_AXIS || cell.is_present[bin];
            let bins = cell.is_extrapolated.iter().enumerate();
            let is_present =
                bins.map(|(bin, is_extrapolated)| *is_extrapolated == half && has_value(bin)).collect_vec();
            if is_present.contains(&true) {
                let row = members.len();
                members.push(Member { row, counted_on: cell.axis, is_present: is_present.into(), ..member.clone() });
                sources.push(index);
                halves.push(half);
            }
        }
        let labels = rows_at(&self.labels, &sources)?;
        let names = labels.schema_ref().fields().iter().map(|field| field.name().as_str());
        let labels = batch_of(names.zip(labels.columns().to_vec()).chain([(EXTRAPOLATED, flags(halves))]))?;
        Ok(Self { members, labels })
    }
}

impl Pairing {
    /// The rows of each side that match, given a row of labels for each.
    fn matches(&self, ours: &RecordBatch, theirs: &RecordBatch) -> Result<Vec<(usize, usize)>> {
        let our_keys = evaluate_all(self.on.iter().map(|(ours, _)| ours), ours)?;
        let their_keys = evaluate_all(self.on.iter().map(|(_, theirs)| theirs), theirs)?;
        let [mut our_numbers, mut their_numbers] = [ours, theirs].map(|side| vec![0; side.num_rows()]);
        if !self.on.is_empty() {
            let mut numbering = grouper(&our_keys)?;
            numbering.intern(&our_keys, &mut our_numbers)?;
            numbering.intern(&their_keys, &mut their_numbers)?;
        }
        let partners = their_numbers.into_iter().zip(0..).into_group_map();
        let nulls = our_keys.iter().filter_map(|key| key.logical_nulls()).filter(|_| !self.nulls_match).collect_vec();
        let rows = our_numbers.iter().enumerate().filter(|(row, _)| nulls.iter().all(|nulls| nulls.is_valid(*row)));
        let pairs =
            rows.flat_map(|(row, number)| partners.get(number).into_iter().flatten().map(move |other| (row, *other)));
        Ok(pairs.take(MOST_REPEATS * (ours.num_rows() + theirs.num_rows()) + 1).collect())
    }

    /// None if there are too many pairs, or if one axis would decide whether a cell on another counts.
    pub fn select<'a>(&'a self, cube: &'a Cube) -> Result<Option<Selection<'a>>> {
        let ours = self.ours.select(cube)?;
        let theirs = self.theirs.select(&self.cube)?;
        let our_rows = ours.rows();
        let their_rows = theirs.rows();
        let our_labels = our_rows.firsts(&ours.labels)?;
        let their_labels = their_rows.firsts(&theirs.labels)?;
        let pairs = self.matches(&our_labels, &their_labels)?;
        let size: usize = pairs.iter().map(|(a, b)| our_rows.rows[*a].len() + their_rows.rows[*b].len()).sum();
        let most_pairs = MOST_REPEATS * (our_rows.rows.len() + their_rows.rows.len());
        if pairs.len() > most_pairs || size > MOST_REPEATS * (ours.members.len() + theirs.members.len()) {
            return Ok(None);
        }
        let number = self.ours.partners() + 1;
        let (mut members, mut other_presences) = (Vec::new(), Vec::new());
        for (row, (our_row, their_row)) in pairs.iter().enumerate() {
            let sides = [(&ours, &our_rows.rows[*our_row]), (&theirs, &their_rows.rows[*their_row])];
            let [Some((MAIN_AXIS, has_ours)), Some((MAIN_AXIS, has_theirs))] =
                sides.map(|(side, own)| side.presence(own))
            else {
                return Ok(None);
            };
            let sides = izip!(sides, [&has_theirs, &has_ours], [(0, YearsOf::Ours), (number, YearsOf::Theirs)]);
            for ((side, own), has_other, (added, whose)) in sides {
                for member in own.iter().map(|member| &side.members[*member]) {
                    let mut member = Member { row, cube_number: member.cube_number + added, ..member.clone() };
                    match self.years_of {
                        YearsOf::Both if !has_other.contains(&false) => {}
                        YearsOf::Both if member.cell.axis != MAIN_AXIS => return Ok(None),
                        YearsOf::Both => {
                            member.is_present.to_mut().iter_mut().zip(has_other).for_each(|(own, other)| *own &= other);
                        }
                        years_of if years_of == whose => {}
                        _ => member.is_present = has_other.clone().into(),
                    }
                    members.push(member);
                }
            }
            let has_other = if self.years_of == YearsOf::Ours { has_theirs } else { has_ours };
            other_presences.push(has_other.into_iter().map(|has| if has { '1' } else { '0' }).collect::<String>());
        }
        let our_labels = rows_at(&our_labels, &members.iter().map(|member| pairs[member.row].0).collect_vec())?;
        let their_labels = rows_at(&their_labels, &members.iter().map(|member| pairs[member.row].1).collect_vec())?;
        let names = |labels: &RecordBatch, cube| {
            labels.schema_ref().fields().iter().map(|field| of_cube(field.name(), cube)).collect_vec()
        };
        let names = [names(&our_labels, 0), names(&their_labels, number), vec![OTHER_PRESENCE.into()]].concat();
        let presences =
            (self.years_of != YearsOf::Both).then(|| texts(members.iter().map(|member| &other_presences[member.row])));
        let columns = our_labels.columns().iter().chain(their_labels.columns()).cloned().chain(presences);
        Ok(Some(Selection { members, labels: batch_of(names.iter().map(String::as_str).zip(columns))? }))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use datafusion::logical_expr::{ident, lit};
    use itertools::Itertools;

    use super::{Choice, Pairing, YearsOf};
    use crate::example::cube;

    #[tokio::test]
    async fn a_pair_is_present_only_where_both_cells_are() {
        let cube = cube().await;
        let only = |name| Choice { filters: vec![ident("name").eq(lit(name))], ..Choice::default() };
        let on = vec![(ident("name").is_null(), ident("name").is_null())];
        let pairing = Pairing {
            years_of: YearsOf::Both,
            ours: only("roads"),
            cube: cube.clone(),
            theirs: only("rail"),
            on,
            nulls_match: false,
        };
        let choice = Choice { pairing: Some(Arc::new(pairing)), ..Choice::default() };
        let selection = choice.select(&cube).unwrap();
        let members =
            selection.members.iter().map(|member| (member.row, member.cube_number, member.is_present.to_vec()));
        assert_eq!(members.collect_vec(), [(0, 0, vec![true, true, false]), (0, 1, vec![true, true, false])]);
        let roads = &selection.members[0];
        assert_eq!(
            roads.within(&roads.cell.parts[0].lines).iter().map(|line| line.slope).collect_vec(),
            [0.0, 1.0, 0.0]
        );
        assert!(selection.labels.column_by_name("name@1").is_some());
    }
}
