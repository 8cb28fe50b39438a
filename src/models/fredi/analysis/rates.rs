//! Discounting at rates that a call gives, or else at each scenario's own.

use datafusion::common::plan_datafusion_err;
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::LogicalPlan;
use itertools::Itertools;

use super::call::{Call, plan};
use crate::models::fredi::assumptions::kinds::{DISCOUNT_RATE, ETA, RHO};
use crate::models::fredi::schema::PackSchema;
use bydegree_sql::bind;

/// The argument that stands for each scenario's own.
pub const OWN: &str = "NULL";

/// Plans a query in which `$own_rho` and the like are those arguments, or columns that the join `$rates` brings.
pub fn discounted(call: &Call, state: &SessionState) -> Result<LogicalPlan> {
    let schema = PackSchema::default_of(state).ok();
    let first =
        |names: &[&'static str]| names.iter().copied().find(|name| schema.iter().any(|own| own.ensemble.assumes(name)));
    let parameters = [
        (RHO, "own_rho", first(&[RHO, DISCOUNT_RATE])),
        (ETA, "own_eta", first(&[ETA]).or(first(&[DISCOUNT_RATE]).map(|_| "0e0"))),
        ("rate", "own_rate", first(&[DISCOUNT_RATE])),
    ];
    let (mut fields, mut joined) = (Vec::new(), Vec::new());
    for (parameter, field, column) in parameters {
        let given = call.argument(parameter);
        if given == OWN {
            let lacks = || {
                plan_datafusion_err!(
                    "{parameter} is not given, and the scenarios do not assume one. Give it as a number"
                )
            };
            joined.push(format!("{} AS {field}", column.ok_or_else(lacks)?));
        }
        fields.push((field, if given == OWN { field } else { given }.to_owned()));
    }
    let join =
        format!("JOIN (SELECT scenario, {} FROM scenarios) AS rates USING (scenario)", joined.iter().format(", "));
    fields.push(("rates", if joined.is_empty() { String::new() } else { join }));
    plan(state, &bind(&call.sql, &fields))
}
