//! Whole numbers that never wrap round, casts to them that round, and a zero that equals zero whatever its sign.
//!
//! DataFusion's arithmetic and `sum` wrap, and its casts cut off. Arithmetic is left as it is where the types and
//! constants show that it cannot overflow, as in `year - 2020`, so that other rules still recognize it.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray};
use datafusion::arrow::compute::kernels::numeric;
use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Float64Type};
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::common::utils::base_type;
use datafusion::common::{DFSchema, ScalarValue, exec_datafusion_err, not_impl_err};
use datafusion::config::ConfigOptions;
use datafusion::error::Result;
use datafusion::functions::math::expr_fn::round;
use datafusion::logical_expr::utils::merge_schema;
use datafusion::logical_expr::{
    BinaryExpr, Cast, ColumnarValue, Expr, ExprSchemable, LogicalPlan, Operator, ReturnFieldArgs, ScalarFunctionArgs,
    ScalarUDF, ScalarUDFImpl, Signature, TryCast, Volatility, cast, lit,
};
use datafusion::optimizer::AnalyzerRule;
use datafusion::physical_expr_common::datum::apply;
use itertools::Itertools;

use super::exprs::{columns, named_as, project, step_has, with_expressions};

/// No table has enough rows for a sum of numbers within this to overflow.
const SMALL: i128 = 1 << 31;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Exact {
    Add,
    Subtract,
    Multiply,
    /// Ties go to the even number, as in R and both databases.
    Round,
}

impl ScalarUDFImpl for Exact {
    fn name(&self) -> &str {
        match self {
            Self::Add => "checked_add",
            Self::Subtract => "checked_subtract",
            Self::Multiply => "checked_multiply",
            Self::Round => "nearest_whole",
        }
    }

    fn signature(&self) -> &Signature {
        use std::sync::LazyLock;
        static OF_TWO: LazyLock<Signature> = LazyLock::new(|| Signature::numeric(2, Volatility::Immutable));
        static OF_ONE: LazyLock<Signature> =
            LazyLock::new(|| Signature::exact(vec![DataType::Float64], Volatility::Immutable));
        if *self == Self::Round { &OF_ONE } else { &OF_TWO }
    }

    fn return_type(&self, given: &[DataType]) -> Result<DataType> {
        Ok(given[0].clone())
    }

    fn return_field_from_args(&self, args: ReturnFieldArgs) -> Result<FieldRef> {
        let is_nullable = args.arg_fields.iter().any(|field| field.is_nullable());
        Ok(Arc::new(Field::new(self.name(), args.arg_fields[0].data_type().clone(), is_nullable)))
    }

    fn invoke_with_args(&self, args: ScalarFunctionArgs) -> Result<ColumnarValue> {
        let kernel = match self {
            Self::Add => numeric::add,
            Self::Subtract => numeric::sub,
            Self::Multiply => numeric::mul,
            Self::Round => {
                let numbers = args.args[0].to_array(args.number_rows)?;
                let whole: ArrayRef =
                    Arc::new(numbers.as_primitive::<Float64Type>().unary::<_, Float64Type>(f64::round_ties_even));
                return Ok(whole.into());
            }
        };
        apply(&args.args[0], &args.args[1], kernel).map_err(|error| {
            let text = error.to_string();
            let Some((_, sum)) = text.split_once("Overflow happened on: ") else { return error };
            exec_datafusion_err!("{sum} overflows its type of whole number. Make one of them a double, as in x::DOUBLE")
        })
    }
}

pub fn functions() -> impl Iterator<Item = Arc<ScalarUDF>> {
    [Exact::Add, Exact::Subtract, Exact::Multiply, Exact::Round].into_iter().map(|own| Arc::new(own.into()))
}

/// The least and greatest values of a type of whole number.
fn limits(of: &DataType) -> Option<(i128, i128)> {
    let bits = 8 * of.primitive_width().filter(|_| of.is_integer())?;
    Some(if of.is_signed_integer() { (-(1 << (bits - 1)), (1 << (bits - 1)) - 1) } else { (0, (1 << bits) - 1) })
}

/// The type of an expression of whole numbers, and the range of its value if it does not overflow.
fn range(expr: &Expr, schema: &DFSchema) -> Option<(DataType, i128, i128)> {
    let whole = |of: DataType| limits(&of).map(|(low, high)| (of, low, high));
    match expr {
        Expr::Literal(value, _) if value.data_type().is_integer() => {
            let number = value.to_string().parse().unwrap_or(0);
            Some((value.data_type(), number, number))
        }
        Expr::Cast(Cast { expr, field }) => {
            let (of, low, high) = whole(field.data_type().clone())?;
            Some(range(expr, schema).map_or((of.clone(), low, high), |inner| (of, inner.1.max(low), inner.2.min(high))))
        }
        Expr::Case(case) => {
            let results = case.when_then_expr.iter().map(|(_, result)| result).chain(&case.else_expr);
            let ranges = results.map(|result| range(result, schema));
            ranges.reduce(|a, b| a.zip(b).map(|(a, b)| (a.0, a.1.min(b.1), a.2.max(b.2))))?
        }
        Expr::Negative(inner) => range(inner, schema).map(|(of, low, high)| (of, -high, -low)),
        Expr::BinaryExpr(BinaryExpr { left, op, right }) if op.is_numerical_operators() => {
            let ((of, a, b), (_, c, d)) = (range(left, schema)?, range(right, schema)?);
            let (low, high) = match op {
                Operator::Plus => (a + c, b + d),
                Operator::Minus => (a - d, b - c),
                Operator::Multiply => {
                    [a, b].iter().cartesian_product([c, d]).map(|(x, y)| x.saturating_mul(y)).minmax().into_option()?
                }
                Operator::Modulo => (-c.abs().max(d.abs()), c.abs().max(d.abs())),
                _ => (-a.abs().max(b.abs()), a.abs().max(b.abs())),
            };
            let (least, most) =
                if matches!(op, Operator::Divide | Operator::Modulo) { limits(&of)? } else { (-1 << 70, 1 << 70) };
            Some((of, low.clamp(least, most), high.clamp(least, most)))
        }
        Expr::ScalarFunction(call) if call.func.inner().is::<Exact>() => whole(range(&call.args[0], schema)?.0),
        other => whole(other.get_type(schema).ok()?),
    }
}

fn may_overflow(expr: &Expr, schema: &DFSchema) -> Option<DataType> {
    let (of, low, high) = range(expr, schema)?;
    limits(&of).filter(|(least, most)| low < *least || high > *most).map(|_| of)
}

/// A number as the nearest whole one. A constant is a decimal elsewhere, and its ties go away from zero.
fn rounded(number: Expr, schema: &DFSchema) -> Result<Expr> {
    Ok(match number {
        Expr::Literal(ScalarValue::Float64(Some(value)), _) => lit(value.round()),
        Expr::ScalarFunction(ref call)
            if call.args.len() == 1 && ["nearest_whole", "round", "floor", "ceil"].contains(&call.name()) =>
        {
            number
        }
        _ => match number.get_type(schema)? {
            of if of.is_floating() => {
                ScalarUDF::from(Exact::Round).call(vec![number.cast_to(&DataType::Float64, schema)?])
            }
            of if of.is_nested() && base_type(&of).is_floating() => {
                return not_impl_err!("a list cannot be cast to whole numbers. Unnest it, and cast those");
            }
            DataType::Decimal128(_, 0) => number,
            of if of.is_decimal() => round(vec![number]),
            _ => number,
        },
    })
}

/// Has a double's zero lose its minus sign, by which most of DataFusion's comparisons would tell it from the other.
pub fn drop_sign_of_zero(number: &mut Expr, schema: &DFSchema) -> Result<()> {
    let of = number.get_type(schema)?;
    if of.is_floating() {
        *number = std::mem::take(number) + lit(ScalarValue::new_zero(&of)?);
    }
    Ok(())
}

/// What an expression compares by some other means than `=`.
fn compared(expr: &mut Expr) -> Option<&mut [Expr]> {
    match expr {
        Expr::InList(test) => Some(std::slice::from_mut(&mut test.expr)),
        Expr::Case(case) => case.expr.as_deref_mut().map(std::slice::from_mut),
        Expr::ScalarFunction(call) => Some(&mut call.args),
        _ => None,
    }
}

fn is_suspect(expr: &Expr) -> bool {
    match expr {
        Expr::InList(_) => true,
        Expr::Case(case) => case.expr.is_some(),
        Expr::ScalarFunction(call) => call.name() == "nullif",
        Expr::BinaryExpr(both) => matches!(both.op, Operator::Plus | Operator::Minus | Operator::Multiply),
        Expr::Cast(Cast { field, .. }) | Expr::TryCast(TryCast { field, .. }) => {
            base_type(field.data_type()).is_integer()
        }
        other => matches!(other, Expr::Negative(_)),
    }
}

/// An expression whose operands have been given their types.
pub fn exact(expr: Expr, schema: &DFSchema) -> Result<Expr> {
    let call = |function: Exact, left, right| ScalarUDF::from(function).call(vec![left, right]);
    let mend = |mut part: Expr| {
        if !is_suspect(&part) {
            return Ok(Transformed::no(part));
        } else if let Some(numbers) = compared(&mut part) {
            numbers.iter_mut().try_for_each(|number| drop_sign_of_zero(number, schema))?;
            return Ok(Transformed::yes(part));
        } else if let Expr::Cast(Cast { expr, .. }) | Expr::TryCast(TryCast { expr, .. }) = &mut part {
            **expr = rounded(std::mem::take(&mut **expr), schema)?;
            return Ok(Transformed::yes(part));
        }
        let Some(of) = may_overflow(&part, schema) else { return Ok(Transformed::no(part)) };
        Ok(Transformed::yes(match part {
            Expr::Negative(number) => call(Exact::Subtract, lit(ScalarValue::new_zero(&of)?), *number),
            Expr::BinaryExpr(BinaryExpr { left, op: Operator::Plus, right }) => call(Exact::Add, *left, *right),
            Expr::BinaryExpr(BinaryExpr { left, op: Operator::Minus, right }) => call(Exact::Subtract, *left, *right),
            Expr::BinaryExpr(BinaryExpr { left, right, .. }) => call(Exact::Multiply, *left, *right),
            other => other,
        }))
    };
    expr.transform_up(mend).data()
}

/// What a call adds up, if it is a sum.
fn terms(expr: &mut Expr) -> Option<&mut Expr> {
    match expr {
        Expr::Alias(alias) => terms(&mut alias.expr),
        Expr::AggregateFunction(call) if call.func.name() == "sum" => call.params.args.first_mut(),
        Expr::WindowFunction(call) if call.fun.name() == "sum" => call.params.args.first_mut(),
        _ => None,
    }
}

/// Has large whole numbers added up in 128 bits. The cast back fails if the total does not fit.
fn with_wide_sums(step: LogicalPlan, schema: &DFSchema) -> Result<LogicalPlan> {
    let before = Arc::clone(step.schema());
    let mut is_changed = false;
    let widened = with_expressions(step.clone(), |mut call| {
        let is_large =
            |terms: &&mut Expr| range(terms, schema).is_some_and(|(_, low, high)| low < -SMALL || high > SMALL);
        if let Some(terms) = terms(&mut call).filter(is_large) {
            *terms = cast(std::mem::take(terms), DataType::Decimal128(28, 0));
            is_changed = true;
        }
        Ok(call)
    })?;
    if !is_changed {
        return Ok(step);
    }
    let widened = widened.recompute_schema()?;
    let narrowed = columns(&widened)
        .into_iter()
        .zip(before.fields())
        .map(|(column, field)| Ok(named_as(column.clone().cast_to(field.data_type(), widened.schema())?, &column)));
    let narrowed: Vec<_> = narrowed.collect::<Result<_>>()?;
    project(widened, narrowed)
}

#[derive(Debug)]
pub struct ExactNumbers;

impl AnalyzerRule for ExactNumbers {
    fn name(&self) -> &str {
        "exact_numbers"
    }

    fn analyze(&self, plan: LogicalPlan, _: &ConfigOptions) -> Result<LogicalPlan> {
        let mend = |mut step: LogicalPlan| {
            let is_total = |(_, field): (_, &FieldRef)| {
                field.data_type().is_integer() && field.data_type().primitive_width() == Some(8)
            };
            let may_sum = matches!(step, LogicalPlan::Aggregate(_) | LogicalPlan::Window(_))
                && step.schema().iter().any(is_total);
            let has_suspects = step_has(&step, is_suspect);
            // A scan's filters were mended before they were moved into it.
            if !may_sum && !has_suspects || matches!(step, LogicalPlan::TableScan(_)) {
                return Ok(Transformed::no(step));
            }
            let schema = match step.inputs()[..] {
                [input] => Arc::clone(input.schema()),
                ref inputs => Arc::new(merge_schema(inputs)),
            };
            if has_suspects {
                step = with_expressions(step, |expr| exact(expr, &schema))?;
            }
            if may_sum { with_wide_sums(step, &schema) } else { Ok(step) }.map(Transformed::yes)
        };
        plan.transform_up_with_subqueries(mend).data()
    }
}

#[cfg(test)]
mod tests {
    use datafusion::arrow::datatypes::{DataType, Field, Schema};
    use datafusion::common::DFSchema;
    use datafusion::logical_expr::{cast, col, lit};

    use super::exact;

    #[test]
    fn only_what_could_overflow_is_checked() {
        let schema = DFSchema::try_from(Schema::new(vec![Field::new("year", DataType::Int32, false)])).unwrap();
        let wide = || cast(col("year"), DataType::Int64);
        for safe in [wide() - lit(2020_i64), wide() * wide(), col("year") % lit(10) * lit(10)] {
            assert_eq!(exact(safe.clone(), &schema).unwrap(), safe);
        }
        for risky in [col("year") * col("year"), wide() * wide() * wide(), -col("year")] {
            assert!(exact(risky, &schema).unwrap().to_string().starts_with("checked_"));
        }
    }
}
