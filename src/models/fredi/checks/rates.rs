//! The check on a rate of discount that is written in percent.

use datafusion::arrow::array::AsArray;
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Float64Type};
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::logical_expr::{Expr, LogicalPlan};

use super::checker::{Checked, Checker};
use super::sketch::Sketch;

/// Each call within an expression that takes a rate: its function's name, and that argument.
fn rates_in(expr: &Expr) -> Vec<(&str, &Expr)> {
    let mut rates = Vec::new();
    let add = |part| {
        let part: &Expr = part;
        rates.extend(match part {
            Expr::ScalarFunction(call) if ["discount_factor", "ramsey_factor"].contains(&call.name()) => {
                call.args.get(1).map(|rate| (call.name(), rate))
            }
            Expr::AggregateFunction(call) if call.func.name() == "present_value" => {
                call.params.args.get(2).map(|rate| ("present_value", rate))
            }
            _ => None,
        });
        Ok(TreeNodeRecursion::Continue)
    };
    expr.apply(add).ok();
    rates
}

/// Whether the user's own SQL takes a rate from a table, which must then be read.
pub fn has_column_of_rates(plan: &LogicalPlan) -> bool {
    let mut is_found = false;
    let look = |step: &LogicalPlan| {
        if bydegree_sql::built_in::view_of(step).is_some() {
            return Ok(TreeNodeRecursion::Jump);
        }
        step.apply_expressions(|expr| {
            is_found |= rates_in(expr).iter().any(|(_, rate)| rate.any_column_refs());
            Ok(TreeNodeRecursion::Continue)
        })
    };
    plan.apply_with_subqueries(look).ok();
    is_found
}

impl<'a> Checker<'a> {
    pub fn check_rates(&mut self, expr: &Expr, input: &Sketch<'a>) -> Checked<()> {
        for (function, rate) in rates_in(expr) {
            let Some(rates) = self.known(rate, input)?.and_then(|rates| cast(&rates, &DataType::Float64).ok()) else {
                continue;
            };
            if let Some(rate) = rates.as_primitive::<Float64Type>().iter().flatten().find(|rate| rate.abs() >= 1.0) {
                self.refuse(format!(
                    "{function} takes a rate as a fraction, so {rate} is {}% a year. For {rate}%, write {}",
                    100.0 * rate,
                    rate / 100.0
                ));
            }
        }
        Ok(())
    }
}
