//! How the scenarios with the highest results differ from the rest. The arithmetic is in `tail_profile.sql`.

use std::sync::Arc;

use datafusion::arrow::array::AsArray;
use datafusion::arrow::datatypes::DataType;
use datafusion::error::Result;
use datafusion::execution::{FunctionRegistry, SessionState};
use datafusion::logical_expr::{ColumnarValue, LogicalPlan, ScalarUDF, Volatility, create_udf};
use itertools::Itertools;

use super::call::{Call, plan};
use super::parts::Results;
use bydegree_core::error::Error;
use bydegree_sql::{bind, float};

pub fn profile(call: &Call, state: &SessionState) -> Result<LogicalPlan> {
    let Results { mut state, parts, mut fields } =
        Results::of("tail_profile", &["part", "level", "in_tail", "in_rest", "gap"], call, state)?;
    // The worst 5% are also those above the 95th percentile.
    let given: f64 = call.argument("p").parse().unwrap_or_default();
    let share = given.min(1.0 - given);
    let fewest = (share.recip() - 1e-9).ceil();
    let of = |is_label: bool| {
        let own = parts.iter().positions(|part| part.is_label == is_label);
        own.map(|number| format!("WHEN {number} THEN part_{number}")).join(" ")
    };
    fields.extend([
        ("labels", of(true)),
        ("numbers", of(false)),
        ("quantile", float(1.0 - share)),
        ("fewest", float(fewest)),
    ]);
    let too_few = format!(
        "too few scenarios: that share of them is not one. It takes {fewest} or more, for each value of the query's other columns"
    );
    let repeated = "a scenario is repeated. It needs one number for each scenario and value of the query's other columns: group by those";
    state.register_udf(Arc::new(requirement("require_enough", too_few)))?;
    state.register_udf(Arc::new(requirement("require_each_once", repeated.into())))?;
    plan(&state, &bind(&call.sql, &fields))
}

/// A function that passes on true, and ends the query on false.
fn requirement(name: &str, problem: String) -> ScalarUDF {
    let check = move |arguments: &[ColumnarValue]| match arguments[0].to_array(1)?.as_boolean().false_count() {
        0 => Ok(arguments[0].clone()),
        _ => Err(Error::at("tail_profile", &problem).into()),
    };
    create_udf(name, vec![DataType::Boolean], DataType::Boolean, Volatility::Volatile, Arc::new(check))
}
