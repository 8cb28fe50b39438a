//! The aggregates that give one of the values themselves, of any type: `percentile_disc` and `mode`.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, new_empty_array};
use datafusion::arrow::compute::{SortOptions, concat, filter, is_not_null, partition, sort};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::utils::SingleRowListArrayBuilder;
use datafusion::common::{ScalarValue, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::utils::AggregateOrderSensitivity;
use datafusion::logical_expr::{Accumulator, AggregateUDFImpl, Documentation, Signature};
use datafusion_macros::user_doc;

use super::samples::Probabilities;
use super::scalar::SIGNATURE;

pub const NAMES: [&str; 3] = ["percentile_disc", "quantile_disc", "mode"];

#[user_doc(
    doc_section(label = "Climate damages"),
    description = "An aggregate: the first value at or below which a share `p` of the values lie. `quantile_disc(value, p)` is the same function. \
`mode(value)`, or `mode() WITHIN GROUP (ORDER BY value)`, is the commonest value, and of several the first in order. Both take any type.",
    syntax_example = "percentile_disc(p) WITHIN GROUP (ORDER BY value)",
    sql_example = r#"```console
$ bydegree sql "SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY n) AS middle, mode(n / 4) AS usual FROM range(1, 11) AS numbers(n)"
middle  usual
------  -----
     5      1
```"#
)]
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Ranked {
    pub name: &'static str,
}

impl AggregateUDFImpl for Ranked {
    fn name(&self) -> &str {
        self.name
    }

    fn signature(&self) -> &Signature {
        &SIGNATURE
    }

    fn coerce_types(&self, given: &[DataType]) -> Result<Vec<DataType>> {
        let plain = |value: &DataType| {
            if let DataType::Dictionary(_, values) = value { (**values).clone() } else { value.clone() }
        };
        match (self.name, given) {
            ("mode", [value]) => Ok(vec![plain(value)]),
            ("mode", _) => plan_err!("mode takes one value"),
            (_, [value, p]) if p.is_numeric() => Ok(vec![plain(value), DataType::Float64]),
            (name, _) => plan_err!("{name} takes a value and a number p"),
        }
    }

    fn return_type(&self, given: &[DataType]) -> Result<DataType> {
        Ok(given[0].clone())
    }

    fn state_fields(&self, args: StateFieldsArgs) -> Result<Vec<FieldRef>> {
        Ok(vec![Arc::new(Field::new_list(
            format!("{}[values]", args.name),
            Field::new_list_field(args.return_type().clone(), true),
            true,
        ))])
    }

    fn accumulator(&self, args: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        if args.is_distinct {
            return plan_err!("{} does not take DISTINCT. Use SELECT DISTINCT in a subquery", self.name);
        }
        Ok(Box::new(Values {
            p: (self.name != "mode")
                .then(|| Probabilities::stated(self.name, &args).map(|p| p.values[0]))
                .transpose()?,
            descending: args.order_bys.first().is_some_and(|order| order.options.descending),
            data_type: args.return_type().clone(),
            parts: Vec::new(),
            bytes: 0,
        }))
    }

    fn supports_within_group_clause(&self) -> bool {
        true
    }

    fn order_sensitivity(&self) -> AggregateOrderSensitivity {
        AggregateOrderSensitivity::Insensitive
    }

    fn documentation(&self) -> Option<&Documentation> {
        self.doc()
    }
}

/// One group's values that are not null.
#[derive(Debug)]
struct Values {
    /// Absent for the mode.
    p: Option<f64>,
    descending: bool,
    data_type: DataType,
    parts: Vec<ArrayRef>,
    bytes: usize,
}

impl Values {
    fn all(&self) -> Result<ArrayRef> {
        let parts: Vec<_> = self.parts.iter().map(AsRef::as_ref).collect();
        Ok(if parts.is_empty() { new_empty_array(&self.data_type) } else { concat(&parts)? })
    }
}

impl Accumulator for Values {
    fn update_batch(&mut self, arguments: &[ArrayRef]) -> Result<()> {
        let part = filter(&arguments[0], &is_not_null(&arguments[0])?)?;
        self.bytes += part.to_data().get_slice_memory_size()?;
        self.parts.push(part);
        Ok(())
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> Result<()> {
        states[0].as_list::<i32>().iter().flatten().try_for_each(|values| self.update_batch(&[values]))
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        Ok(vec![SingleRowListArrayBuilder::new(self.all()?).build_list_scalar()])
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        let sorted = sort(&self.all()?, Some(SortOptions { descending: self.descending, nulls_first: false }))?;
        let position = match self.p {
            _ if sorted.is_empty() => return ScalarValue::try_from(&self.data_type),
            Some(p) => ((p * sorted.len() as f64).ceil() as usize).saturating_sub(1),
            None => partition(std::slice::from_ref(&sorted))?
                .ranges()
                .into_iter()
                .rev()
                .max_by_key(|run| run.len())
                .map_or(0, |run| run.start),
        };
        ScalarValue::try_from_array(&sorted, position)
    }

    fn size(&self) -> usize {
        self.bytes + self.parts.capacity() * size_of::<ArrayRef>()
    }
}
