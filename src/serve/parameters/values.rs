//! Parameters' values, as constants in a syntax tree.

use std::sync::Arc;

use datafusion::arrow::datatypes::DataType;
use datafusion::common::{ParamValues, ScalarValue};
use datafusion::logical_expr::{cast, lit};
use datafusion::sql::sqlparser::ast::{Array, Expr, Value};
use datafusion::sql::unparser::expr_to_sql;
use datafusion_postgres::arrow_pg::datatypes::df::deserialize_parameters_with_server_types;
use datafusion_postgres::pgwire::api::Type;
use datafusion_postgres::pgwire::api::portal::{Format, Portal};
use datafusion_postgres::pgwire::api::stmt::StoredStatement;
use datafusion_postgres::pgwire::messages::extendedquery::Bind;
use itertools::Itertools;

use crate::serve::failure::{BAD_TEXT, Failure, PROTOCOL_VIOLATION, Reply};
use crate::serve::syntax::list_items;

/// Each type that a list can hold, beside the list's.
pub const LISTS: [(Type, Type); 10] = [
    (Type::BOOL, Type::BOOL_ARRAY),
    (Type::INT2, Type::INT2_ARRAY),
    (Type::INT4, Type::INT4_ARRAY),
    (Type::INT8, Type::INT8_ARRAY),
    (Type::OID, Type::OID_ARRAY),
    (Type::FLOAT4, Type::FLOAT4_ARRAY),
    (Type::FLOAT8, Type::FLOAT8_ARRAY),
    (Type::NUMERIC, Type::NUMERIC_ARRAY),
    (Type::TEXT, Type::TEXT_ARRAY),
    (Type::VARCHAR, Type::VARCHAR_ARRAY),
];

fn list(elem: Vec<Expr>) -> Expr {
    Expr::Array(Array { elem, named: true })
}

/// A value of a type, to plan with before the real one is known.
pub fn stand_in(of: &Type) -> Expr {
    let typed = |data_type| expr_to_sql(&cast(lit("2000-01-01"), data_type)).unwrap_or(Expr::value(Value::Null));
    match *of {
        _ if let Some((item, _)) = LISTS.iter().find(|(_, list)| list == of) => list(vec![stand_in(item)]),
        Type::INT2 | Type::INT4 | Type::INT8 | Type::OID => Expr::value(Value::Number("1".into(), false)),
        Type::FLOAT4 | Type::FLOAT8 | Type::NUMERIC => Expr::value(Value::Number("0.5".into(), false)),
        Type::BOOL => Expr::value(Value::Boolean(false)),
        Type::DATE => typed(DataType::Date32),
        Type::TIMESTAMP | Type::TIMESTAMPTZ => {
            typed(DataType::Timestamp(datafusion::arrow::datatypes::TimeUnit::Microsecond, None))
        }
        _ => Expr::value(Value::SingleQuotedString(String::new())),
    }
}

pub fn constant(value: ScalarValue) -> Reply<Expr> {
    Ok(match value {
        value if value.is_null() => Expr::value(Value::Null),
        ScalarValue::List(items) => {
            let items = ScalarValue::convert_array_to_scalar_vec(&*items)?;
            list(items.into_iter().flatten().flatten().map(constant).try_collect()?)
        }
        // Through text, so that 0.02 stays 0.02.
        ScalarValue::Float32(_) | ScalarValue::Decimal128(..) => {
            constant(value.cast_to(&DataType::Utf8)?.cast_to(&DataType::Float64)?)?
        }
        ScalarValue::Float64(Some(number)) if number.is_finite() => {
            Expr::value(Value::Number(format!("{number:?}"), false))
        }
        ScalarValue::Float64(Some(number)) => expr_to_sql(&cast(lit(number.to_string()), DataType::Float64))?,
        value => expr_to_sql(&lit(value))?,
    })
}

fn read(bytes: Option<bytes::Bytes>, format: i16, of: &Type) -> Option<ScalarValue> {
    // Oids are kept as integers, and travel as they do.
    let of = if *of == Type::OID_ARRAY { Type::INT4_ARRAY } else { of.clone() };
    let statement = StoredStatement::new(String::new(), (), vec![Some(of)]);
    let portal = Portal::try_new(&Bind::new(None, None, vec![format], vec![bytes], Vec::new()), Arc::new(statement));
    match deserialize_parameters_with_server_types(&portal.ok()?, &[], &[]).ok()? {
        ParamValues::List(mut values) => Some(values.pop()?.value),
        ParamValues::Map(_) => None,
    }
}

/// A list that comes as text is taken apart here, because the protocol's crate keeps the spaces and quotes of some.
fn read_constant(bytes: Option<bytes::Bytes>, format: i16, of: &Type) -> Option<Reply<Expr>> {
    let item_type = LISTS.iter().find(|(_, list)| list == of).map(|(item, _)| item);
    let (Some(text), 0, Some(item_type)) = (&bytes, format, item_type) else {
        return read(bytes, format, of).map(constant);
    };
    let items = list_items(str::from_utf8(text).ok()?)?;
    let values: Vec<_> =
        items.into_iter().map(|item| read(item.map(Into::into), 0, item_type)).collect::<Option<_>>()?;
    Some(values.into_iter().map(constant).try_collect().map(list))
}

/// The values in a client's message, and the formats that it wants its results in.
pub fn decode(bind: &Bind, types: &[Type]) -> Reply<(Vec<Expr>, Format)> {
    let given = bind.parameters.len();
    let formats = &bind.parameter_format_codes;
    if given != types.len() || formats.len() > 1 && formats.len() != given {
        let problem = format!("the statement has {} parameters, but {given} were given", types.len());
        return Err(Failure::new(PROTOCOL_VIOLATION, problem));
    }
    let mut values = Vec::new();
    for (index, (bytes, of)) in bind.parameters.iter().zip(types).enumerate() {
        let format = formats.get(index).or(formats.first()).copied().unwrap_or(0);
        let Some(value) = read_constant(bytes.clone(), format, of) else {
            let name = format!("${}", index + 1);
            let problem = format!("{name} is not a valid {of}. To give it another type, cast it, as in {name}::float8");
            return Err(Failure::new(BAD_TEXT, problem));
        };
        values.push(value?);
    }
    let results = match bind.result_column_format_codes[..] {
        [] | [0] => Format::UnifiedText,
        [1] => Format::UnifiedBinary,
        _ => Format::Individual(bind.result_column_format_codes.clone()),
    };
    Ok((values, results))
}
