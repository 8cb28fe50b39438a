//! Splits the variance of any result among the parts of the scenarios' ids. The arithmetic is in `variance_shares.sql`.

use std::sync::Arc;

use datafusion::arrow::array::AsArray;
use datafusion::arrow::datatypes::DataType;
use datafusion::catalog::view::ViewTable;
use datafusion::catalog::{MemorySchemaProvider, SchemaProvider};
use datafusion::common::plan_err;
use datafusion::error::Result;
use datafusion::execution::{FunctionRegistry, SessionState};
use datafusion::logical_expr::{
    ColumnarValue, Expr, LogicalPlan, LogicalPlanBuilder, ScalarUDF, Volatility, create_udf,
};
use itertools::Itertools;

use super::call::{Call, plan};
use crate::models::fredi::schema::PackSchema;
use bydegree_core::error::{Error, in_words};
use bydegree_scenario::ScenarioTable;
use bydegree_sql::{DEFAULT_SCHEMA, bind, identifier, quoted, state_over};

pub fn shares(call: &Call, state: &SessionState) -> Result<LogicalPlan> {
    let scenarios = plan(state, "SELECT * FROM scenarios")?;
    let parts = parts(call, &scenarios, state)?;
    let (query, keys) = with_plain_names(plan(state, call.argument("query"))?, &parts)?;
    let tables = Arc::new(MemorySchemaProvider::new());
    let add = |name: &str, plan| tables.register_table(name.into(), Arc::new(ViewTable::new(plan, None)));
    add("query", query)?;
    add("scenarios", scenarios)?;
    add("weights", plan(state, "SELECT * FROM scenario_weights")?)?;
    let mut state = state_over(state, [(DEFAULT_SCHEMA, Arc::clone(&tables) as _)])?;
    state.register_udf(Arc::new(require_balance(in_words(&parts))))?;

    let of_parts = parts
        .iter()
        .enumerate()
        .map(|(number, part)| format!("scenarios.{} AS part_{number}", identifier(part)))
        .join(", ");
    // One key that is always there spares the SQL a case with none.
    let results = format!(
        "SELECT 1 AS all_rows, query.*, weights.weight, {of_parts} FROM query JOIN scenarios ON scenarios.scenario = query.scenario \
         JOIN weights ON weights.scenario = query.scenario WHERE weights.weight > 0 AND query.value IS NOT NULL"
    );
    add("results", plan(&state, &results)?)?;
    let listed =
        ["all_rows".into()].into_iter().chain((0..keys.len()).map(|number| format!("key_{number}"))).join(", ");
    let names = parts
        .iter()
        .enumerate()
        .map(|(number, part)| format!("WHEN grouping(part_{number}) = 0 THEN {}", quoted(part)))
        .join(" ");
    let sets = (0..parts.len()).map(|number| format!("({listed}, part_{number})")).join(", ");
    let shown = keys.iter().enumerate().map(|(number, key)| format!("key_{number} AS {},", identifier(key))).join(" ");
    plan(&state, &bind(&call.sql, &[("keys", listed), ("names", names), ("sets", sets), ("shown", shown)]))
}

/// The columns of `scenarios` that the call names, or else those that make the id.
fn parts(call: &Call, scenarios: &LogicalPlan, state: &SessionState) -> Result<Vec<String>> {
    let table = ScenarioTable::new(&PackSchema::default_of(state)?.ensemble);
    let given = call.argument("parts").split(',').map(str::trim).filter(|part| !part.is_empty()).collect_vec();
    let parts = if given.is_empty() { table.parts() } else { given };
    let known = scenarios.schema().fields().iter().map(|field| field.name().as_str()).collect_vec();
    if let Some(unknown) = parts.iter().find(|part| !known.contains(part)) {
        return plan_err!("variance_shares: the table scenarios has no column {unknown}. It has: {}", known.join(", "));
    } else if parts.len() < 2 || !parts.iter().all_unique() {
        return plan_err!(
            "variance_shares needs ids with two parts or more, such as those from --emissions or --cross. The table scenarios has: {}",
            known.join(", ")
        );
    }
    Ok(parts.into_iter().map(str::to_owned).collect())
}

/// The query with the columns `scenario`, `key_0` and so on, and `value`; and the keys' own names.
/// A part is no key, as nothing would then be left for it to explain.
fn with_plain_names(query: LogicalPlan, parts: &[String]) -> Result<(LogicalPlan, Vec<String>)> {
    let mut columns = query.schema().columns();
    let value =
        columns.pop().filter(|_| query.schema().fields().last().is_some_and(|field| field.data_type().is_numeric()));
    let scenario = columns.iter().position(|column| column.name() == "scenario").map(|at| columns.remove(at));
    let Some((value, scenario)) = value.zip(scenario) else {
        return plan_err!(
            "variance_shares needs a query with the column scenario, and a number as its last column. Any others are kept as keys"
        );
    };
    columns.retain(|column| !parts.contains(&column.name));
    if let Some(taken) = columns.iter().find(|column| ["part", "variance", "share"].contains(&column.name())) {
        return plan_err!("variance_shares adds a column named {}. Rename the query's", taken.name());
    }
    let names = columns.iter().map(|column| column.name().to_owned()).collect();
    let keys =
        columns.into_iter().enumerate().map(|(number, column)| Expr::Column(column).alias(format!("key_{number}")));
    let value = datafusion::logical_expr::cast(Expr::Column(value), DataType::Float64).alias("value");
    let renamed = [Expr::Column(scenario).alias("scenario"), value].into_iter().chain(keys);
    Ok((LogicalPlanBuilder::from(query).project(renamed)?.build()?, names))
}

/// A function that passes on true, and ends the query on false.
fn require_balance(parts: String) -> ScalarUDF {
    let check = move |arguments: &[ColumnarValue]| {
        if arguments[0].to_array(1)?.as_boolean().false_count() == 0 {
            return Ok(arguments[0].clone());
        }
        let problem = format!(
            "variance_shares needs one number for every combination of {parts}, for each value of the query's other columns. \
             Some are missing, null or repeated, or those columns tell every scenario apart, or --weights ties one part to another. Group by scenario and those columns, and filter only on whole parts"
        );
        Err(Error::Data(problem).into())
    };
    create_udf("require_balance", vec![DataType::Boolean], DataType::Boolean, Volatility::Volatile, Arc::new(check))
}
