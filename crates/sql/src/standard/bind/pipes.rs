//! The operators after `|>`, each as the clause that it stands for.

use datafusion::common::not_impl_err;
use datafusion::error::Result;
use datafusion::logical_expr::LogicalPlan;
use datafusion::sql::sqlparser::ast::{PipeOperator, Query, SetExpr, SetOperator, SetQuantifier};
use itertools::Itertools;

use super::Binder;
use super::scope::Relation;
use super::select::everything;
use crate::standard::exprs::alias;
use crate::standard::parse;
use crate::syntax::folded;

impl Binder<'_> {
    pub(super) fn pipe(&mut self, plan: LogicalPlan, operator: PipeOperator) -> Result<LogicalPlan> {
        use PipeOperator::*;
        let sql = match operator {
            As { alias: name } => return alias(plan, &folded(&name)),
            Join(join) => {
                let joined = self.join(Relation::of(plan), join)?;
                return self.select_from(joined, everything()?, None);
            }
            Union { set_quantifier, queries } => {
                return self.with_each(plan, SetOperator::Union, set_quantifier, queries);
            }
            Intersect { set_quantifier, queries } => {
                return self.with_each(plan, SetOperator::Intersect, set_quantifier, queries);
            }
            Except { set_quantifier, queries } => {
                return self.with_each(plan, SetOperator::Except, set_quantifier, queries);
            }
            Where { .. } | OrderBy { .. } | Limit { .. } => format!("* FROM input {operator}"),
            Select { exprs } => exprs.iter().join(", "),
            Extend { exprs } => format!("*, {}", exprs.iter().join(", ")),
            Drop { columns } => format!("* EXCLUDE ({})", columns.iter().join(", ")),
            Rename { mappings } => format!("* RENAME ({})", mappings.iter().join(", ")),
            Set { assignments } => {
                format!(
                    "* REPLACE ({})",
                    assignments.iter().map(|set| format!("{} AS {}", set.value, set.target)).join(", ")
                )
            }
            Aggregate { full_table_exprs, group_by_expr } => {
                let keys = if group_by_expr.is_empty() { "()".into() } else { (1..=group_by_expr.len()).join(", ") };
                format!("{} FROM input GROUP BY {keys}", group_by_expr.iter().chain(&full_table_exprs).join(", "))
            }
            other => return not_impl_err!("|> {other} is not supported"),
        };
        let Query { body, order_by, limit_clause, .. } = parse::query(&format!("SELECT {sql}"))?;
        let SetExpr::Select(select) = *body else { unreachable!("it starts with SELECT") };
        let plan = self.select_from(Relation::of(plan), *select, order_by)?;
        self.limit(plan, limit_clause, None)
    }

    fn with_each(
        &mut self,
        plan: LogicalPlan,
        op: SetOperator,
        how: SetQuantifier,
        queries: Vec<Query>,
    ) -> Result<LogicalPlan> {
        queries.into_iter().try_fold(plan, |plan, query| {
            let other = self.query(query)?;
            self.combine(plan, op, how, other)
        })
    }
}
