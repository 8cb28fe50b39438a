//! Splits the variance of any result among some parts. The arithmetic is in [`super::first_order`].

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, ListArray};
use datafusion::arrow::datatypes::{DataType, Float64Type};
use datafusion::common::ScalarValue;
use datafusion::error::Result;
use datafusion::execution::{FunctionRegistry, SessionState};
use datafusion::logical_expr::{Accumulator, LogicalPlan, Volatility, create_udaf};
use itertools::Itertools;

use super::call::{Call, plan};
use super::first_order::{self, TooFew, fewest_scenarios};
use super::parts::{Part, Results};
use bydegree_core::error::{Error, in_words};
use bydegree_core::random::Key;
use bydegree_sql::bind;

/// The aggregate's arguments before the parts.
const OWN: [&str; 3] = ["value", "weight", "CAST(scenario AS VARCHAR)"];

pub fn shares(call: &Call, state: &SessionState) -> Result<LogicalPlan> {
    let Results { mut state, parts, mut fields } =
        Results::of("variance_shares", &["part", "variance", "share", "error"], call, state)?;
    let arguments = OWN.map(String::from).into_iter().chain((0..parts.len()).map(|number| format!("part_{number}")));
    fields.extend([("arguments", arguments.format(", ").to_string()), ("count", parts.len().to_string())]);
    let are_labels = [false, false, true].into_iter().chain(parts.iter().map(|part| part.is_label));
    let types = are_labels.map(|is_label| if is_label { DataType::Utf8View } else { DataType::Float64 }).collect_vec();
    let (list, parts) = (DataType::new_list(DataType::Float64, true), Arc::<[Part]>::from(parts));
    let states = Arc::new(vec![list.clone(); types.len()]);
    let begin = Arc::new(move |_: datafusion::logical_expr::function::AccumulatorArgs| {
        Ok(Box::new(Scenarios { columns: vec![Vec::new(); OWN.len() + parts.len()], parts: Arc::clone(&parts) }) as _)
    });
    state.register_udaf(Arc::new(create_udaf(
        "first_order",
        types,
        Arc::new(list),
        Volatility::Immutable,
        begin,
        states,
    )))?;
    plan(&state, &bind(&call.sql, &fields))
}

/// The rows of one group, with each label as a code.
#[derive(Debug)]
struct Scenarios {
    parts: Arc<[Part]>,
    columns: Vec<Vec<f64>>,
}

fn list(values: impl IntoIterator<Item = Option<f64>>) -> ScalarValue {
    ScalarValue::List(Arc::new(ListArray::from_iter_primitive::<Float64Type, _, _>([Some(values)])))
}

/// A number that stands for a label. It has 62 of the bits of a hash, and is never NaN.
fn code(label: Option<&str>) -> f64 {
    use rand::RngCore;
    label.map_or(-1.0, |label| f64::from_bits(Key::new(0).with_name(label).numbers().next_u64() >> 2))
}

impl Scenarios {
    fn indices(&self) -> Result<Vec<first_order::Index>, String> {
        let ([values, weights, ids], columns) = self.columns.split_first_chunk().ok_or("it has no rows")?;
        let mut numbers =
            self.parts.iter().zip(columns).map(|(part, own)| (&*part.name, own)).chain([("the result", values)]);
        if let Some((name, _)) = numbers.find(|(_, own)| own.iter().any(|number| !number.is_finite())) {
            return Err(format!(
                "{name} is null, NaN or infinite in some scenario. Leave those scenarios out of the query"
            ));
        } else if !ids.iter().map(|id| id.to_bits()).all_unique() {
            return Err("a scenario is repeated. It needs one number for each scenario and value of the query's other columns: group by those".into());
        }
        let parts =
            self.parts.iter().zip(columns).map(|(part, values)| first_order::Part { values, is_label: part.is_label });
        first_order::indices(values, weights, &parts.collect_vec()).map_err(|fault| match fault {
            TooFew::InAll if values.len() == 1 => "too few scenarios: there is one, or the query's other columns tell every scenario apart. Add --sample N, or name those columns as parts".into(),
            TooFew::InAll => format!(
                "too few scenarios: {} are not every combination of {}, and an estimate takes {} or more of equal weight. Run more, as with --sample, or name fewer parts",
                values.len(),
                in_words(self.parts.iter().map(|part| &part.name)),
                fewest_scenarios(self.parts.len())
            ),
            TooFew::ForLevelsOf(part) => format!(
                "too few scenarios for the part {}: most of its values come once. Run more, as with --sample, or put a number such as temp_c in its place",
                self.parts[part].name
            ),
        })
    }
}

impl Accumulator for Scenarios {
    fn update_batch(&mut self, arguments: &[ArrayRef]) -> Result<()> {
        for (column, argument) in self.columns.iter_mut().zip(arguments) {
            match argument.as_string_view_opt() {
                Some(labels) => column.extend(labels.iter().map(code)),
                None => column.extend(argument.as_primitive::<Float64Type>().iter().map(|own| own.unwrap_or(f64::NAN))),
            }
        }
        Ok(())
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        Ok(self.columns.iter_mut().map(|column| list(std::mem::take(column).into_iter().map(Some))).collect())
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> Result<()> {
        let mut rows = 0..states.first().map_or(0, |lists| lists.len());
        rows.try_for_each(|row| {
            self.update_batch(&states.iter().map(|lists| lists.as_list::<i32>().value(row)).collect_vec())
        })
    }

    /// The variance, the share and the error of each part in turn.
    fn evaluate(&mut self) -> Result<ScalarValue> {
        let indices = self.indices().map_err(|problem| Error::at("variance_shares", problem))?;
        let numbers = indices.into_iter().flat_map(|index| [index.variance, index.share, index.error]);
        Ok(list(numbers.map(|number| Some(number).filter(|number| !number.is_nan()))))
    }

    fn size(&self) -> usize {
        size_of::<Self>() + self.columns.iter().map(|column| size_of::<f64>() * column.capacity()).sum::<usize>()
    }
}
