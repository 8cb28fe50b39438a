//! Crosses the partials' rows with the groups of cells, a batch at a time.

use std::sync::Arc;

use datafusion::arrow::array::{
    ArrayRef, Float64Array, Int64Array, NullBufferBuilder, RecordBatch, RecordBatchOptions, UInt32Array,
};
use datafusion::arrow::compute::{concat, take};
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::error::Result;
use itertools::Itertools;

use super::folding::Fold;
use super::partials::{Counts, Partials};
use bydegree_core::stretches::in_stretches;

pub struct Emitter {
    pub fold: Arc<Fold>,
    pub schema: SchemaRef,
    pub batch_rows: usize,
    pub partials: Partials,
    /// The next group.
    pub group: usize,
}

/// One measure's column in the making. A count uses the first, and a sum the other two.
struct Column(Vec<i64>, Vec<f64>, NullBufferBuilder);

impl Emitter {
    /// The partials' rows that a group has, and its sums for every row.
    fn evaluate(&self, group: usize) -> Result<(Vec<u32>, Vec<Float64Array>)> {
        let fold = &self.fold;
        let partials = &self.partials;
        let extremes =
            fold.candidates.iter().map(|candidates| partials.extremes(fold, candidates, group)).collect_vec();
        let sums = fold
            .measures
            .iter()
            .map(|measure| match measure.extreme {
                Some(extreme) => extremes[extreme.among][usize::from(extreme.is_greatest)].clone(),
                None if measure.is_count => Vec::<f64>::new().into(),
                None => Float64Array::new(partials.sums(measure, group), None),
            })
            .collect::<Vec<Float64Array>>();
        let mut rows = match &fold.having {
            None => (0..partials.rows as u32).collect_vec(),
            Some(having) => having.passing(&sums)?,
        };
        if !rows.is_empty() && fold.presence.counts[group].contains(&0) {
            let present = partials.counts(fold, &fold.presence, group);
            rows.retain(|row| present.of(*row as usize) > 0);
        }
        Ok((rows, sums))
    }

    fn batch(&mut self) -> Result<Option<RecordBatch>> {
        let fold = Arc::clone(&self.fold);
        let mut rows = Vec::new();
        let (mut groups, mut lengths) = (Vec::new(), Vec::new());
        let mut columns =
            fold.measures.iter().map(|_| Column(Vec::new(), Vec::new(), NullBufferBuilder::new(0))).collect_vec();
        while self.group < fold.presence.counts.len() && rows.len() < self.batch_rows / 2 {
            let (kept, sums) = self.evaluate(self.group)?;
            for ((measure, sums), Column(counted, summed, nulls)) in
                fold.measures.iter().zip(sums).zip(&mut columns).filter(|_| !kept.is_empty())
            {
                let is_whole =
                    measure.row_weight.is_none() && measure.counts[self.group] == fold.presence.counts[self.group];
                let counts = if is_whole && !measure.is_count {
                    Counts::Same(1)
                } else {
                    self.partials.counts(&fold, measure, self.group)
                };
                if measure.is_count {
                    counted.extend(kept.iter().map(|row| counts.of(*row as usize)));
                    continue;
                }
                // Adding zero turns a negative zero into the plain one.
                match &sums.values()[..] {
                    sums if sums.len() == kept.len() => summed.extend(sums.iter().map(|sum| sum + 0.0)),
                    sums => summed.extend(kept.iter().map(|row| sums[*row as usize] + 0.0)),
                }
                match counts {
                    Counts::Same(1..) => nulls.append_n_non_nulls(kept.len()),
                    _ => kept.iter().for_each(|row| nulls.append(counts.of(*row as usize) > 0)),
                }
            }
            groups.push(self.group as u32);
            lengths.push(kept.len());
            rows.extend(kept);
            self.group += 1;
        }
        let count = rows.len();
        if count == 0 {
            return Ok(None);
        }
        let rows = (count < groups.len() * self.partials.rows).then(|| UInt32Array::from(rows));
        let groups = UInt32Array::from(groups);
        let keys = self.partials.keys.iter().map(|key| match &rows {
            Some(rows) => take(key, rows, None),
            None => concat(&vec![&**key; groups.len()]),
        });
        let labels = fold.labels.columns().iter().map(|labels| in_stretches(&take(labels, &groups, None)?, &lengths));
        let mut arrays: Vec<ArrayRef> = keys.map(|key| Ok(key?)).chain(labels).try_collect()?;
        for (measure, Column(counted, summed, mut nulls)) in fold.measures.iter().zip(columns) {
            arrays.push(if measure.is_count {
                Arc::new(Int64Array::from(counted))
            } else {
                Arc::new(Float64Array::new(summed.into(), nulls.finish()))
            });
        }
        Ok(Some(RecordBatch::try_new_with_options(
            Arc::clone(&self.schema),
            arrays,
            &RecordBatchOptions::new().with_row_count(Some(count)),
        )?))
    }
}

impl Iterator for Emitter {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        self.batch().transpose()
    }
}
