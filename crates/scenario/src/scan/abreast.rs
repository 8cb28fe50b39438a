//! One or more scans that go through the scenarios in step, so that each has the same scenarios in its batch.
//!
//! Take 1,000 scenarios in Parquet row groups of 100, two partitions, and `WHERE scenario <= 850 AND year = 2050`. The row
//! groups cut the ids into ten ranges, of which the filter keeps nine. The first partition takes five and the second four.
//! Each loads a range, tests its ids against the filter, turns the scenarios that pass into rows for 2050 until a batch is
//! full, and drops the range before it loads the next. So memory holds about a row group for each partition.
//!
//! With several scans, the ids are cut wherever any of them would be. A scan that lacks a scenario has no rows for it.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::compute::filter_record_batch;
use datafusion::error::Result;
use futures::stream::{self, BoxStream};
use futures::{StreamExt, TryStreamExt};
use itertools::{Itertools, izip};

use super::annual::{Batcher, id_array, reach};
use super::exec::Scan;
use crate::climate::SeaParameters;
use crate::sea_draws::drawn_id;
use crate::store::id_range::{IdRange, ahead_of, expect_scan, ranges_from, starts};
use crate::store::loaded::Loaded;
use bydegree_core::filters::passes;
use bydegree_core::sync::lock;
use bydegree_io::Id;

/// Points that a partition may fetch ahead, so that many small objects are fetched together.
const PREFETCH_POINTS: usize = 1 << 18;

/// Progress is counted in this many steps to a range.
const STEPS: u64 = 1 << 20;

/// One of some equal parts of a range's wanted scenarios.
#[derive(Debug, Clone, Copy)]
struct ScenarioShare {
    number: usize,
    count: usize,
}

impl ScenarioShare {
    fn keep<T>(self, items: &mut Vec<T>) {
        let all = items.len();
        items.truncate(all * (self.number + 1) / self.count);
        items.drain(..all * self.number / self.count);
    }
}

/// A range, as each scan that wants it has it, and a part of that.
type Task = (Vec<Option<IdRange>>, ScenarioShare);

#[derive(Debug)]
pub struct Abreast {
    pub scans: Vec<Arc<Scan>>,
    /// Each partition takes its tasks from here, so that a point table is freed when the last that needs it is done.
    shares: Mutex<Vec<Option<Vec<Task>>>>,
}

impl Abreast {
    pub fn of_one(scan: &Arc<Scan>) -> Self {
        Self { scans: vec![Arc::clone(scan)], shares: Mutex::default() }
    }

    /// None unless the scans make their ids alike, and are few enough for each to have a bit in [`Waiting::wanted`].
    pub fn new(scans: Vec<Arc<Scan>>) -> Option<Self> {
        let kind = |scan: &Arc<Scan>| {
            let ensemble = &scan.ensemble;
            let economies = ensemble.crossed.as_ref().map(|crossed| crossed.ids.clone());
            let (sample, seas) = (ensemble.sample.as_ref().map(Arc::as_ptr), ensemble.sea_draws.len());
            (ensemble.paired().any(|input| input.has_text_ids), economies, seas, sample, scan.partitions)
        };
        ((1..=64).contains(&scans.len()) && scans.iter().map(kind).all_equal())
            .then(|| Self { scans, shares: Mutex::default() })
    }

    /// The ranges that some scan wants, in order of id.
    fn ranges(&self) -> Vec<Vec<Option<IdRange>>> {
        let own_starts = self.scans.iter().map(|scan| starts(&scan.ensemble, &scan.quantities)).collect_vec();
        let all_starts = own_starts.iter().kmerge().dedup().cloned().collect_vec();
        let (mut ranges, mut segments) = (vec![Vec::new(); all_starts.len()], HashMap::new());
        for (scan, own) in self.scans.iter().zip(own_starts) {
            let cut = ranges_from(&all_starts, &scan.ensemble, &scan.quantities, &mut segments);
            for (of_all, range) in ranges.iter_mut().zip(cut) {
                let holding = own.partition_point(|start| *start <= range.from).checked_sub(1);
                of_all.push(holding.is_some_and(|at| scan.kept[at]).then_some(range));
            }
        }
        ranges.retain(|of_all| of_all.iter().any(Option::is_some));
        ranges
    }

    /// Each partition's tasks, in order of id. A few large ranges are cut into parts, so that all partitions work.
    fn share_out(&self) -> Vec<Option<Vec<Task>>> {
        let Scan { partitions, is_in_one_process, ref ensemble, .. } = *self.scans[0];
        let kept = self.ranges();
        if is_in_one_process {
            let each = kept.iter().flat_map(|of_all| self.scans.iter().zip(of_all));
            expect_scan(each.filter_map(|(scan, range)| Some((&*scan.ensemble, range.as_ref()?))));
        }
        let is_cut = is_in_one_process && kept.len() < 4 * partitions;
        let parts = if is_cut { partitions } else { partitions.div_ceil(kept.len().max(1)) };
        let count = kept.len() * parts;
        ensemble.progress.add_planned(count as u64 * STEPS);
        let tasks = kept.into_iter().cartesian_product((0..parts).map(|number| ScenarioShare { number, count: parts }));
        let mut shares = vec![Some(Vec::new()); partitions];
        for (index, task) in tasks.enumerate() {
            // Parts of a range go to different partitions, which then work on it at the same time.
            let partition = if is_cut { index % parts } else { index * partitions / count };
            shares[partition].get_or_insert_default().push(task);
        }
        shares
    }

    fn loads(&self, tasks: Vec<Task>) -> BoxStream<'static, Result<(Vec<Loaded>, ScenarioShare)>> {
        let points = tasks.iter().flat_map(|(ranges, _)| ranges).flatten().map(|range| range.points).max();
        let source = |(number, scan): (usize, &Arc<Scan>)| {
            let last_year = reach(&scan.columns, *scan.years.end());
            let own = tasks.iter().filter_map(|(ranges, _)| ranges[number].as_ref());
            let fetching = ahead_of(&scan.ensemble, own, last_year, scan.partitions * self.scans.len());
            (Arc::clone(&scan.ensemble), last_year, fetching)
        };
        let mut sources = self.scans.iter().enumerate().map(source).collect_vec();
        let load = move |(ranges, part): Task| {
            let mut wanted = Vec::new();
            for ((ensemble, last_year, fetching), range) in sources.iter_mut().zip(ranges) {
                wanted
                    .push(range.inspect(|_| fetching.advance()).map(|range| (range, Arc::clone(ensemble), *last_year)));
            }
            async move {
                let mut loaded = Vec::new();
                for range in wanted {
                    loaded.push(match range {
                        Some((range, ensemble, last_year)) => range.load(&ensemble, last_year).await?,
                        None => Loaded::default(),
                    });
                }
                Ok((loaded, part))
            }
        };
        let ahead = (PREFETCH_POINTS / points.unwrap_or(0).max(1)).clamp(1, 16);
        stream::iter(tasks).map(load).buffered(ahead).fuse().boxed()
    }

    /// A batch of each scan, for so many scenarios at a time.
    pub fn batches(&self, partition: usize, scenarios: usize) -> BoxStream<'static, Result<Vec<RecordBatch>>> {
        let mut shares = lock(&self.shares);
        if shares.get(partition).is_none_or(Option::is_none) {
            *shares = self.share_out();
        }
        let scanning = PartitionScan {
            scans: self.scans.clone(),
            scenarios,
            loads: self.loads(shares.get_mut(partition).and_then(Option::take).unwrap_or_default()),
            batchers: self.scans.iter().map(|scan| Batcher::new(scan, scenarios)).collect(),
            loaded: Vec::new(),
            climates: Vec::new(),
            part: ScenarioShare { number: 0, count: 1 },
            waiting: VecDeque::new(),
            climates_done: 0,
            step: 0,
        };
        stream::try_unfold(scanning, async |mut scanning| Ok(scanning.next().await?.map(|all| (all, scanning)))).boxed()
    }
}

/// A scenario of the loaded range.
struct Waiting {
    id: Id,
    /// Its places among the range's ids, the crossed ids and the sea's draws.
    climate: usize,
    economy: usize,
    draw: usize,
    /// A bit for each scan that has it and keeps it.
    wanted: u64,
}

/// One partition's way through its ranges.
struct PartitionScan {
    scans: Vec<Arc<Scan>>,
    /// In a full batch.
    scenarios: usize,
    loads: BoxStream<'static, Result<(Vec<Loaded>, ScenarioShare)>>,
    batchers: Vec<Batcher>,
    loaded: Vec<Loaded>,
    /// The ids that any scan has loaded.
    climates: Vec<Id>,
    part: ScenarioShare,
    waiting: VecDeque<Waiting>,
    climates_done: usize,
    /// The progress that one waiting scenario makes.
    step: u64,
}

impl PartitionScan {
    async fn next(&mut self) -> Result<Option<Vec<RecordBatch>>> {
        let mut added = 0;
        while added < self.scenarios {
            if let Some(scenario) = self.waiting.pop_front() {
                self.add(&scenario).await?;
                added += 1;
            } else if self.climates_done < self.climates.len() {
                self.queue()?;
            } else {
                // The last range's memory goes before the next is loaded.
                self.loaded.clear();
                let Some(next) = self.loads.try_next().await? else { break };
                (self.loaded, self.part) = next;
                self.climates = self.loaded.iter().map(|loaded| &loaded.ids).kmerge().dedup().cloned().collect();
                self.climates_done = 0;
                if self.goes_by_climate() {
                    self.part.keep(&mut self.climates);
                }
            }
        }
        // Without this, a busy scan would never let its query be cancelled.
        tokio::task::yield_now().await;
        let take = |(scan, batcher): (&Arc<Scan>, &mut Batcher)| {
            let mut batch = batcher.take()?;
            if let Some(filter) = &scan.row_filter {
                batch = filter_record_batch(&batch, &passes(filter, &batch)?)?;
            }
            Ok(batch.project(&(0..scan.shown).collect_vec())?)
        };
        (added > 0).then(|| self.scans.iter().zip(&mut self.batchers).map(take).collect()).transpose()
    }

    async fn add(&mut self, scenario: &Waiting) -> Result<()> {
        for (bit, scan, loaded, batcher) in izip!(0.., &self.scans, &self.loaded, &mut self.batchers) {
            if scenario.wanted & 1 << bit == 0 {
                continue;
            }
            let ensemble = &scan.ensemble;
            let climate = (loaded, &self.climates[scenario.climate]);
            let lent = match &ensemble.lent {
                Some(lent) => Some(lent.of(ensemble, climate.1).await?),
                None => None,
            };
            let own = ensemble.crossed.as_deref().map_or(climate, |crossed| (crossed, &crossed.ids[scenario.economy]));
            batcher.add(
                scenario.id.clone(),
                climate,
                lent.as_ref().map_or(own, |(loaded, id)| (*loaded, id)),
                ensemble.sea_draws.get(scenario.draw).copied().unwrap_or(SeaParameters::CENTRAL),
            )?;
        }
        self.scans[0].ensemble.progress.add_done(self.step);
        Ok(())
    }

    /// Whether each climate is in so many scenarios that they are queued one climate at a time.
    fn goes_by_climate(&self) -> bool {
        let ensemble = &self.scans[0].ensemble;
        ensemble.has_joined_ids() && ensemble.sample.is_none()
    }

    /// The scenarios of some of the loaded climates.
    fn scenarios_of(&self, climates: Range<usize>) -> Vec<Waiting> {
        let (ensemble, ids) = (&self.scans[0].ensemble, &self.climates);
        let waiting = |id, climate, economy, draw| Waiting { id, climate, economy, draw, wanted: 0 };
        if let Some(sample) = &ensemble.sample {
            let drawn = climates.flat_map(|at| sample.with_climate(&ids[at]).map(move |drawn| (at, drawn)));
            return drawn.map(|(climate, (id, own))| waiting(id, climate, own.economy, own.sea)).collect();
        }
        let scenarios = match &ensemble.crossed {
            Some(crossed) => {
                let pair = |(at, (economy, id)): (usize, _)| waiting(Id::crossed(&ids[at], id), at, economy, 0);
                climates.cartesian_product(crossed.ids.iter().enumerate()).map(pair).collect_vec()
            }
            None => climates.map(|climate| waiting(ids[climate].clone(), climate, 0, 0)).collect(),
        };
        if ensemble.sea_draws.is_empty() {
            return scenarios;
        }
        let drawn = scenarios.iter().cartesian_product(0..ensemble.sea_draws.len());
        drawn.map(|(own, draw)| Waiting { id: drawn_id(&own.id, draw), draw, ..*own }).collect()
    }

    /// Queues the range's next wanted scenarios.
    fn queue(&mut self) -> Result<()> {
        let ensemble = &self.scans[0].ensemble;
        let (ids, first) = (&self.climates, self.climates_done);
        let climates = if self.goes_by_climate() { 1 } else { ids.len() };
        let mut scenarios = self.scenarios_of(first..first + climates);
        for (bit, scan, loaded) in izip!(0.., &self.scans, &self.loaded) {
            let has = |scenario: &&mut Waiting| loaded.ids.binary_search(&ids[scenario.climate]).is_ok();
            let mut own = scenarios.iter_mut().filter(has).collect_vec();
            if let Some((filter, schema)) = &scan.scenario_filter {
                let ids = id_array(own.iter().map(|scenario| Some(&scenario.id)), &ensemble.id_type());
                let kept = passes(filter, &RecordBatch::try_new(Arc::clone(schema), vec![ids])?)?;
                own = own.into_iter().zip(kept.values()).filter_map(|(own, is_kept)| is_kept.then_some(own)).collect();
            }
            own.into_iter().for_each(|scenario| scenario.wanted |= 1 << bit);
        }
        scenarios.retain(|scenario| scenario.wanted != 0);
        // Parts are taken after the filter, which often keeps only neighbours.
        if !self.goes_by_climate() {
            self.part.keep(&mut scenarios);
        }
        self.step = STEPS * climates as u64 / (ids.len() * scenarios.len().max(1)) as u64;
        self.climates_done += climates;
        self.waiting = scenarios.into();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use datafusion::arrow::array::{AsArray, RecordBatch};
    use datafusion::arrow::datatypes::Int64Type;
    use datafusion::prelude::{SessionConfig, SessionContext, col, lit};
    use futures::TryStreamExt;
    use itertools::Itertools;

    use super::Abreast;
    use crate::{Column, DriverTable, example};

    #[tokio::test]
    async fn a_scenario_is_in_the_same_batch_of_every_scan_that_has_it() {
        let state = SessionContext::new_with_config(SessionConfig::new().with_target_partitions(3)).state();
        let wanted: [Vec<i64>; 3] = [(1..=300).collect(), (-90..400).step_by(3).collect(), vec![1]];
        let mut scans = Vec::new();
        for ids in &wanted[..2] {
            let lines = ids.iter().chain(&[500]).map(|id| format!("{id},2010,1\n{id},2012,2\n")).join("");
            let ensemble = example::ensemble(&format!("scenario,year,temp_c_conus\n{lines}")).await.unwrap();
            scans.push(ensemble);
        }
        scans.push(example::ensemble("year,temp_c_conus\n2010,1\n2012,2\n").await.unwrap());
        let scan = |ensemble| {
            let table = DriverTable::new(ensemble, 2010..=2010, [("temp_c".to_owned(), Column::TempC)]);
            Arc::new(table.plan(&state, None, &[col("scenario").lt(lit(500_i64))]).unwrap())
        };
        let abreast = Abreast::new(scans.iter().map(scan).collect()).unwrap();
        let mut pieces: Vec<Vec<RecordBatch>> = Vec::new();
        for partition in 0..3 {
            pieces.extend(abreast.batches(partition, 7).try_collect::<Vec<_>>().await.unwrap());
        }
        let ids = |batch: &RecordBatch| batch["scenario"].as_primitive::<Int64Type>().values().to_vec();
        for (number, wanted) in wanted.iter().enumerate() {
            assert_eq!(&pieces.iter().flat_map(|piece| ids(&piece[number])).sorted().collect_vec(), wanted);
        }
        assert!(pieces.iter().flat_map(|piece| piece.iter().flat_map(ids).unique()).all_unique());
    }
}
