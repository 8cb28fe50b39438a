//! Divides an ensemble into ranges of ids that can be loaded and dropped one after another.
//!
//! Ranges are cut where segments begin. Files in order of scenario therefore need only a row group each at a time,
//! with no sort. A large input in any other order is sorted when it is opened. Of a small one, every segment overlaps every
//! range, and all are loaded once and shared.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use datafusion::execution::memory_pool::{MemoryConsumer, MemoryPool};
use futures::{StreamExt, TryStreamExt, stream};
use itertools::{EitherOrBoth, Itertools};
use tokio::sync::OnceCell;

use super::input::OpenInput;
use super::loaded::{Loaded, Shared};
use super::points::{POINT_BYTES, PointTable};
use super::segment::{Data, Segment};
use crate::ensemble::Ensemble;
use crate::quantity::Quantity;
use bydegree_core::error::{Error, Result};
use bydegree_io::Id;
use bydegree_io::ahead::Ahead;

/// Scenarios in each range that is cut from a segment in memory.
const RESIDENT_SCENARIOS: usize = 64;
const CONCURRENT_LOADS: usize = 8;

#[derive(Debug, Clone)]
pub struct IdRange {
    /// From this id up to, but without, `to`. `None` is unbounded.
    pub from: Option<Id>,
    to: Option<Id>,
    /// No id in the range is above this one.
    pub most: Option<Id>,
    pub points: usize,
    quantities: Arc<[Quantity]>,
    segments: Vec<Arc<Shared>>,
}

pub fn unpaired(id: &Id, has: &OpenInput, lacks: &OpenInput) -> Error {
    Error::Data(format!(
        "scenario {id} is in {} but not in {}. Inputs are paired by id, so each needs the same ids, or none. \
         To run every climate scenario with every socioeconomic one, pass --cross",
        has.name, lacks.name
    ))
}

fn inputs<'a>(ensemble: &'a Ensemble, quantities: &'a [Quantity]) -> impl Iterator<Item = &'a OpenInput> {
    quantities.iter().filter_map(|quantity| ensemble.input(*quantity))
}

fn with_ids<'a>(ensemble: &'a Ensemble, quantities: &'a [Quantity]) -> impl Iterator<Item = &'a Segment> {
    inputs(ensemble, quantities).filter(|input| input.has_ids).flat_map(|input| &input.segments)
}

/// Where the ranges of an ensemble begin, for the segments of these quantities.
pub fn starts(ensemble: &Ensemble, quantities: &[Quantity]) -> Vec<Option<Id>> {
    let starts = with_ids(ensemble, quantities).flat_map(|segment| match segment.index() {
        Some(table) => {
            table.tracks.iter().map(|track| &track.id).dedup().step_by(RESIDENT_SCENARIOS).cloned().collect_vec()
        }
        None => segment.ids.iter().map(|ids| ids.0.clone()).collect(),
    });
    let mut starts = starts.sorted().dedup().map(Some).collect_vec();
    if starts.is_empty() || with_ids(ensemble, quantities).any(|segment| segment.ids.is_none()) {
        starts.insert(0, None);
    }
    starts
}

/// The ranges of an ensemble, with the segments of these quantities.
pub fn id_ranges(ensemble: &Ensemble, quantities: &[Quantity]) -> Vec<IdRange> {
    ranges_from(&starts(ensemble, quantities), ensemble, quantities, &mut HashMap::new())
}

/// The ranges with these starts. Any that are made with one map of `segments` load each segment once between them.
pub fn ranges_from(
    starts: &[Option<Id>],
    ensemble: &Ensemble,
    quantities: &[Quantity],
    segments: &mut HashMap<*const Segment, Arc<Shared>>,
) -> Vec<IdRange> {
    let is_bounded = with_ids(ensemble, quantities).all(|segment| segment.ids.is_some());
    let ends = starts.iter().skip(1).cloned().chain([None]);
    let mut ranges = starts
        .iter()
        .cloned()
        .zip(ends)
        .map(|(from, to)| IdRange {
            from,
            to,
            most: None,
            points: 0,
            quantities: quantities.into(),
            segments: Vec::new(),
        })
        .collect_vec();
    for input in inputs(ensemble, quantities) {
        for (index, segment) in input.segments.iter().enumerate() {
            let new = || Arc::new(Shared { quantity: input.reader.quantity, segment: index, table: OnceCell::new() });
            let shared = segments.entry(segment).or_insert_with(new);
            let ids = segment.ids.as_ref().filter(|_| input.has_ids);
            let holding = |id: &Id| starts.partition_point(|start| start.as_ref() <= Some(id)).saturating_sub(1);
            let range = ids.map_or(0..ranges.len(), |(least, most)| holding(least)..holding(most) + 1);
            for range in &mut ranges[range] {
                range.segments.push(Arc::clone(shared));
                range.points += if matches!(segment.data, Data::Memory(_)) { 0 } else { segment.points };
                range.most = range.most.take().max(ids.filter(|_| is_bounded).map(|(_, most)| most.clone()));
            }
        }
    }
    for range in &mut ranges {
        let before_next = range
            .to
            .as_ref()
            .map(|to| if let Id::Integer(to) = to { Id::Integer(to.saturating_sub(1)) } else { to.clone() });
        range.most = range.most.take().into_iter().chain(before_next).min();
    }
    ranges
}

/// Tells the row groups of some ranges that a scan of them has begun.
pub fn expect_scan<'a>(ranges: impl Iterator<Item = (&'a Ensemble, &'a IdRange)>) {
    let segments = ranges.flat_map(|(ensemble, range)| range.segments.iter().map(move |shared| (ensemble, shared)));
    for (ensemble, shared) in segments.unique_by(|(_, shared)| Arc::as_ptr(shared)) {
        shared.of(ensemble).and_then(Segment::decoded).inspect(|decoded| decoded.expect_scan());
    }
}

/// What each of some ranges will fetch, for the years up to `last_year`. So many partitions do this side by side.
pub fn ahead_of<'a>(
    ensemble: &Ensemble,
    ranges: impl Iterator<Item = &'a IdRange>,
    last_year: i32,
    partitions: usize,
) -> Ahead {
    let mut seen = HashSet::new();
    let parts = |range: &IdRange| {
        let segments = range.segments.iter().filter_map(|shared| Some((shared.of(ensemble)?, Arc::as_ptr(shared))));
        let needed = segments.filter(|(segment, at)| segment.first_year <= Some(last_year.into()) && seen.insert(*at));
        needed.filter_map(|(segment, _)| segment.distant_parts()).collect()
    };
    Ahead::new(ranges.map(parts), partitions)
}

impl Shared {
    fn of<'a>(&self, ensemble: &'a Ensemble) -> Option<&'a Segment> {
        Some(&ensemble.input(self.quantity)?.segments[self.segment])
    }
}

/// Every scenario of these quantities at once.
pub async fn load_whole(ensemble: &Ensemble, quantities: &[Quantity]) -> Result<Loaded> {
    let whole = ranges_from(&[None], ensemble, quantities, &mut HashMap::new()).swap_remove(0);
    whole.load(ensemble, i32::MAX).await
}

/// The range that would hold a scenario, or with none the first.
pub async fn load_around(ensemble: &Ensemble, quantities: &[Quantity], id: Option<&Id>) -> Result<Loaded> {
    let mut ranges = id_ranges(ensemble, quantities);
    let at = ranges.partition_point(|range| range.from.as_ref() <= id).saturating_sub(1);
    ranges.swap_remove(at).load(ensemble, i32::MAX).await
}

impl IdRange {
    /// Loads what is needed for the years up to `last_year`.
    pub async fn load(self, ensemble: &Ensemble, last_year: i32) -> Result<Loaded> {
        let from = self.from.as_ref();
        let to = self.to.as_ref();
        let pool = &ensemble.pool;
        ahead_of(ensemble, std::iter::once(&self), last_year, 1).advance();
        let mut loaded = Loaded::default();
        let mut lead = None;
        for quantity in &self.quantities[..] {
            let Some(input) = ensemble.input(*quantity) else { continue };
            let segments = self.segments.iter().filter(|shared| shared.quantity == *quantity);
            let (late, early): (Vec<_>, Vec<_>) =
                segments.partition(|shared| input.segments[shared.segment].first_year > Some(last_year.into()));
            let mut tables = load_all(input, &early, pool).await?;
            if !late.is_empty() && !self.is_covered(input, &tables, &late, last_year) {
                tables.extend(load_all(input, &late, pool).await?);
            }
            if input.has_ids {
                let ids = tables
                    .iter()
                    .flat_map(|table| table.between(from, to))
                    .map(|track| &track.id)
                    .dedup()
                    .sorted()
                    .dedup()
                    .cloned()
                    .collect_vec();
                match lead {
                    None => (lead, loaded.ids) = (Some(input), ids),
                    Some(lead) => pair(lead, &loaded.ids, input, &ids)?,
                }
            }
            tables.retain(|table| !table.tracks.is_empty());
            tables.sort_by(|a, b| a.tracks[0].id.cmp(&b.tracks[0].id));
            let mut most = Id::Integer(i64::MIN);
            for table in tables {
                most = most.max(table.tracks[table.tracks.len() - 1].id.clone());
                loaded.tables[*quantity as usize].push((table, most.clone()));
            }
        }
        if lead.is_none() && from <= Some(&Id::ONLY) && to.is_none_or(|to| *to > Id::ONLY) {
            loaded.ids = vec![Id::ONLY];
        }
        Ok(Loaded { _segments: self.segments, ..loaded })
    }

    /// Whether row groups of later years can be left unread: the earlier ones must hold all their ids, up to the last year.
    fn is_covered(&self, input: &OpenInput, early: &[Arc<PointTable>], late: &[&Arc<Shared>], last_year: i32) -> bool {
        let ends = early.iter().flat_map(|table| {
            table
                .between(self.from.as_ref(), self.to.as_ref())
                .iter()
                .map(move |track| ((&track.id, track.area), table.years[track.points.clone()].last()))
        });
        let ends = ends.into_grouping_map().max();
        let areas = ends.keys().counts_by(|(id, _)| *id);
        let holds = |shared: &&Arc<Shared>| match &input.segments[shared.segment].ids {
            Some((Id::Integer(least), Id::Integer(most))) => {
                let ids = (*least..=*most).map(Id::Integer);
                let mut own = ids.filter(|id| {
                    self.from.as_ref().is_none_or(|from| id >= from) && self.to.as_ref().is_none_or(|to| id < to)
                });
                most.abs_diff(*least) < 1 << 20 && own.all(|id| areas.contains_key(&id))
            }
            _ => false,
        };
        ends.values().all(|end| end.is_some_and(|end| i32::from(*end) >= last_year))
            && areas.values().all_equal()
            && late.iter().all(holds)
    }
}

async fn load_all(
    input: &OpenInput,
    segments: &[&Arc<Shared>],
    pool: &Arc<dyn MemoryPool>,
) -> Result<Vec<Arc<PointTable>>> {
    let load = async |shared: &Shared| {
        let segment = &input.segments[shared.segment];
        if let Data::Memory(table) = &segment.data {
            return Ok(Arc::clone(table));
        }
        let fill = async || {
            let reservation = MemoryConsumer::new("scenario inputs").register(pool);
            let advice = |_| {
                Error::Memory(format!(
                    "{} cannot be read a part at a time in this little. Sort it by scenario, in smaller row groups",
                    input.name
                ))
            };
            reservation.try_grow(segment.points * POINT_BYTES).map_err(advice)?;
            Ok::<_, Error>((input.load(segment).await?, reservation))
        };
        Ok(Arc::clone(&shared.table.get_or_try_init(fill).await?.0))
    };
    let loads = segments.iter().map(|shared| load(shared)).collect_vec();
    stream::iter(loads).buffered(CONCURRENT_LOADS).try_collect().await
}

pub fn pair(one: &OpenInput, ids: &[Id], other: &OpenInput, other_ids: &[Id]) -> Result<()> {
    match ids.iter().merge_join_by(other_ids, Ord::cmp).find(|merged| !merged.is_both()) {
        Some(EitherOrBoth::Left(id)) => Err(unpaired(id, one, other)),
        Some(EitherOrBoth::Right(id)) => Err(unpaired(id, other, one)),
        _ => Ok(()),
    }
}
