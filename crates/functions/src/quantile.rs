//! Exact quantiles, as R's `quantile(type = 7)` gives them.

use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, FieldRef};
use datafusion::error::Result;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::{Accumulator, AggregateUDFImpl, Documentation, GroupsAccumulator, Signature};
use datafusion_macros::user_doc;

use super::samples::{Probabilities, Sample, Samples, coerce_with_p, result_type, state_field};
use super::scalar::SIGNATURE;

/// DataFusion's own `percentile_cont` rounds the position between two values to a millionth, so this takes its names too.
pub const NAMES: [&str; 3] = ["quantile", "quantile_cont", "percentile_cont"];

#[user_doc(
    doc_section(label = "Climate damages"),
    description = "An aggregate: the exact quantile of the values that are not null, as R's default (type 7) and NumPy's give it. `p` is a constant from 0 to 1, or a list such as `[0.05, 0.95]`, which gives a list and holds the values only once. \
`quantile_cont(value, p)` and `percentile_cont(p) WITHIN GROUP (ORDER BY value)` are the same function, and `median(value)` is exact too.",
    syntax_example = "quantile(value, p)",
    sql_example = r#"```console
$ bydegree sql "SELECT quantile(n, 0.9) AS p90 FROM range(1, 11) AS numbers(n)"
p90
---
9.1
```"#
)]
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Quantile {
    pub name: &'static str,
}

pub fn type_7(values: &mut [f64], p: f64) -> Option<f64> {
    let position = p * values.len().checked_sub(1)? as f64;
    // Passed by its name, the comparison would not be inlined.
    let order = |a: &f64, b: &f64| a.total_cmp(b);
    let (_, &mut low, above) = values.select_nth_unstable_by(position as usize, order);
    let high = above.iter().copied().min_by(order).unwrap_or(low);
    let fraction = position.fract();
    Some(if fraction == 0.0 || low == high { low } else { (1.0 - fraction) * low + fraction * high })
}

impl Quantile {
    fn samples(&self, args: &AccumulatorArgs) -> Result<Samples<1>> {
        Ok(Samples::new(Probabilities::rising(self.name, args)?, |values, each| {
            Ok(each.iter().map(|p| type_7(values, *p)).collect())
        }))
    }
}

impl AggregateUDFImpl for Quantile {
    fn name(&self) -> &str {
        self.name
    }

    fn signature(&self) -> &Signature {
        &SIGNATURE
    }

    fn coerce_types(&self, given: &[DataType]) -> Result<Vec<DataType>> {
        coerce_with_p(&format!("{}(value, p)", self.name), 1, given)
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

    fn supports_within_group_clause(&self) -> bool {
        true
    }

    fn order_sensitivity(&self) -> datafusion::logical_expr::utils::AggregateOrderSensitivity {
        datafusion::logical_expr::utils::AggregateOrderSensitivity::Insensitive
    }

    fn documentation(&self) -> Option<&Documentation> {
        self.doc()
    }
}
