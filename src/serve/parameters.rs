//! A prepared statement's parameters. They are put into its syntax tree as constants, so that they can stand wherever a
//! constant can, a table function's arguments included, and so that the query folds as it would without them.

use std::ops::ControlFlow;
use std::sync::Arc;

use datafusion::common::{ParamValues, ScalarValue};
use datafusion::logical_expr::{LogicalPlan, lit};
use datafusion::sql::sqlparser::ast::{Expr, Value, visit_expressions_mut};
use datafusion::sql::unparser::expr_to_sql;
use datafusion_postgres::arrow_pg::datatypes::df::deserialize_parameters_with_server_types;
use datafusion_postgres::arrow_pg::datatypes::into_pg_type;
use datafusion_postgres::pgwire::api::Type;
use datafusion_postgres::pgwire::api::portal::{Format, Portal};
use datafusion_postgres::pgwire::api::stmt::StoredStatement;
use datafusion_postgres::pgwire::messages::extendedquery::Bind;
use itertools::Itertools;

use super::command::Query;
use super::failure::{Failure, PROTOCOL_VIOLATION, Reply, SYNTAX};

/// Calls `visit` on each `$1`, `$2` and so on, with its number counted from zero.
fn each(query: &mut Query, mut visit: impl FnMut(usize, &mut Expr)) {
    let Some(statement) = query.inner() else { return };
    _ = visit_expressions_mut(statement, |expr| {
        if let Expr::Value(value) = expr
            && let Value::Placeholder(name) = &value.value
            && let Some(number) = name.strip_prefix('$').and_then(|number| number.parse::<u16>().ok()?.checked_sub(1))
        {
            visit(number.into(), expr);
        }
        ControlFlow::<()>::Continue(())
    });
}

pub fn count(query: &mut Query) -> usize {
    let mut count = 0;
    each(query, |number, _| count = count.max(number + 1));
    count
}

/// Each parameter's type: as the client declared it, else as the plan suggests, else text.
pub fn types(count: usize, declared: &[u32], plan: Option<&LogicalPlan>) -> Vec<Type> {
    let inferred = plan.and_then(|plan| plan.get_parameter_types().ok()).unwrap_or_default();
    let of = |index: usize| {
        let declared = declared.get(index).and_then(|oid| Type::from_oid(*oid));
        let suggested = || into_pg_type(inferred.get(&format!("${}", index + 1))?.as_ref()?).ok();
        declared.into_iter().chain(suggested()).find(|known| *known != Type::UNKNOWN).unwrap_or(Type::TEXT)
    };
    (0..count.max(declared.len())).map(of).collect()
}

/// A value of a type, to plan with before the real one is known.
pub fn stand_in(of: &Type) -> Expr {
    match *of {
        Type::INT2 | Type::INT4 | Type::INT8 => Expr::value(Value::Number("0".into(), false)),
        Type::FLOAT4 | Type::FLOAT8 | Type::NUMERIC => Expr::value(Value::Number("0.0".into(), false)),
        Type::BOOL => Expr::value(Value::Boolean(false)),
        _ => Expr::value(Value::SingleQuotedString(String::new())),
    }
}

fn constant(value: ScalarValue) -> Reply<Expr> {
    use datafusion::arrow::datatypes::DataType::Float64;
    Ok(match value {
        value if value.is_null() => Expr::value(Value::Null),
        ScalarValue::Float32(_) | ScalarValue::Decimal128(..) => constant(value.cast_to(&Float64)?)?,
        ScalarValue::Float64(Some(number)) if number.is_finite() => {
            Expr::value(Value::Number(format!("{number:?}"), false))
        }
        ScalarValue::Float64(Some(number)) => {
            expr_to_sql(&datafusion::logical_expr::cast(lit(number.to_string()), Float64))?
        }
        value => expr_to_sql(&lit(value))?,
    })
}

/// The values in a client's message, and the formats that it wants its results in.
pub fn decode(bind: &Bind, types: &[Type]) -> Reply<(Vec<Expr>, Format)> {
    let (given, formats) = (bind.parameters.len(), bind.parameter_format_codes.len());
    if given != types.len() || formats > 1 && formats != given {
        let problem = format!("the statement has {} parameters, but {given} were given", types.len());
        return Err(Failure::new(PROTOCOL_VIOLATION, problem));
    }
    let statement = StoredStatement::new(String::new(), (), types.iter().cloned().map(Some).collect());
    let portal = Portal::try_new(bind, Arc::new(statement))?;
    let values = match deserialize_parameters_with_server_types(&portal, &[], &[])? {
        ParamValues::List(values) => values.into_iter().map(|value| constant(value.value)).try_collect()?,
        ParamValues::Map(_) => Vec::new(),
    };
    Ok((values, portal.result_column_format))
}

pub fn bind(mut query: Query, values: &[Expr]) -> Reply<Query> {
    let needed = count(&mut query);
    if needed > values.len() {
        return Err(Failure::new(
            SYNTAX,
            format!("the statement has {needed} parameters, but {} were given", values.len()),
        ));
    }
    each(&mut query, |number, expr| *expr = values.get(number).cloned().unwrap_or(Expr::value(Value::Null)));
    Ok(query)
}
