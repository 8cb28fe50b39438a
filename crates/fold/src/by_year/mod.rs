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
//! Lists that outgrow the memory go to a [`spill`] file, and come back a year at a time. On a cluster the executors send
//! each other their states by year, and this operator takes the place of the final aggregate alone.

mod spill;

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
use datafusion::physical_plan::aggregates::{AggregateExec, AggregateMode, aggregate_expressions};
use datafusion::physical_plan::execution_plan::EmissionType;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties, PlanProperties};
use foldhash::HashMap;
use futures::future::try_join_all;
use futures::{TryStreamExt, stream};
use itertools::Itertools;

use crate::grouping::{Grouping, evaluate};
use crate::operators::replace;
use bydegree_core::error::At;
use bydegree_core::operator;
use bydegree_core::operators::unordered;
use bydegree_functions::{Lists, lists_of};
use spill::{SpillFile, Spilled};

type Plan = Arc<dyn ExecutionPlan>;

const HOLDER: &str = "the values of a quantile";
const TEMPORARY: &str = "a temporary file";

/// The final aggregate, if it is of the year alone, and keeps every value for some function.
fn final_half(plan: &Plan) -> Option<&AggregateExec> {
    let last = plan.downcast_ref::<AggregateExec>()?;
    let keeps_values = |function: &Arc<AggregateFunctionExpr>| {
        function.create_groups_accumulator().is_ok_and(|mut accumulator| lists_of(&mut *accumulator).is_some())
    };
    let functions = last.aggr_expr();
    let suits = matches!(last.mode(), AggregateMode::Final | AggregateMode::FinalPartitioned)
        && matches!(last.group_expr().expr(), [(_, name)] if name == "year")
        && *last.schema().field(0).data_type() == DataType::Int32
        && functions.iter().all(|function| function.groups_accumulator_supported() && function.order_bys().is_empty())
        && functions.iter().any(keeps_values);
    suits.then_some(last)
}

pub fn replacement(plan: &Plan) -> Option<Plan> {
    let (grouping, input) = Grouping::of(&**final_half(plan)?.input())?;
    let properties = unordered(plan.schema(), 1).with_emission_type(EmissionType::Final).into();
    let reads_scenarios = input.exists(|part| Ok(part.name() == "ScenarioScanExec")).ok()?;
    let (input, functions) = (Arc::clone(input), grouping.functions.clone().into());
    reads_scenarios.then(|| Arc::new(ByYearExec { input, grouping: Some(grouping), functions, properties }) as _)
}

/// One stage of a cluster's plan, with this operator in place of each final aggregate that it suits.
pub fn finishing_by_year(stage: Plan) -> Result<Plan> {
    replace(stage, |plan| {
        let last = final_half(plan).filter(|_| plan.output_ordering().is_none())?;
        let (input, properties) = (Arc::clone(last.input()), Arc::clone(plan.properties()));
        Some(Arc::new(ByYearExec { input, grouping: None, functions: last.aggr_expr().into(), properties }))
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

/// What one partition has gathered.
struct Partial {
    years: Vec<Option<i32>>,
    /// For each function.
    accumulators: Vec<Box<dyn GroupsAccumulator>>,
    /// By function and year.
    spilled: HashMap<(usize, Option<i32>), Vec<Spilled>>,
    _held: MemoryReservation,
}

#[derive(Debug, Clone)]
struct ByYearExec {
    input: Plan,
    /// Absent if the input is a partial aggregate's states, with each year in one partition.
    grouping: Option<Grouping>,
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
    async fn accumulate(self, partition: usize, context: Arc<TaskContext>) -> Result<Partial> {
        let held = MemoryConsumer::new(HOLDER).with_can_spill(true).register(context.memory_pool());
        let states = aggregate_expressions(&self.functions, &AggregateMode::Final, 1)?;
        let mut accumulators: Vec<_> =
            self.functions.iter().map(|each| each.create_groups_accumulator()).try_collect()?;
        let (mut years, mut file, mut spilled) =
            (Years::default(), SpillFile::default(), HashMap::<_, Vec<_>>::default());
        let size = |accumulators: &[Box<dyn GroupsAccumulator>]| accumulators.iter().map(|each| each.size()).sum();
        let mut batches = self.input.execute(partition, context)?;
        while let Some(batch) = batches.try_next().await? {
            let keys = self.grouping.as_ref().map(|grouping| evaluate(&grouping.keys, &batch)).transpose()?;
            years.number(keys.as_deref().unwrap_or(batch.columns())[0].as_primitive::<Int32Type>());
            let (groups, count) = (&years.latest.1, years.all.len());
            for (function, accumulator) in accumulators.iter_mut().enumerate() {
                match self.grouping.as_ref().map(|grouping| grouping.arguments(function, &batch)).transpose()? {
                    Some((values, filter)) => accumulator.update_batch(&values, groups, filter.as_ref(), count)?,
                    None => accumulator.merge_batch(&evaluate(&states[function], &batch)?, groups, count)?,
                }
            }
            if held.try_resize(size(&accumulators)).is_err() {
                for (function, accumulator) in accumulators.iter_mut().enumerate() {
                    let lists = lists_of(&mut **accumulator).map(std::mem::take).unwrap_or_default();
                    for (year, list) in years.all.iter().zip(file.add(lists).at(TEMPORARY)?) {
                        spilled.entry((function, *year)).or_default().push(list);
                    }
                }
                held.resize(size(&accumulators));
            }
        }
        Ok(Partial { years: years.all, accumulators, spilled, _held: held })
    }

    /// One function's results in some years, which are in order.
    async fn finish(
        &self,
        function: usize,
        partials: &mut [Partial],
        years: &[Option<i32>],
        context: &TaskContext,
    ) -> Result<ArrayRef> {
        let mut all = Lists::default();
        all.set_count(years.len());
        for partial in partials.iter_mut() {
            let Some(own) = lists_of(&mut *partial.accumulators[function]) else {
                return self.merge(function, partials, years);
            };
            all.absorb(std::mem::take(own), positions(&partial.years, years));
        }
        let mut shares = Vec::new();
        for share in years.chunks(years.len().div_ceil(partials.len())) {
            let of_year = |year: &Option<i32>| {
                let spilled = partials.iter_mut().filter_map(|partial| partial.spilled.remove(&(function, *year)));
                (all.take(EmitTo::First(1)), spilled.flatten().collect_vec())
            };
            let (own, function) = (share.iter().map(of_year).collect_vec(), Arc::clone(&self.functions[function]));
            let held = MemoryConsumer::new(HOLDER).register(context.memory_pool());
            let result = move |(mut lists, spilled): (Lists, Vec<Spilled>)| {
                // They are copied once more, to be put in order.
                held.try_resize(2 * spilled.iter().map(|list| list.bytes).sum::<usize>())?;
                for list in spilled {
                    lists.push_slice(0, list.read().at(TEMPORARY)?);
                }
                let mut accumulator = function.create_groups_accumulator()?;
                lists_of(&mut *accumulator).into_iter().for_each(|own| *own = std::mem::take(&mut lists));
                accumulator.evaluate(EmitTo::All)
            };
            shares.push(async move { own.into_iter().map(result).collect::<Result<Vec<_>>>() });
        }
        Ok(concat(&in_parallel(shares).await?.iter().flatten().map(AsRef::as_ref).collect_vec())?)
    }

    /// The same for a function whose state is small. An accumulator expects each batch to name all of its new groups,
    /// so the partitions' states go in as one.
    fn merge(&self, function: usize, partials: &mut [Partial], years: &[Option<i32>]) -> Result<ArrayRef> {
        let mut groups = Vec::new();
        let mut states = Vec::new();
        for partial in partials.iter_mut().filter(|partial| !partial.years.is_empty()) {
            groups.extend(positions(&partial.years, years));
            states.push(partial.accumulators[function].state(EmitTo::All)?);
        }
        let joined = |field: usize| concat(&states.iter().map(|state| &*state[field] as &dyn Array).collect_vec());
        let mut whole = self.functions[function].create_groups_accumulator()?;
        whole.merge_batch(&(0..states[0].len()).map(joined).try_collect::<_, Vec<_>, _>()?, &groups, years.len())?;
        whole.evaluate(EmitTo::All)
    }

    async fn rows(self, partition: usize, context: Arc<TaskContext>) -> Result<RecordBatch> {
        let all = 0..self.input.output_partitioning().partition_count();
        let partitions = if self.grouping.is_some() { all } else { partition..partition + 1 };
        let work = partitions.map(|part| self.clone().accumulate(part, Arc::clone(&context)));
        let mut partials = in_parallel(work.collect_vec()).await?;
        let years = partials.iter().flat_map(|partial| &partial.years).copied().sorted().dedup().collect_vec();
        if years.is_empty() {
            return Ok(RecordBatch::new_empty(self.schema()));
        }
        let mut columns: Vec<ArrayRef> = vec![Arc::new(Int32Array::from(years.clone()))];
        for function in 0..self.functions.len() {
            columns.push(self.finish(function, &mut partials, &years, &context).await?);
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

    fn execute(&self, partition: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), stream::once(self.clone().rows(partition, context)))))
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
            "(SELECT year, t + value AS t FROM drivers, range(200)) -- in little memory\n",
        ];
        let queries = sources.map(|source| {
            format!(
                "SELECT year, median(t), quantile(t, [0.25, 1]), weighted_quantile(t, t, 0.5), sum(t), min(t), count(t), median(t) FILTER (WHERE t > 9)
                 FROM {source} GROUP BY year"
            )
        });
        assert_answers_stay("ByYearExec", &queries).await;
    }
}
