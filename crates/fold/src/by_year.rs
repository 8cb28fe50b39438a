//! Quantiles by year, with each value kept where it was first put.
//!
//! DataFusion groups each partition's rows, and sends each group's state to the partition that finishes it. A quantile's
//! state is every value, so that is four copies of them all. There are only some hundred years, so this operator keeps
//! each partition's accumulators to the end, and then moves their lists together.
//!
//! ```text
//! Aggregate: final, by year
//!   Aggregate: partial, by year      becomes      ByYear
//!     Fold                                          Fold
//! ```
//!
//! It cannot spill, so it is used only where the values are expected to fit in memory.

use std::fmt;
use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, Int32Array, RecordBatch};
use datafusion::arrow::compute::concat;
use datafusion::arrow::datatypes::{DataType, Int32Type};
use datafusion::common::runtime::SpawnedTask;
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::error::Result;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::logical_expr::{EmitTo, GroupsAccumulator};
use datafusion::physical_expr::aggregate::AggregateFunctionExpr;
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_plan::aggregates::{AggregateExec, AggregateMode, aggregate_expressions, evaluate_many};
use datafusion::physical_plan::execution_plan::EmissionType;
use datafusion::physical_plan::statistics::{StatisticsArgs, StatisticsContext};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties, PlanProperties};
use foldhash::HashMap;
use futures::future::try_join_all;
use futures::{TryStreamExt, stream};
use itertools::Itertools;

use bydegree_core::error::At;
use bydegree_core::operator;
use bydegree_core::operators::unordered;
use bydegree_functions::lists_of;

/// A value and its weight, in a list that has just grown to twice its size.
const VALUE_BYTES: usize = 32;

/// `room` is the bytes that the values may be expected to take.
pub fn replacement(plan: &Arc<dyn ExecutionPlan>, room: usize) -> Option<Arc<dyn ExecutionPlan>> {
    let last = plan.downcast_ref::<AggregateExec>()?;
    let first = last.input().downcast_ref::<AggregateExec>().filter(|first| *first.mode() == AggregateMode::Partial)?;
    let [(key, _)] = first.group_expr().expr() else { return None };
    let year = key.downcast_ref::<Column>().filter(|column| column.name() == "year")?.index();
    let functions = first.aggr_expr();
    let keeps_values = |function: &Arc<AggregateFunctionExpr>| {
        function.create_groups_accumulator().is_ok_and(|mut accumulator| lists_of(&mut *accumulator).is_some())
    };
    let fits = || {
        let rows =
            *StatisticsContext::new().compute(&**first.input(), &StatisticsArgs::new()).ok()?.num_rows.get_value()?;
        Some(rows.saturating_mul(VALUE_BYTES * functions.iter().filter(|each| keeps_values(each)).count()) <= room)
    };
    let suits = matches!(last.mode(), AggregateMode::Final | AggregateMode::FinalPartitioned)
        && first.group_expr().is_single()
        && *first.input().schema().field(year).data_type() == DataType::Int32
        && first.filter_expr().iter().all(Option::is_none)
        && functions.iter().all(|function| function.groups_accumulator_supported() && function.order_bys().is_empty())
        && functions.iter().any(keeps_values)
        && first.input().exists(|part| Ok(part.name() == "ScenarioScanExec")).ok()?
        && fits()?;
    let properties = unordered(plan.schema(), 1).with_emission_type(EmissionType::Final).into();
    suits.then(|| {
        Arc::new(ByYearExec { input: Arc::clone(first.input()), year, functions: functions.into(), properties }) as _
    })
}

/// Numbers years in the order that they come.
#[derive(Default)]
struct Years {
    all: Vec<Option<i32>>,
    numbers: HashMap<Option<i32>, usize>,
    /// The last batch's years, and their numbers. Batches of whole scenarios mostly have the same.
    latest: (Option<Int32Array>, Vec<usize>),
}

impl Years {
    fn number(&mut self, years: &Int32Array) {
        if self.latest.0.as_ref() == Some(years) {
            return;
        }
        let mut number = |year| {
            *self.numbers.entry(year).or_insert_with(|| {
                self.all.push(year);
                self.all.len() - 1
            })
        };
        self.latest = (Some(years.clone()), years.iter().map(&mut number).collect());
    }
}

/// One partition's years, and an accumulator for each function.
type Partial = (Vec<Option<i32>>, Vec<Box<dyn GroupsAccumulator>>);

#[derive(Debug, Clone)]
struct ByYearExec {
    input: Arc<dyn ExecutionPlan>,
    /// The input's column.
    year: usize,
    functions: Arc<[Arc<AggregateFunctionExpr>]>,
    properties: Arc<PlanProperties>,
}

/// Where each of some years is among all, which are in order.
fn positions<'a>(some: &'a [Option<i32>], all: &'a [Option<i32>]) -> impl Iterator<Item = usize> + 'a {
    some.iter().map(|year| all.partition_point(|other| other < year))
}

async fn in_parallel<T: Send + 'static>(
    work: impl IntoIterator<Item = impl Future<Output = Result<T>> + Send + 'static>,
) -> Result<Vec<T>> {
    try_join_all(work.into_iter().map(SpawnedTask::spawn).map(async |task| task.join_unwind().await.at("a task")?))
        .await
}

impl ByYearExec {
    /// `held` is charged for what the accumulators keep.
    async fn accumulate(
        self,
        partition: usize,
        context: Arc<TaskContext>,
        held: Arc<MemoryReservation>,
    ) -> Result<Partial> {
        let arguments = aggregate_expressions(&self.functions, &AggregateMode::Partial, 0)?;
        let mut accumulators: Vec<_> =
            self.functions.iter().map(|each| each.create_groups_accumulator()).try_collect()?;
        let mut years = Years::default();
        let mut charged = 0;
        let mut batches = self.input.execute(partition, context)?;
        while let Some(batch) = batches.try_next().await? {
            years.number(batch.column(self.year).as_primitive::<Int32Type>());
            for (accumulator, values) in accumulators.iter_mut().zip(evaluate_many(&arguments, &batch)?) {
                accumulator.update_batch(&values, &years.latest.1, None, years.all.len())?;
            }
            let size = accumulators.iter().map(|accumulator| accumulator.size()).sum::<usize>().max(charged);
            held.try_grow(size - std::mem::replace(&mut charged, size))?;
        }
        Ok((years.all, accumulators))
    }

    /// One function's results in some years, which are in order.
    async fn finish(&self, function: usize, partials: &mut [Partial], years: &[Option<i32>]) -> Result<ArrayRef> {
        let create = || self.functions[function].create_groups_accumulator();
        let mut whole = create()?;
        let Some(all) = lists_of(&mut *whole) else { return self.merge(function, partials, years) };
        all.set_count(years.len());
        for (own_years, accumulators) in partials.iter_mut() {
            let part = lists_of(&mut *accumulators[function]).map(std::mem::take).unwrap_or_default();
            all.absorb(part, positions(own_years, years));
        }
        let mut shares = Vec::new();
        for share in years.chunks(years.len().div_ceil(partials.len())) {
            let mut own = create()?;
            lists_of(&mut *own).into_iter().for_each(|own| *own = all.take(EmitTo::First(share.len())));
            shares.push(async move { own.evaluate(EmitTo::All) });
        }
        Ok(concat(&in_parallel(shares).await?.iter().map(AsRef::as_ref).collect_vec())?)
    }

    /// The same for a function whose state is small. An accumulator expects each batch to name all of its new groups,
    /// so the partitions' states go in as one.
    fn merge(&self, function: usize, partials: &mut [Partial], years: &[Option<i32>]) -> Result<ArrayRef> {
        let mut groups = Vec::new();
        let mut states = Vec::new();
        for (own_years, accumulators) in partials.iter_mut().filter(|(own_years, _)| !own_years.is_empty()) {
            groups.extend(positions(own_years, years));
            states.push(accumulators[function].state(EmitTo::All)?);
        }
        let joined = |field: usize| concat(&states.iter().map(|state| &*state[field] as &dyn Array).collect_vec());
        let mut whole = self.functions[function].create_groups_accumulator()?;
        whole.merge_batch(&(0..states[0].len()).map(joined).try_collect::<_, Vec<_>, _>()?, &groups, years.len())?;
        whole.evaluate(EmitTo::All)
    }

    async fn rows(self, context: Arc<TaskContext>) -> Result<RecordBatch> {
        let partitions = 0..self.input.output_partitioning().partition_count();
        let held = Arc::new(MemoryConsumer::new("the values of a quantile").register(context.memory_pool()));
        let work = partitions.map(|part| self.clone().accumulate(part, Arc::clone(&context), Arc::clone(&held)));
        let mut partials = in_parallel(work.collect_vec()).await?;
        let years = partials.iter().flat_map(|(years, _)| years).copied().sorted().dedup().collect_vec();
        if years.is_empty() {
            return Ok(RecordBatch::new_empty(self.schema()));
        }
        let mut columns: Vec<ArrayRef> = vec![Arc::new(Int32Array::from(years.clone()))];
        for function in 0..self.functions.len() {
            columns.push(self.finish(function, &mut partials, &years).await?);
        }
        Ok(RecordBatch::try_new(self.schema(), columns)?)
    }
}

impl DisplayAs for ByYearExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "ByYearExec: aggr=[{}]", self.functions.iter().map(|function| function.name()).join(", "))
    }
}

impl ExecutionPlan for ByYearExec {
    operator!(named "ByYearExec", properties, unary);

    fn with_new_children(self: Arc<Self>, mut children: Vec<Arc<dyn ExecutionPlan>>) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(Arc::new(Self { input: children.swap_remove(0), ..Self::clone(&self) }))
    }

    fn execute(&self, _: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), stream::once(self.clone().rows(context)))))
    }
}

#[cfg(test)]
mod tests {
    use crate::example::assert_answers_stay;

    #[tokio::test]
    async fn it_gives_what_datafusions_aggregate_gives() {
        let sources = [
            "drivers",
            // The partitions have different years, and one has none.
            "(SELECT * FROM drivers WHERE t > 40.5 OR scenario = 25 AND year = 2011)",
            "(SELECT nullif(year, CAST(2011 AS INT)) AS year, CASE WHEN year < 2012 THEN t END AS t FROM drivers)",
            "(SELECT * FROM drivers WHERE t < 0)",
        ];
        let queries = sources.map(|source| {
            format!(
                "SELECT year, median(t), quantile(t, [0.25, 1]), weighted_quantile(t, t, 0.5), sum(t), min(t), count(t)
                 FROM {source} GROUP BY year"
            )
        });
        assert_answers_stay("ByYearExec", &queries).await;
    }
}
