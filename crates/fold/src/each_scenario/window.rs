//! Window functions of a batch that holds all the rows of each of its partitions. The rows stay where they are.
//!
//! A total of a whole partition is an aggregate, and a running or moving sum or mean has a loop of its own. DataFusion
//! works out the rest, a partition at a time.

use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, Float64Array, RecordBatch, UInt32Array};
use datafusion::arrow::buffer::NullBuffer;
use datafusion::arrow::compute::{LexicographicalComparator, concat, take, take_record_batch};
use datafusion::arrow::datatypes::{DataType, Float64Type};
use datafusion::common::ScalarValue;
use datafusion::error::Result;
use datafusion::logical_expr::{EmitTo, WindowFrame, WindowFrameBound, WindowFrameUnits};
use datafusion::physical_expr::aggregate::AggregateFunctionExpr;
use datafusion::physical_expr::window::{PlainAggregateWindowExpr, SlidingAggregateWindowExpr, WindowExpr};
use itertools::Itertools;

use crate::grouping::{accumulator, evaluate};
use crate::numbering::Numbering;

/// A moving frame is added up afresh for each row, if it has no more rows than this on either side.
const WIDEST: u64 = 64;

/// The function of a call, if that is an aggregate of every row of its frame.
fn aggregate_of(call: &dyn WindowExpr) -> Option<&AggregateFunctionExpr> {
    let plain = call.as_any().downcast_ref().map(PlainAggregateWindowExpr::get_aggregate_expr);
    let function =
        plain.or_else(|| call.as_any().downcast_ref().map(SlidingAggregateWindowExpr::get_aggregate_expr))?;
    // DataFusion has no other way to tell whether a call has a FILTER.
    format!("{call:?}").ends_with("filter: None }").then_some(function).filter(|function| !function.is_distinct())
}

/// One end of a frame.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Reach {
    All,
    Peers,
    /// So many rows after the row itself.
    Rows(isize),
}

fn reaches(frame: &WindowFrame) -> Option<[Reach; 2]> {
    let is_of_rows = frame.units == WindowFrameUnits::Rows;
    let rows = |count: &ScalarValue| match count {
        ScalarValue::UInt64(Some(count @ ..=WIDEST)) if is_of_rows => Some(*count as isize),
        _ => None,
    };
    let reach = |bound: &WindowFrameBound| match bound {
        _ if bound.is_unbounded() => Some(Reach::All),
        WindowFrameBound::CurrentRow => Some(if is_of_rows { Reach::Rows(0) } else { Reach::Peers }),
        WindowFrameBound::Preceding(count) => rows(count).map(|count| Reach::Rows(-count)),
        WindowFrameBound::Following(count) => rows(count).map(Reach::Rows),
    };
    Some([reach(&frame.start_bound)?, reach(&frame.end_bound)?])
}

/// A batch's rows by partition, and in each by a window's order.
struct Arrangement {
    rows: Vec<u32>,
    partitions: Vec<Range<usize>>,
    order: LexicographicalComparator,
}

impl Arrangement {
    fn new(call: &dyn WindowExpr, batch: &RecordBatch, (numbers, count): &(Vec<usize>, usize)) -> Result<Self> {
        let mut sizes = vec![0; *count];
        numbers.iter().for_each(|number| sizes[*number] += 1);
        let starts = sizes.iter().scan(0, |end, size| Some(std::mem::replace(end, *end + size)));
        let mut partitions = starts.map(|start| start..start).collect_vec();
        let mut rows = vec![0; numbers.len()];
        for (row, number) in numbers.iter().enumerate() {
            rows[partitions[*number].end] = row as u32;
            partitions[*number].end += 1;
        }
        let order = LexicographicalComparator::try_new(&call.order_by_columns(batch)?)?;
        for own in &partitions {
            rows[own.clone()].sort_by(|a, b| order.compare(*a as usize, *b as usize));
        }
        Ok(Self { rows, partitions, order })
    }

    /// Each row's sum or mean over its frame, which either starts with its partition or is a few rows.
    fn sums(&self, values: &Float64Array, [start, end]: [Reach; 2], is_mean: bool) -> ArrayRef {
        let (mut results, mut has_any) = (vec![0.0; values.len()], vec![false; values.len()]);
        let add = |(sum, count): (f64, u32), row: &u32| match *row as usize {
            row if values.is_valid(row) => (sum + values.value(row), count + 1),
            _ => (sum, count),
        };
        for rows in self.partitions.iter().map(|own| &self.rows[own.clone()]) {
            let (mut total, mut added) = ((0.0, 0), 0);
            for (at, row) in rows.iter().map(|row| *row as usize).enumerate() {
                let moved = |by: isize| at.saturating_add_signed(by).min(rows.len());
                let is_peer = |other: &&u32| self.order.compare(row, **other as usize).is_eq();
                let end = match end {
                    Reach::All => rows.len(),
                    Reach::Peers if at < added => added,
                    Reach::Peers => at + 1 + rows[at + 1..].iter().take_while(is_peer).count(),
                    Reach::Rows(by) => moved(by + 1),
                };
                if let Reach::Rows(by) = start {
                    (total, added) = ((0.0, 0), moved(by).min(end));
                }
                (total, added) = (rows[added..end].iter().fold(total, add), end);
                results[row] = if is_mean { total.0 / f64::from(total.1) } else { total.0 };
                has_any[row] = total.1 > 0;
            }
        }
        Arc::new(Float64Array::new(results.into(), has_any.contains(&false).then(|| NullBuffer::from(has_any))))
    }

    fn by_datafusion(&self, call: &dyn WindowExpr, batch: &RecordBatch) -> Result<ArrayRef> {
        let is_in_order = self.rows.is_sorted();
        let sorted =
            if is_in_order { batch } else { &take_record_batch(batch, &UInt32Array::from(self.rows.clone()))? };
        let parts = self.partitions.iter().map(|own| call.evaluate(&sorted.slice(own.start, own.len())));
        let results = concat(&parts.try_collect::<_, Vec<_>, _>()?.iter().map(AsRef::as_ref).collect_vec())?;
        let mut places = vec![0; self.rows.len()];
        (0..).zip(&self.rows).for_each(|(place, row)| places[*row as usize] = place);
        Ok(if is_in_order { results } else { take(&results, &UInt32Array::from(places), None)? })
    }
}

/// `partitions` is each row's, and how many there are.
fn evaluate_one(call: &dyn WindowExpr, batch: &RecordBatch, partitions: &(Vec<usize>, usize)) -> Result<ArrayRef> {
    let Some((function, frame)) = aggregate_of(call).zip(reaches(call.get_window_frame())) else {
        return Arrangement::new(call, batch, partitions)?.by_datafusion(call, batch);
    };
    if frame == [Reach::All; 2] && call.order_by().is_empty() && function.order_bys().is_empty() {
        let mut totals = accumulator(function)?;
        totals.update_batch(&call.evaluate_args(batch)?, &partitions.0, None, partitions.1)?;
        let numbers = UInt32Array::from_iter_values(partitions.0.iter().map(|number| *number as u32));
        return Ok(take(&totals.evaluate(EmitTo::All)?, &numbers, None)?);
    }
    let arrangement = Arrangement::new(call, batch, partitions)?;
    let name = function.fun().name().trim_start_matches("sliding_");
    if ["sum", "avg"].contains(&name)
        && matches!(frame, [Reach::All, _] | [Reach::Rows(_), Reach::Rows(_)])
        && *function.field().data_type() == DataType::Float64
        && let Some(values) = call.evaluate_args(batch)?[0].as_primitive_opt::<Float64Type>()
    {
        return Ok(arrangement.sums(values, frame, name == "avg"));
    }
    arrangement.by_datafusion(call, batch)
}

/// A column for each call.
pub fn evaluate_all(calls: &[Arc<dyn WindowExpr>], batch: &RecordBatch) -> Result<Vec<ArrayRef>> {
    let mut columns = Vec::new();
    for calls in calls.chunk_by(|a, b| a.partition_by() == b.partition_by()) {
        let mut numbering = Numbering::default();
        let partitions = (numbering.number(&evaluate(calls[0].partition_by(), batch)?)?, numbering.count());
        for call in calls {
            columns.push(evaluate_one(&**call, batch, &partitions)?);
        }
    }
    Ok(columns)
}

#[cfg(test)]
mod tests {
    use datafusion::physical_plan::windows::WindowAggExec;
    use datafusion::prelude::SessionContext;

    use super::aggregate_of;

    #[tokio::test]
    async fn a_call_with_a_filter_is_told_from_one_without() {
        let sql = "SELECT sum(value) OVER (), sum(value) FILTER (WHERE value > 1) OVER () FROM range(3)";
        let mut plan = SessionContext::new().sql(sql).await.unwrap().create_physical_plan().await.unwrap();
        while !plan.is::<WindowAggExec>() {
            plan = plan.children()[0].clone();
        }
        let calls = plan.downcast_ref::<WindowAggExec>().unwrap().window_expr();
        assert!(aggregate_of(&*calls[0]).is_some() && aggregate_of(&*calls[1]).is_none());
    }
}
