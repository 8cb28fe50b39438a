//! The types of expressions, where DataFusion's would give a wrong number.

use datafusion::arrow::datatypes::DataType;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::common::{DFSchema, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::type_coercion::other::get_coerce_type_for_case_expression;
use datafusion::logical_expr::{Case, Expr, ExprSchemable, Operator, cast};
use datafusion::sql::sqlparser::ast::{self, BinaryOperator, Value};
use itertools::Itertools;

/// The functions that count, and give a type in which a difference cannot be below zero.
const UNSIGNED: [&str; 12] = [
    "row_number",
    "rank",
    "dense_rank",
    "ntile",
    "regr_count",
    "approx_distinct",
    "array_length",
    "cardinality",
    "array_position",
    "array_ndims",
    "list_length",
    "list_position",
];

pub fn mended(expr: Expr, schema: &DFSchema) -> Result<Expr> {
    let as_double = |operand: &mut Expr| {
        // Only these can be decimals without a decimal in the schema, and finding a type is slow.
        let may_be = schema.fields().iter().any(|field| field.data_type().is_decimal())
            || operand.exists(|part| Ok(matches!(part, Expr::Cast(own) if own.field.data_type().is_decimal())))?;
        if may_be && operand.get_type(schema)?.is_decimal() {
            *operand = cast(std::mem::take(operand), DataType::Float64);
        }
        Ok::<_, datafusion::error::DataFusionError>(())
    };
    let mend = |mut part: Expr| {
        let called = match &mut part {
            Expr::Case(case) => return widen(case, schema).map(|()| Transformed::yes(part)),
            Expr::BinaryExpr(both) if both.op == Operator::IntegerDivide => {
                for side in [&both.left, &both.right] {
                    if !side.get_type(schema).map(|own| own.is_integer() || own.is_null())? {
                        return plan_err!("// takes whole numbers. Write floor(a / b)");
                    }
                }
                both.op = Operator::Divide;
                ""
            }
            // A quotient of decimals would be cut off after a few more places.
            Expr::BinaryExpr(both) if both.op == Operator::Divide => {
                as_double(&mut both.left).and(as_double(&mut both.right)).map(|()| "")?
            }
            Expr::AggregateFunction(call) if ["avg", "median"].contains(&call.func.name()) => {
                call.params.args.iter_mut().try_for_each(as_double).map(|()| "")?
            }
            Expr::WindowFunction(call) if ["avg", "median"].contains(&call.fun.name()) => {
                call.params.args.iter_mut().try_for_each(as_double).map(|()| "")?
            }
            // The default would be cut down to the value's type.
            Expr::WindowFunction(call) if ["lag", "lead"].contains(&call.fun.name()) => {
                if let [value, _, default] = &mut call.params.args[..]
                    && value.get_type(schema)?.is_integer()
                    && default.get_type(schema)?.is_floating()
                {
                    *value = cast(std::mem::take(value), DataType::Float64);
                }
                ""
            }
            Expr::AggregateFunction(call) => call.func.name(),
            Expr::WindowFunction(call) => call.fun.name(),
            Expr::ScalarFunction(call) => call.name(),
            _ => "",
        };
        let is_unsigned = UNSIGNED.contains(&called);
        Ok(Transformed::yes(if is_unsigned { cast(part, DataType::Int64) } else { part }))
    };
    expr.transform_up(mend).data()
}

/// DataFusion takes the type of a `CASE` from its first result until the whole plan is analyzed.
fn widen(case: &mut Case, schema: &DFSchema) -> Result<()> {
    let types: Vec<_> = case.when_then_expr.iter().map(|(_, result)| result.get_type(schema)).try_collect()?;
    let otherwise = case.else_expr.as_ref().map(|result| result.get_type(schema)).transpose()?;
    if let Some(first) = types.iter().position(|own| !own.is_null())
        && let Some(common) = get_coerce_type_for_case_expression(&types, otherwise.as_ref())
        && common != types[first]
        && !(common.is_string() && types[first].is_string())
    {
        let result = &mut *case.when_then_expr[first].1;
        *result = match std::mem::take(result) {
            Expr::Literal(value, about) => Expr::Literal(value.cast_to(&common)?, about),
            other => cast(other, common),
        };
    }
    Ok(())
}

/// A constant's digits as a whole number, and how many of them follow the point.
fn decimal(sql: &ast::Expr) -> Option<(i128, u32)> {
    match sql {
        ast::Expr::Nested(inner) => decimal(inner),
        ast::Expr::UnaryOp { op: ast::UnaryOperator::Minus, expr } => {
            decimal(expr).map(|(digits, places)| (-digits, places))
        }
        ast::Expr::Value(value) if let Value::Number(text, _) = &value.value => {
            let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
            Some((format!("{whole}{fraction}").parse().ok()?, fraction.len().try_into().ok()?))
        }
        _ => None,
    }
}

/// Works out a sum or product of constants such as `0.1 + 0.2` exactly, before they become doubles.
pub fn fold_decimals(sql: &mut ast::Expr) -> Option<()> {
    let ast::Expr::BinaryOp { left, op, right } = &*sql else { return None };
    let ((left, ours), (right, theirs)) = (decimal(left)?, decimal(right)?);
    let most = Some(ours.max(theirs)).filter(|most| *most > 0)?;
    let scaled = |digits: i128, places| digits.checked_mul(10_i128.checked_pow(most - places)?);
    let (digits, places) = match op {
        BinaryOperator::Plus => (scaled(left, ours)?.checked_add(scaled(right, theirs)?)?, most),
        BinaryOperator::Minus => (scaled(left, ours)?.checked_sub(scaled(right, theirs)?)?, most),
        BinaryOperator::Multiply => (left.checked_mul(right)?, ours + theirs),
        _ => return None,
    };
    let (size, unit) = (digits.unsigned_abs(), 10_u128.checked_pow(places)?);
    let text = format!(
        "{}{}.{:0width$}",
        if digits < 0 { "-" } else { "" },
        size / unit,
        size % unit,
        width = places as usize
    );
    *sql = ast::Expr::value(Value::Number(text, false));
    Some(())
}
