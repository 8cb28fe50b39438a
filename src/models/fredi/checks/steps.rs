//! Runs a plan on sketches, step by step.

use std::sync::Arc;

use datafusion::logical_expr::{Distinct, Expr, LogicalPlan, Projection};
use itertools::Itertools;

use super::checker::{Checked, Checker};
use super::expressions::Truth;
use super::sketch::{Column, Sketch, combine, positions};
use crate::sql::built_in;

impl<'a> Checker<'a> {
    /// The sketch of a plan whose every column is used.
    pub fn result(&mut self, plan: &LogicalPlan) -> Checked<Sketch<'a>> {
        let sketch = self.sketch(plan)?;
        sketch.columns.iter().for_each(|column| self.report(column));
        Ok(sketch)
    }

    fn report(&mut self, column: &Column<'a>) {
        let amounts = column.amounts().unwrap_or_default().iter().dedup_by(|a, b| Arc::ptr_eq(a, b));
        amounts.for_each(|amount| self.clashes.extend(amount.clashes()));
    }

    /// Reports the clashes in the amounts that an expression uses, and does not pass on.
    pub fn report_used(&mut self, expr: &Expr, input: &Sketch<'a>) {
        expr.column_refs().into_iter().filter_map(|name| input.column(name)).for_each(|column| self.report(column));
    }

    pub fn sketch(&mut self, plan: &LogicalPlan) -> Checked<Sketch<'a>> {
        let sketch = self.nested(|checker| checker.step(plan))?;
        self.spend(sketch.rows())?;
        Ok(Sketch { schema: Arc::clone(plan.schema()), ..sketch })
    }

    fn step(&mut self, plan: &LogicalPlan) -> Checked<Sketch<'a>> {
        Ok(match plan {
            _ if let Some(view) = built_in::view_of(plan) => self.view(view, plan.schema())?,
            LogicalPlan::TableScan(scan) => self.scan(scan)?,
            LogicalPlan::SubqueryAlias(alias) => self.sketch(&alias.input)?,
            LogicalPlan::Subquery(subquery) => self.sketch(&subquery.subquery)?,
            LogicalPlan::Distinct(Distinct::All(input)) => self.sketch(input)?,
            LogicalPlan::Distinct(Distinct::On(distinct)) => {
                let input = self.sketch(&distinct.input)?;
                self.project(&distinct.select_expr, input)?.any_of()
            }
            LogicalPlan::Projection(Projection { expr, input, .. }) => {
                let input = self.sketch(input)?;
                self.project(expr, input)?
            }
            LogicalPlan::Filter(filter) => {
                let input = self.sketch(&filter.input)?;
                self.filter(&filter.predicate, &input)?
            }
            LogicalPlan::Sort(sort) => {
                let input = self.sketch(&sort.input)?;
                sort.expr.iter().for_each(|key| self.report_used(&key.expr, &input));
                if sort.fetch.is_some() { input.any_of() } else { input }
            }
            LogicalPlan::Limit(limit) => self.sketch(&limit.input)?.any_of(),
            LogicalPlan::Union(union) => {
                let parts: Vec<_> = union.inputs.iter().map(|input| self.sketch(input)).try_collect()?;
                Sketch::union(&parts, &union.schema)
            }
            LogicalPlan::Join(join) => self.join(join)?,
            LogicalPlan::Aggregate(aggregate) => self.aggregate(aggregate)?,
            LogicalPlan::Window(window) => self.window(window)?,
            other => {
                other.inputs().into_iter().try_for_each(|input| self.result(input).map(drop))?;
                Sketch::unknown(plan.schema())
            }
        })
    }

    fn project(&mut self, exprs: &[Expr], input: Sketch<'a>) -> Checked<Sketch<'a>> {
        let mut columns = Vec::new();
        for expr in exprs {
            self.check_labels(expr, &input);
            let column = self.evaluate(expr, &input)?;
            if column.amounts().is_none() {
                self.report_used(expr, &input);
            }
            columns.push(column);
        }
        Ok(Sketch { columns, ..input })
    }

    /// Whether each row meets a condition that chooses rows, once that has been checked.
    pub fn choose(&mut self, condition: &Expr, input: &Sketch<'a>) -> Checked<Vec<Truth>> {
        let earlier = self.doubts.len();
        self.check_labels(condition, input);
        self.check_years(condition, input);
        let truths = self.truth(condition, input)?;
        if self.doubts.len() == earlier && input.rows() > 0 && truths.iter().all(|truth| *truth == Truth::No) {
            self.explain_no_rows(condition, input)?;
        }
        Ok(truths)
    }

    fn filter(&mut self, condition: &Expr, input: &Sketch<'a>) -> Checked<Sketch<'a>> {
        let truths = self.choose(condition, input)?;
        self.keep(&truths, condition, input)
    }

    /// The rows that may meet a condition.
    pub fn keep(&mut self, truths: &[Truth], condition: &Expr, input: &Sketch<'a>) -> Checked<Sketch<'a>> {
        let mut kept = input.take(&positions(truths.iter().positions(|truth| *truth != Truth::No)))?;
        combine(&mut kept.conditions, truths.iter().filter_map(|truth| truth.unknowns()));
        kept.has_scenarios &= !input.picks_a_scenario(condition);
        self.report_used(condition, &kept);
        Ok(kept)
    }
}
