//! A table whose rows a model works out as they are read.
//!
//! Its keys are *axes*: small tables, such as the draws or the regions. A filter on one axis's columns cuts that axis
//! down before anything is worked out. Each combination of the outer axes is a *unit* of work, which gives rows along
//! the inner ones. Partitions take equal runs of units.

use std::fmt::Debug;
use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::{RecordBatch, RecordBatchOptions, UInt32Array};
use datafusion::arrow::compute::take;
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::catalog::{Session, TableProvider};
use datafusion::common::{DFSchema, project_schema};
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::logical_expr::{Expr, TableProviderFilterPushDown, TableType};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::streaming::{PartitionStream, StreamingTableExec};
use futures::future::BoxFuture;
use itertools::Itertools;

use bydegree_core::arrays::with_nulls;
use bydegree_core::boxed::forward;
use bydegree_core::error::Error;
use bydegree_core::filters::{is_self_contained, passes};
use bydegree_scenario::{TableAddress, TableScan};

/// Works out one unit after another, and may keep buffers between them.
pub type Worker = Box<dyn FnMut(&[usize], &mut Sink) + Send>;

pub trait Generator: Debug + Send + Sync {
    /// `inner` has the wanted rows of each inner axis, in rising order. The worker is given a row of each outer axis.
    fn worker(self: Arc<Self>, inner: Vec<Vec<usize>>) -> Worker;
}

/// Takes a unit's rows, and keeps only the columns that the query needs.
pub struct Sink {
    rows: usize,
    /// For some inner axes and some values: which one, and what it is in each row.
    picks: Vec<(usize, Vec<u32>)>,
    values: Vec<(usize, Vec<f64>)>,
    failure: Option<Error>,
}

impl Sink {
    /// `inner` has a row of each inner axis. A value that is NaN becomes null.
    #[inline]
    pub fn push(&mut self, inner: &[usize], values: &[f64]) {
        self.rows += 1;
        self.picks.iter_mut().for_each(|(axis, picks)| picks.push(inner[*axis] as u32));
        self.values.iter_mut().for_each(|(index, column)| column.push(values[*index]));
    }

    /// Ends the query with an error.
    pub fn fail(&mut self, error: Error) {
        self.failure = Some(error);
    }

    /// The values that the query reads.
    pub fn wanted(&self) -> Vec<usize> {
        self.values.iter().map(|(index, _)| *index).collect()
    }

    /// Adds some rows of the first inner axis, all at the same row of each other one. `values` gives a wanted value in each.
    pub fn push_along<Values: Iterator<Item = f64>>(
        &mut self,
        first: &[usize],
        others: &[usize],
        values: impl Fn(usize) -> Values,
    ) {
        self.rows += first.len();
        for (axis, picks) in &mut self.picks {
            match axis.checked_sub(1) {
                None => picks.extend(first.iter().map(|row| *row as u32)),
                Some(other) => picks.resize(self.rows, others[other] as u32),
            }
        }
        self.values.iter_mut().for_each(|(index, column)| column.extend(values(*index)));
    }
}

#[derive(Debug, Clone, Copy)]
enum Source {
    Axis { axis: usize, column: usize },
    Value(usize),
}

#[derive(Debug)]
pub struct Generated {
    axes: Vec<RecordBatch>,
    outer: usize,
    sources: Vec<Source>,
    schema: SchemaRef,
    generator: Arc<dyn Generator>,
    /// Where another process finds it.
    address: Option<TableAddress>,
}

impl Generated {
    /// Its columns are those of the axes, and then the values.
    pub fn new(
        outer: Vec<RecordBatch>,
        inner: Vec<RecordBatch>,
        values: &[&str],
        generator: Arc<dyn Generator>,
    ) -> Self {
        let outer_count = outer.len();
        let axes = [outer, inner].concat();
        let keys = axes.iter().enumerate().flat_map(|(axis, batch)| {
            let fields = batch.schema_ref().fields().iter().enumerate();
            fields.map(move |(column, field)| (Field::clone(field).with_nullable(true), Source::Axis { axis, column }))
        });
        let values = values
            .iter()
            .enumerate()
            .map(|(index, name)| (Field::new(*name, DataType::Float64, true), Source::Value(index)));
        let (fields, sources): (Vec<_>, _) = keys.chain(values).unzip();
        Self { schema: Arc::new(Schema::new(fields)), axes, outer: outer_count, sources, generator, address: None }
    }

    pub fn at(self, address: TableAddress) -> Self {
        Self { address: Some(address), ..self }
    }

    fn axis_of(&self, filter: &Expr) -> Option<usize> {
        let has_all =
            |axis: &RecordBatch| filter.column_refs().iter().all(|column| axis.column_by_name(&column.name).is_some());
        self.axes.iter().position(has_all).filter(|_| is_self_contained(filter))
    }
}

impl TableProvider for Generated {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    fn table_type(&self) -> TableType {
        TableType::View
    }

    fn supports_filters_pushdown(&self, filters: &[&Expr]) -> Result<Vec<TableProviderFilterPushDown>> {
        use TableProviderFilterPushDown::{Exact, Unsupported};
        Ok(filters.iter().map(|filter| self.axis_of(filter).map_or(Unsupported, |_| Exact)).collect())
    }

    forward!(scan to boxed_scan);
}

impl Generated {
    fn boxed_scan<'a>(
        &'a self,
        state: &'a dyn Session,
        projection: Option<&'a Vec<usize>>,
        filters: &'a [Expr],
        limit: Option<usize>,
    ) -> BoxFuture<'a, Result<Arc<dyn ExecutionPlan>>> {
        Box::pin(async move {
            let mut kept = self.axes.iter().map(|axis| (0..axis.num_rows()).collect_vec()).collect_vec();
            for (filter, axis) in filters.iter().filter_map(|filter| Some((filter, self.axis_of(filter)?))) {
                let filter =
                    state.create_physical_expr(filter.clone(), &DFSchema::try_from(self.axes[axis].schema())?)?;
                let passed = passes(&filter, &self.axes[axis])?;
                kept[axis].retain(|row| passed.value(*row));
            }
            let units =
                if kept.iter().any(Vec::is_empty) { 0 } else { kept[..self.outer].iter().map(Vec::len).product() };
            let scan = Arc::new(Scan {
                schema: project_schema(&self.schema, projection)?,
                sources: projection.map_or(self.sources.clone(), |columns| {
                    columns.iter().map(|column| self.sources[*column]).collect()
                }),
                axes: self.axes.clone(),
                outer: self.outer,
                generator: Arc::clone(&self.generator),
                kept,
            });
            let count = state.config().target_partitions();
            let part = |index| {
                Arc::new(UnitRange {
                    scan: Arc::clone(&scan),
                    units: units * index / count..units * (index + 1) / count,
                }) as _
            };
            let parts = (0..count).map(part).collect();
            let plan = Arc::new(StreamingTableExec::try_new(Arc::clone(&scan.schema), parts, None, [], false, limit)?);
            let Some(table) = self.address.clone() else { return Ok(plan as _) };
            Ok(TableScan { table, projection: projection.cloned(), filters: filters.to_vec(), limit }
                .around(plan, state))
        })
    }
}

#[derive(Debug)]
struct Scan {
    schema: SchemaRef,
    sources: Vec<Source>,
    axes: Vec<RecordBatch>,
    outer: usize,
    generator: Arc<dyn Generator>,
    kept: Vec<Vec<usize>>,
}

/// A partition yields to other tasks after this long, even if its batch is not full.
const SLICE: std::time::Duration = std::time::Duration::from_millis(50);

impl Scan {
    fn batch(&self, worker: &mut Worker, units: &mut Range<usize>, batch_rows: usize) -> Result<RecordBatch> {
        let axes = self
            .sources
            .iter()
            .filter_map(|source| if let Source::Axis { axis, .. } = source { Some(*axis) } else { None });
        let values = self
            .sources
            .iter()
            .filter_map(|source| if let Source::Value(index) = source { Some(*index) } else { None });
        let (mut outer, inner): (Vec<_>, Vec<_>) =
            axes.unique().map(|axis| (axis, Vec::new())).partition(|(axis, _)| *axis < self.outer);
        let mut sink = Sink {
            rows: 0,
            failure: None,
            picks: inner.into_iter().map(|(axis, picks)| (axis - self.outer, picks)).collect(),
            values: values.unique().map(|index| (index, Vec::with_capacity(batch_rows + batch_rows / 4))).collect(),
        };
        let mut unit = vec![0; self.outer];
        let started = std::time::Instant::now();
        for (done, mut number) in units.enumerate() {
            for (row, kept) in unit.iter_mut().zip(&self.kept).rev() {
                (*row, number) = (kept[number % kept.len()], number / kept.len());
            }
            worker(&unit, &mut sink);
            sink.failure.take().map_or(Ok(()), Err)?;
            outer.iter_mut().for_each(|(axis, picks)| picks.resize(sink.rows, unit[*axis] as u32));
            if sink.rows >= batch_rows || done % 16 == 15 && started.elapsed() > SLICE {
                break;
            }
        }
        let picks = outer.into_iter().chain(sink.picks.into_iter().map(|(axis, picks)| (axis + self.outer, picks)));
        let picks: std::collections::HashMap<_, _> =
            picks.map(|(axis, picks)| (axis, UInt32Array::from(picks))).collect();
        let values: std::collections::HashMap<_, _> =
            sink.values.into_iter().map(|(index, values)| (index, with_nulls(values.into()))).collect();
        let columns = self.sources.iter().map(|source| match source {
            Source::Axis { axis, column } => take(self.axes[*axis].column(*column), &picks[axis], None),
            Source::Value(index) => Ok(Arc::clone(&values[index])),
        });
        let rows = RecordBatchOptions::new().with_row_count(Some(sink.rows));
        Ok(RecordBatch::try_new_with_options(Arc::clone(&self.schema), columns.try_collect()?, &rows)?)
    }
}

#[derive(Debug)]
struct UnitRange {
    scan: Arc<Scan>,
    units: Range<usize>,
}

impl PartitionStream for UnitRange {
    fn schema(&self) -> &SchemaRef {
        &self.scan.schema
    }

    fn execute(&self, context: Arc<TaskContext>) -> SendableRecordBatchStream {
        let scan = Arc::clone(&self.scan);
        let batch_rows = context.session_config().batch_size();
        let worker = Arc::clone(&scan.generator).worker(scan.kept[scan.outer..].to_vec());
        let batches = futures::stream::unfold(
            (scan, worker, self.units.clone()),
            move |(scan, mut worker, mut units)| async move {
                tokio::task::yield_now().await;
                let batch = (!units.is_empty()).then(|| scan.batch(&mut worker, &mut units, batch_rows))?;
                Some((batch, (scan, worker, units)))
            },
        );
        Box::pin(RecordBatchStreamAdapter::new(Arc::clone(&self.scan.schema), batches))
    }
}
