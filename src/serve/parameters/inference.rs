//! The types of parameters that a client leaves unstated, from where they stand in a plan.
//!
//! As in PostgreSQL, a parameter takes the type of what it is compared or combined with, or that its function wants.
//! There is one difference. In `power(1 + $1, year - 2020)`, PostgreSQL makes `$1` an integer because `1` is, and some
//! drivers then send a rate of 0.02 as 0. Here a whole constant decides only where the result is not used as a float.

use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::DFSchema;
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::logical_expr::type_coercion::functions::{UDFCoercionExt, fields_with_udf};
use datafusion::logical_expr::utils::merge_schema;
use datafusion::logical_expr::{
    BinaryExpr, Case, Expr, ExprSchemable, LogicalPlan, Operator, WindowFunctionDefinition,
};
use itertools::Itertools;

use super::index_of;
use super::outline::Fields;

/// Functions whose arguments must all have one type.
const OF_ONE_TYPE: [&str; 7] = ["coalesce", "nullif", "greatest", "least", "nvl", "ifnull", "make_array"];

/// Adds to what is known. A parameter that stands in several places takes its type from the first that implies one.
pub fn infer(plan: &LogicalPlan, fields: &mut Fields) {
    let in_node = |node: &LogicalPlan| {
        let wanted = match node {
            LogicalPlan::Filter(_) => Some(field(DataType::Boolean)),
            LogicalPlan::Limit(_) => Some(field(DataType::Int64)),
            _ => None,
        };
        let mut inference = Inference { schema: merge_schema(&node.inputs()), fields };
        node.apply_expressions(|expr| {
            inference.visit(expr, wanted.clone());
            Ok(TreeNodeRecursion::Continue)
        })
    };
    plan.apply_with_subqueries(in_node).ok();
}

fn field(data_type: DataType) -> FieldRef {
    Arc::new(Field::new("", data_type, true))
}

fn is_float(field: &FieldRef) -> bool {
    field.data_type().is_floating() || field.data_type().is_decimal()
}

/// Whether an expression is only parameters and whole constants, in arithmetic, so that it could be of either kind.
fn is_open(expr: &Expr) -> bool {
    match expr {
        Expr::Placeholder(_) => true,
        Expr::Literal(value, _) => value.data_type().is_integer() || value.data_type().is_null(),
        Expr::Negative(inner) => is_open(inner),
        Expr::BinaryExpr(BinaryExpr { left, op, right }) => {
            op.is_numerical_operators() && is_open(left) && is_open(right)
        }
        _ => false,
    }
}

struct Inference<'a> {
    schema: DFSchema,
    fields: &'a mut Fields,
}

impl Inference<'_> {
    fn field_of(&self, expr: &Expr) -> Option<FieldRef> {
        Some(expr.to_field(&self.schema).ok()?.1).filter(|field| !field.data_type().is_null())
    }

    /// The one type of several expressions, given what is wanted of their result.
    fn common(&self, exprs: &[&Expr], wanted: Option<FieldRef>) -> Option<FieldRef> {
        let settled = exprs.iter().filter(|expr| !is_open(expr)).filter_map(|expr| self.field_of(expr)).collect_vec();
        let constant =
            || exprs.iter().filter(|expr| !matches!(expr, Expr::Placeholder(_))).find_map(|expr| self.field_of(expr));
        let settled = settled.iter().find(|field| is_float(field)).or(settled.first()).cloned();
        settled.or(wanted.clone().filter(is_float)).or_else(constant).or(wanted)
    }

    fn visit_alike<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>, wanted: Option<FieldRef>) {
        let exprs = exprs.into_iter().collect_vec();
        let common = self.common(&exprs, wanted);
        exprs.into_iter().for_each(|expr| self.visit(expr, common.clone()));
    }

    fn visit(&mut self, expr: &Expr, wanted: Option<FieldRef>) {
        let boolean = || Some(field(DataType::Boolean));
        match expr {
            Expr::Placeholder(parameter) => {
                if let Some((index, found)) = index_of(&parameter.id).zip(wanted.or(parameter.field.clone())) {
                    self.fields.entry(index).or_insert(found);
                }
            }
            Expr::Alias(alias) => self.visit(&alias.expr, wanted),
            Expr::Negative(inner) => self.visit(inner, wanted.or(Some(field(DataType::Float64)))),
            Expr::Not(inner) | Expr::IsTrue(inner) | Expr::IsFalse(inner) => self.visit(inner, boolean()),
            Expr::Cast(cast) => self.visit(&cast.expr, self.field_of(expr)),
            Expr::TryCast(cast) => self.visit(&cast.expr, self.field_of(expr)),
            Expr::BinaryExpr(binary) => self.visit_binary(binary, wanted),
            Expr::Between(between) => self.visit_alike([&*between.expr, &between.low, &between.high], None),
            Expr::InList(test) => self.visit_alike(test.list.iter().chain([&*test.expr]), None),
            Expr::Case(case) => self.visit_case(case, wanted),
            Expr::ScalarFunction(call) if OF_ONE_TYPE.contains(&call.name()) => self.visit_alike(&call.args, wanted),
            Expr::ScalarFunction(call) => self.visit_arguments(&call.args, &*call.func),
            other => {
                match other {
                    Expr::AggregateFunction(call) => self.visit_arguments(&call.params.args, &*call.func),
                    Expr::WindowFunction(call) => match &call.fun {
                        WindowFunctionDefinition::AggregateUDF(function) => {
                            self.visit_arguments(&call.params.args, &**function)
                        }
                        // Such as `ntile(n)` and `lag(value, n, default)`.
                        WindowFunctionDefinition::WindowUDF(_) => match &call.params.args[..] {
                            [count] | [_, count] => self.visit(count, Some(field(DataType::Int64))),
                            [value, count, default] => {
                                self.visit(count, Some(field(DataType::Int64)));
                                self.visit_alike([value, default], None);
                            }
                            _ => {}
                        },
                    },
                    _ => {}
                }
                _ = other.apply_children(|child| {
                    self.visit(child, None);
                    Ok(TreeNodeRecursion::Continue)
                });
            }
        }
    }

    fn visit_binary(&mut self, BinaryExpr { left, op, right }: &BinaryExpr, wanted: Option<FieldRef>) {
        let sides = [&**left, &**right];
        let each = match op {
            Operator::And | Operator::Or => Some(field(DataType::Boolean)),
            Operator::StringConcat => Some(field(DataType::Utf8)),
            Operator::Modulo => self.common(&sides, Some(field(DataType::Int64))),
            _ if op.is_numerical_operators() => self
                .common(&sides, wanted.filter(|wanted| wanted.data_type().is_numeric()))
                .or(Some(field(DataType::Float64))),
            _ => self.common(&sides, None),
        };
        sides.into_iter().for_each(|side| self.visit(side, each.clone()));
    }

    fn visit_case(&mut self, case: &Case, wanted: Option<FieldRef>) {
        let conditions = case.when_then_expr.iter().map(|(when, _)| &**when);
        match &case.expr {
            Some(tested) => self.visit_alike(conditions.chain([&**tested]), None),
            None => conditions.for_each(|when| self.visit(when, Some(field(DataType::Boolean)))),
        }
        self.visit_alike(case.when_then_expr.iter().map(|(_, then)| &**then).chain(case.else_expr.as_deref()), wanted);
    }

    /// An open argument is a float if the function takes one there. If not, it is what the function turns a null into.
    fn visit_arguments(&mut self, arguments: &[Expr], function: &impl UDFCoercionExt) {
        let settled = |expr: &Expr| self.field_of(expr).filter(|_| !matches!(expr, Expr::Placeholder(_)));
        let given = arguments.iter().map(|expr| settled(expr).unwrap_or(field(DataType::Null))).collect_vec();
        for (position, argument) in arguments.iter().enumerate() {
            let coerced = |data_type| {
                let mut trial = given.clone();
                trial[position] = field(data_type);
                fields_with_udf(&trial, function)
                    .ok()?
                    .get(position)
                    .filter(|field| !field.data_type().is_null())
                    .cloned()
            };
            let of_null = coerced(DataType::Null);
            let is_number = of_null.as_ref().is_none_or(|field| field.data_type().is_numeric());
            let float = coerced(DataType::Float64).filter(|field| is_number && is_float(field));
            self.visit(argument, float.or(of_null).filter(|_| is_open(argument)));
        }
    }
}
