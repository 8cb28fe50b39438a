//! Quantiles of weighted values.

use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, FieldRef};
use datafusion::error::Result;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::{Accumulator, AggregateUDFImpl, Documentation, GroupsAccumulator, Signature};
use datafusion_macros::user_doc;

use super::samples::{Probabilities, Sample, Samples, coerce_with_p, result_type, state_field};
use super::scalar::SIGNATURE;

#[user_doc(
    doc_section(label = "Climate damages"),
    description = "An aggregate: the quantile of weighted values. It is R's type 7, with Kish's effective sample size in place of the count \
(Akinshin, 2023, Weighted quantile estimators, arXiv:2304.07265). Equal weights give `quantile`, and here too `p` may be a list. A weight of 0 or null leaves its value out, and a negative one is an error.",
    syntax_example = "weighted_quantile(value, weight, p)",
    sql_example = r#"```console
$ bydegree sql "SELECT weighted_quantile(n, n, 0.5) AS median FROM range(1, 11) AS numbers(n)"
median
------
 7.429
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
    let total: f64 = pairs.iter().map(|[_, weight]| weight).sum();
    if total == 0.0 {
        return Ok(None);
    }
    let size = pairs.iter().map(|[_, weight]| (weight / total).powi(2)).sum::<f64>().recip();
    // The values lie side by side, each as wide as its weight. The quantile is their mean within a window that is one
    // effective value wide.
    let at = |p: &f64| {
        let covered = |weight: f64| (size * weight / total - p * (size - 1.0)).clamp(0.0, 1.0);
        let part = |before: &mut f64, [value, weight]: &[f64; 2]| {
            let share = covered(*before + weight) - covered(*before);
            *before += weight;
            Some(if share > 0.0 { share * value } else { 0.0 })
        };
        pairs.iter().scan(0.0, part).sum()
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

#[cfg(test)]
mod tests {
    use super::quantile;

    #[track_caller]
    fn assert_gives(pairs: &[[f64; 2]], p: f64, wanted: f64) {
        let got = quantile(&mut pairs.concat(), &[p]).unwrap().unwrap()[0];
        assert!((got - wanted).abs() < 1e-9, "{got}");
    }

    #[test]
    fn the_weight_decides() {
        // The window runs from 0.0197 to 0.9803 of the weight, and so has 0.0003 of its 0.9606 on the second value.
        assert_gives(&[[1.0, 0.98], [2.0, 0.01], [3.0, 0.01]], 0.5, 1.0 + 0.0003 / 0.9606);
        // Here it runs from 3/16 to 13/16.
        assert_gives(&[[10.0, 1.0], [0.0, 3.0]], 0.5, 1.0);
    }

    #[test]
    fn a_weight_of_nothing_or_nearly_changes_nothing() {
        for slight in [0.0, 1e-13] {
            assert_gives(&[[1.0, 7.0], [2.0, 7.0], [1.5, slight], [4.0, 7.0], [9.0, 7.0]], 0.3, 1.9);
        }
        assert_gives(&[[1.0, 1.0], [2.0, 1.0], [f64::INFINITY, 0.0]], 1.0, 2.0);
        assert_eq!(quantile(&mut [1.0, 0.0], &[0.5]).unwrap(), None);
    }
}
