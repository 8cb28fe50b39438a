//! Runs a plan on sketches, step by step.

use std::sync::Arc;

use datafusion::logical_expr::{Distinct, Expr, LogicalPlan, Projection};
use itertools::Itertools;

use super::checker::{Checked, Checker, Stop};
use super::counts::Narrowing;
use super::expressions::Truth;
use super::sketch::{Column, Role, Sketch, combine, positions};
use bydegree_sql::{built_in, run_once};

impl<'a> Checker<'a> {
    /// Checks a whole query.
    pub fn answer(&mut self, plan: &LogicalPlan) -> Checked<()> {
        if self.result(plan)?.columns.iter().any(|column| column.is_bare_sum) {
            self.warnings.push(
                "this query adds up the scenarios, which are alternatives. Keep them apart with GROUP BY scenario, \
                 or for their mean divide by count(DISTINCT scenario)"
                    .into(),
            );
        }
        Ok(())
    }

    /// The sketch of a plan whose every column is used.
    pub fn result(&mut self, plan: &LogicalPlan) -> Checked<Sketch<'a>> {
        let sketch = self.sketch(plan)?;
        self.report_absent(sketch.standings.iter().filter_map(|standing| standing.asked));
        for column in &sketch.columns {
            self.report(column);
            self.report_repeats(column);
        }
        Ok(sketch)
    }

    fn report(&mut self, column: &Column<'a>) {
        let amounts = column.amounts().unwrap_or_default().iter().dedup_by(|a, b| Arc::ptr_eq(a, b));
        amounts.for_each(|amount| self.clashes.extend(amount.clashes()));
    }

    fn report_repeats(&mut self, column: &Column<'a>) {
        column.lineage.repeats().take(1).for_each(|repeat| self.refuse(repeat.text.clone()));
    }

    /// Looks at the labels and the rates within an expression.
    pub fn check_constants(&mut self, expr: &Expr, input: &Sketch<'a>) -> Checked<()> {
        self.check_labels(expr, input);
        self.check_rates(expr, input)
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
            LogicalPlan::TableScan(scan) => self.scan(scan).and_then(|sketch| self.with_any_rates(plan, sketch))?,
            LogicalPlan::SubqueryAlias(alias) => self.sketch(&alias.input)?,
            _ if let Some(input) = run_once(plan) => self.sketch(input)?,
            LogicalPlan::Subquery(subquery) => self.sketch(&subquery.subquery)?,
            LogicalPlan::Distinct(Distinct::All(input)) => self.sketch(input)?.distinct()?,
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
                if parts.iter().any(|part| part.columns.len() != union.schema.fields().len()) {
                    return Err(Stop::Failed("the sides of a union have different columns".into()));
                }
                Sketch::union(&parts, &union.schema)
            }
            LogicalPlan::Join(join) => self.join(join)?,
            LogicalPlan::Aggregate(aggregate) => self.aggregate(aggregate)?,
            LogicalPlan::Window(window) => self.window(window)?,
            other => {
                other.inputs().into_iter().try_for_each(|input| self.result(input).map(drop))?;
                self.with_any_rates(plan, Sketch::unknown(plan.schema()))?
            }
        })
    }

    fn with_any_rates(&mut self, plan: &LogicalPlan, sketch: Sketch<'a>) -> Checked<Sketch<'a>> {
        let is_foreign = sketch.columns.iter().all(|column| matches!(column.role, Role::Foreign));
        let is_read = self.reads_every_table && is_foreign && self.within.is_none();
        if is_read { self.with_rows(plan, sketch) } else { Ok(sketch) }
    }

    fn project(&mut self, exprs: &[Expr], input: Sketch<'a>) -> Checked<Sketch<'a>> {
        let mut columns = Vec::new();
        for expr in exprs {
            self.check_constants(expr, &input)?;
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
        let earlier = self.refusals.len();
        self.check_constants(condition, input)?;
        self.check_years(condition, input);
        let truths = self.truth(condition, input)?;
        if self.refusals.len() == earlier && input.rows() > 0 && truths.iter().all(|truth| *truth == Truth::No) {
            self.explain_no_rows(condition, input)?;
        }
        Ok(truths)
    }

    fn filter(&mut self, condition: &Expr, input: &Sketch<'a>) -> Checked<Sketch<'a>> {
        let truths = self.choose(condition, input)?;
        let mut kept = self.keep(&truths, condition, input)?;
        if self.within.is_none() {
            kept.narrowing = kept.narrowing.and(Narrowing::of(condition, input));
        }
        Ok(kept)
    }

    /// The rows that may meet a condition.
    pub fn keep(&mut self, truths: &[Truth], condition: &Expr, input: &Sketch<'a>) -> Checked<Sketch<'a>> {
        let rows = || truths.iter().positions(|truth| *truth != Truth::No);
        let mut kept = input.take(&positions(rows()))?;
        combine(&mut kept.conditions, truths.iter().filter_map(|truth| truth.unknowns()));
        let asked = self.asked_for(condition, truths, input)?;
        kept.standings
            .iter_mut()
            .zip(rows())
            .for_each(|(standing, row)| standing.asked = standing.asked.or(asked[row]));
        kept.has_scenarios &= !input.is_one_scenario(input.held_by(condition));
        let settles_weight = |column: &Column| matches!(column.role, Role::OfScenario { settles_weight: true, .. });
        kept.is_evenly_weighted |= input.held_by(condition).any(settles_weight);
        self.report_used(condition, &kept);
        let mut used = condition.column_refs().into_iter().filter_map(|name| kept.column(name));
        if used.any(|column| column.lineage.repeats().next().is_some()) {
            let tested = self.evaluate(condition, &kept)?;
            self.report_repeats(&tested);
        }
        Ok(kept)
    }
}
