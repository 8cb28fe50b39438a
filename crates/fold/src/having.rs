//! A condition on a fold's sums, which is tested before any label is copied.

use std::ops::RangeInclusive;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, Float64Array, RecordBatch};
use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::common::ScalarValue;
use datafusion::error::Result;
use datafusion::logical_expr::{BinaryExpr, Expr, Operator};
use datafusion::physical_expr::PhysicalExpr;

use super::labels::compile;
use bydegree_core::filters::passes;
use bydegree_core::vectors::vectorized;

#[derive(Debug)]
pub enum Having {
    /// The usual kind, such as `annual_impacts > 1e9`: a measure, and the [`rank`]s that pass.
    Threshold(usize, RangeInclusive<i64>),
    Other(Arc<dyn PhysicalExpr>, SchemaRef),
}

impl Having {
    /// `measures` has a field for each of the fold's measures.
    pub fn new(condition: &Expr, measures: &Schema) -> Result<Self> {
        let other = || Ok(Self::Other(compile(condition, measures)?, Arc::new(measures.clone())));
        Self::threshold(condition, measures).map_or_else(other, Ok)
    }

    fn threshold(condition: &Expr, measures: &Schema) -> Option<Self> {
        let Expr::BinaryExpr(BinaryExpr { left, op, right }) = condition else { return None };
        let &ScalarValue::Float64(Some(limit)) = right.as_literal()? else { return None };
        let ranks = match op {
            Operator::Gt => rank(limit).checked_add(1)?..=i64::MAX,
            Operator::GtEq => rank(limit)..=i64::MAX,
            Operator::Lt => i64::MIN..=rank(limit) - 1,
            Operator::LtEq => i64::MIN..=rank(limit),
            _ => return None,
        };
        Some(Self::Threshold(measures.index_of(&left.try_as_col()?.name).ok()?, ranks))
    }

    /// The rows that pass, given each measure's sums.
    pub fn passing(&self, sums: &[Float64Array]) -> Result<Vec<u32>> {
        match self {
            Self::Threshold(measure, ranks) => Ok(within(sums[*measure].values(), *ranks.start(), *ranks.end())),
            Self::Other(condition, schema) => {
                let columns = sums.iter().map(|sums| Arc::new(sums.clone()) as ArrayRef).collect();
                let batch = RecordBatch::try_new(Arc::clone(schema), columns)?;
                Ok(passes(condition, &batch)?.values().set_indices_u32().collect())
            }
        }
    }
}

/// A whole number that orders floats as DataFusion does: both zeros are equal, and NaN is beyond infinity.
#[inline(always)]
fn rank(value: f64) -> i64 {
    let bits = value.to_bits().cast_signed();
    if bits < 0 { i64::MIN - bits } else { bits }
}

vectorized! {
    fn within(values: &[f64], least: i64, most: i64) -> Vec<u32> {
        let mut rows = Vec::with_capacity(values.len());
        for (first, values) in (0..).step_by(64).zip(values.chunks(64)) {
            let passes = |value: &f64| (least <= rank(*value)) & (rank(*value) <= most);
            // Neighbouring years nearly always get the same answer.
            match values.iter().map(|value| usize::from(passes(value))).sum() {
                0 => {}
                64 => rows.extend(first..first + 64),
                _ => rows.extend((first..).zip(values).filter(|(_, value)| passes(value)).map(|(row, _)| row)),
            }
        }
        rows
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use datafusion::arrow::array::Float64Array;
    use datafusion::arrow::datatypes::{DataType, Field, Schema};
    use datafusion::logical_expr::{Operator, binary_expr, ident, lit};
    use itertools::Itertools;

    use super::{Having, compile};

    #[test]
    fn a_threshold_passes_the_rows_that_datafusion_does() {
        let odd = [0.0, -0.0, 5e-324, -5e-324, 1.5, -1.5, f64::INFINITY, f64::NEG_INFINITY, f64::NAN, -f64::NAN];
        let sums = [Float64Array::from_iter_values(odd.into_iter().flat_map(|value| [value; 131]))];
        let measures = Schema::new(vec![Field::new("sum", DataType::Float64, true)]);
        let operators = [Operator::Gt, Operator::GtEq, Operator::Lt, Operator::LtEq];
        for (operator, limit) in operators.into_iter().cartesian_product(odd) {
            let condition = binary_expr(ident("sum"), operator, lit(limit));
            let quick = Having::threshold(&condition, &measures).unwrap();
            let usual = Having::Other(compile(&condition, &measures).unwrap(), Arc::new(measures.clone()));
            assert_eq!(quick.passing(&sums).unwrap(), usual.passing(&sums).unwrap(), "{condition}");
        }
    }
}
