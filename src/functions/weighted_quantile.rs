//! Quantiles of weighted values.

use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, FieldRef};
use datafusion::error::Result;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::{Accumulator, AggregateUDFImpl, Documentation, GroupsAccumulator, Signature};
use datafusion_macros::user_doc;

use super::samples::{Probabilities, Sample, Samples, coerce_with_p, result_type, state_field};
use super::scalar::SIGNATURE;
use crate::pack::between;

#[user_doc(
    doc_section(label = "Climate damages"),
    description = "An aggregate: the quantile of weighted values. Each value stands at the middle of its weight, the least at 0 and the greatest at 1, \
with lines between. Equal weights give `quantile`, and here too `p` may be a list. A weight of 0 or null leaves its value out, and a negative one is an error.",
    syntax_example = "weighted_quantile(value, weight, p)",
    sql_example = r#"```console
$ bydegree sql "SELECT weighted_quantile(n, n, 0.5) AS median FROM range(1, 11) AS numbers(n)"
median
------
   7.1
```"#
)]
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct WeightedQuantile;

/// `sample` holds each value and then its weight.
fn quantile(sample: &mut [f64], each: &[f64]) -> Result<Option<Vec<f64>>> {
    let (pairs, _) = sample.as_chunks_mut::<2>();
    if let Some([_, weight]) = pairs.iter().find(|[_, weight]| !(weight.is_finite() && *weight >= 0.0)) {
        return datafusion::common::exec_err!("weighted_quantile: a weight is {weight}, but must be zero or above");
    } else if pairs.iter().all(|[_, weight]| *weight == pairs[0][1] && *weight > 0.0) {
        let mut values: Vec<_> = pairs.iter().map(|[value, _]| *value).collect();
        return Ok(each.iter().map(|p| super::quantile::type_7(&mut values, *p)).collect());
    }
    pairs.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    let middle = |before: &mut f64, [value, weight]: &[f64; 2]| {
        *before += weight;
        Some((*before - weight / 2.0, *value))
    };
    let points: Vec<_> = pairs.iter().filter(|[_, weight]| *weight > 0.0).scan(0.0, middle).collect();
    let Some((first, last)) = points.first().zip(points.last()) else { return Ok(None) };
    let at = |p: &f64| {
        let position = (first.0 + p * (last.0 - first.0)).min(last.0);
        match points.partition_point(|point| point.0 < position) {
            0 => first.1,
            next => between(position, points[next - 1], points[next]),
        }
    };
    Ok(Some(each.iter().map(at).collect()))
}

impl WeightedQuantile {
    fn samples(&self, args: &AccumulatorArgs) -> Result<Samples<2>> {
        Ok(Samples::new(Probabilities::rising(self.name(), args)?, quantile))
    }
}

impl AggregateUDFImpl for WeightedQuantile {
    fn name(&self) -> &str {
        "weighted_quantile"
    }

    fn signature(&self) -> &Signature {
        &SIGNATURE
    }

    fn coerce_types(&self, given: &[DataType]) -> Result<Vec<DataType>> {
        coerce_with_p("weighted_quantile(value, weight, p)", 2, given)
    }

    fn return_type(&self, given: &[DataType]) -> Result<DataType> {
        Ok(result_type(given))
    }

    fn state_fields(&self, args: StateFieldsArgs) -> Result<Vec<FieldRef>> {
        Ok(vec![Arc::new(state_field(args.name))])
    }

    fn accumulator(&self, args: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        Ok(Box::new(Sample(self.samples(&args)?)))
    }

    fn groups_accumulator_supported(&self, _: AccumulatorArgs) -> bool {
        true
    }

    fn create_groups_accumulator(&self, args: AccumulatorArgs) -> Result<Box<dyn GroupsAccumulator>> {
        Ok(Box::new(self.samples(&args)?))
    }

    fn documentation(&self) -> Option<&Documentation> {
        self.doc()
    }
}
