//! The memory limit: what it is if none is given, and how it is shared among a query's operators.
//!
//! DataFusion's own pools let operators that can spill take everything, and then a sort that tries to spill finds no
//! room to merge in. Here they are told to spill once half of the budget is in use, and what cannot spill may use the rest.

use std::fmt;
use std::sync::{LazyLock, Mutex, MutexGuard};

use datafusion::common::{human_readable_size, resources_err};
use datafusion::error::Result;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryLimit, MemoryPool, MemoryReservation};
use sysinfo::{MemoryRefreshKind, Pid, Process, ProcessRefreshKind, ProcessesToUpdate, System};

use bydegree_core::sync::lock;

/// Half of the machine's memory, or of what this process's control group may use if that is less, as in a container or
/// a batch job. The other half is for other programs, and for memory that was freed and is not yet given back.
pub fn default_limit() -> usize {
    static LIMIT: LazyLock<usize> = LazyLock::new(|| memory_at_hand().map_or(UNKNOWN_LIMIT, |bytes| bytes / 2));
    *LIMIT
}

fn memory_at_hand() -> Option<usize> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let own = Pid::from_u32(std::process::id());
    system.refresh_processes_specifics(
        ProcessesToUpdate::Some(&[own]),
        false,
        ProcessRefreshKind::nothing().without_tasks(),
    );
    let group = system.process(own).and_then(Process::cgroup_limits).or_else(|| system.cgroup_limits());
    let known = group.map(|group| group.total_memory).into_iter().chain([system.total_memory()]);
    known.filter(|bytes| *bytes > 0).min()?.try_into().ok()
}

/// Where the machine does not say how much it has.
const UNKNOWN_LIMIT: usize = 2 << 30;

/// The program, a pack and a few batches for each core.
const PROGRAM_BYTES: usize = 128 << 20;
const PARTITION_BYTES: usize = 48 << 20;

/// These joins copy all that they hold into one batch, and do not count the copy.
const COPYING: [&str; 4] = ["HashJoinInput", "CrossJoinExec", "NestedLoopJoinLoad", "PiecewiseMergeJoinInput"];

/// A sort's last step holds its rows among the gaps that their unsorted copies left, for as long as a cursor is open.
/// So what it holds counts twice toward the point at which others spill.
const MERGING: &str = "ExternalSorterMerge";

/// A partial aggregate passes on what it has once it is refused more. That is copied twice on the way, uncounted, so it
/// is kept small: to its share of an eighth of the budget, or to this much.
const PARTIAL: &str = "PartialHashAggregateStream";
const PARTIAL_BYTES: usize = 8 << 20;

/// The memory that a consumer will really take, when it asks for some.
fn charge(reservation: &MemoryReservation, bytes: usize) -> usize {
    if COPYING.iter().any(|name| reservation.consumer().name().starts_with(name)) { 2 * bytes } else { bytes }
}

#[derive(Debug, Default)]
struct Use {
    all: usize,
    spillable: usize,
    merging: usize,
    spillers: usize,
}

impl Use {
    /// The counts that a consumer's memory is part of.
    fn counts_of(&mut self, consumer: &MemoryConsumer) -> impl Iterator<Item = &mut usize> {
        let spillable = consumer.can_spill().then_some(&mut self.spillable);
        let merging = consumer.name().starts_with(MERGING).then_some(&mut self.merging);
        [Some(&mut self.all), spillable, merging].into_iter().flatten()
    }
}

#[derive(Debug)]
pub struct Pool {
    budget: usize,
    used: Mutex<Use>,
}

impl Pool {
    pub fn new(limit: usize) -> Self {
        // Some is kept back for the scenario inputs, and for what the allocator has not yet returned.
        Self { budget: limit.saturating_sub(PROGRAM_BYTES).max(limit / 3) / 8 * 7, used: Mutex::default() }
    }

    /// How many partitions there is room for. With less each, one's merge can leave another too little to go on.
    pub fn most_partitions(&self) -> usize {
        (self.budget / PARTITION_BYTES).max(1)
    }

    /// What each sort sets aside for merging, and keeps to its end. It need be little, as sorts leave half of the budget.
    pub fn merge_bytes(&self, partitions: usize) -> usize {
        (self.budget / 128 / partitions).min(2 << 20)
    }

    fn used(&self) -> MutexGuard<'_, Use> {
        lock(&self.used)
    }
}

impl fmt::Display for Pool {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} for queries", human_readable_size(self.budget))
    }
}

impl MemoryPool for Pool {
    fn name(&self) -> &str {
        "bydegree"
    }

    fn register(&self, consumer: &MemoryConsumer) {
        self.used().spillers += usize::from(consumer.can_spill());
    }

    fn unregister(&self, consumer: &MemoryConsumer) {
        self.used().spillers -= usize::from(consumer.can_spill());
    }

    fn grow(&self, reservation: &MemoryReservation, bytes: usize) {
        let bytes = charge(reservation, bytes);
        self.used().counts_of(reservation.consumer()).for_each(|count| *count += bytes);
    }

    fn shrink(&self, reservation: &MemoryReservation, bytes: usize) {
        let bytes = charge(reservation, bytes);
        self.used().counts_of(reservation.consumer()).for_each(|count| *count -= bytes);
    }

    fn try_grow(&self, reservation: &MemoryReservation, bytes: usize) -> Result<()> {
        let bytes = charge(reservation, bytes);
        let mut used = self.used();
        let can_spill = reservation.consumer().can_spill();
        // One that holds little is never turned away for others' sake: it would have nothing to spill.
        let holds_little = reservation.size() + bytes
            <= self.budget.saturating_sub(used.all - used.spillable) / 4 / used.spillers.max(1);
        let should_spill = can_spill && !holds_little && used.all + used.merging + bytes > self.budget / 2;
        let should_pass_on = reservation.consumer().name().starts_with(PARTIAL)
            && reservation.size() + bytes > PARTIAL_BYTES.max(self.budget / 8 / used.spillers.max(1));
        if used.all + bytes > self.budget || should_spill || should_pass_on {
            return resources_err!(
                "{} needs {} more, of {self}",
                reservation.consumer().name(),
                human_readable_size(bytes)
            );
        }
        used.counts_of(reservation.consumer()).for_each(|count| *count += bytes);
        Ok(())
    }

    fn reserved(&self) -> usize {
        self.used().all
    }

    fn memory_limit(&self) -> MemoryLimit {
        MemoryLimit::Finite(self.budget)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use datafusion::execution::memory_pool::{MemoryConsumer, MemoryPool};

    use datafusion::execution::disk_manager::{DiskManagerBuilder, DiskManagerMode};
    use datafusion::execution::runtime_env::RuntimeEnvBuilder;
    use datafusion::prelude::{SessionConfig, SessionContext};

    use super::{COPYING, Pool};

    #[tokio::test]
    async fn datafusions_joins_still_have_the_names_that_they_are_charged_by() {
        // The last kind of join is off unless a user turns it on.
        let conditions = ["a.value = b.value", "true", "a.value + b.value = 3"];
        for (name, condition) in COPYING.into_iter().zip(conditions) {
            let no_disk = DiskManagerBuilder::default().with_mode(DiskManagerMode::Disabled);
            let runtime = RuntimeEnvBuilder::new().with_disk_manager_builder(no_disk);
            let runtime = runtime.with_memory_pool(Arc::new(Pool::new(0))).build_arc().unwrap();
            let config = SessionConfig::new().with_target_partitions(1);
            let sql = format!("SELECT * FROM range(9) AS a JOIN range(9) AS b ON {condition}");
            let rows = SessionContext::new_with_config_rt(config, runtime).sql(&sql).await.unwrap().collect().await;
            let error = rows.unwrap_err().to_string();
            assert!(error.contains(name), "{name}: {error}");
        }
    }

    #[tokio::test]
    async fn a_partial_aggregate_passes_its_values_on_long_before_the_pool_is_full() {
        let runtime = RuntimeEnvBuilder::new().with_memory_pool(Arc::new(Pool::new(512 << 20))).build_arc().unwrap();
        let context = SessionContext::new_with_config_rt(SessionConfig::new().with_target_partitions(2), runtime);
        let sql = "EXPLAIN ANALYZE SELECT median(value) FROM range(6000000) GROUP BY value % 3";
        let plan = bydegree_core::arrays::collect(context.sql(sql).await.unwrap()).await.unwrap();
        let plan = bydegree_io::read::cell_text(plan.column(1), 0);
        let partial = plan.lines().find(|line| line.contains("mode=Partial")).unwrap();
        assert!(partial.contains("output_rows=") && !partial.contains("output_rows=6,"), "{partial}");
    }

    #[test]
    fn a_hash_join_is_charged_for_its_copy_too() {
        let pool = Pool::new(1 << 30);
        let most = pool.budget;
        let pool: Arc<dyn MemoryPool> = Arc::new(pool);
        let join = MemoryConsumer::new("HashJoinInput[0]").register(&pool);
        assert!(join.try_grow(most / 2 + 1).is_err());
        join.try_grow(most / 2).unwrap();
        drop(join);
        MemoryConsumer::new("anything else").register(&pool).try_grow(most).unwrap();
    }
}
