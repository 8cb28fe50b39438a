//! Sorts, windows and ordered aggregates, in the form that DataFusion runs rightly.
//!
//! It cannot always see that rows are sorted by an expression, so each key of a sort or a window becomes a column. It fails on a key
//! that is repeated. And an aggregate over a frame that moves is given its [`super::sliding`] version.

use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::config::ConfigOptions;
use datafusion::error::Result;
use datafusion::logical_expr::{
    Expr, ExprSchemable, LogicalPlan, Sort, SortExpr, Window, WindowFunctionDefinition, ident,
};
use datafusion::optimizer::AnalyzerRule;
use indexmap::IndexMap;
use itertools::Itertools;

use super::exprs::{Names, columns, extend, project, step_has, with_expressions, with_input};
use super::numbers::drop_sign_of_zero;
use super::sliding;

fn without_repeats(keys: &mut Vec<SortExpr>) {
    *keys = keys.drain(..).unique_by(|key| key.expr.clone()).collect();
}

/// The keys that are to be worked out before a step, and their names.
#[derive(Default)]
struct Keys(IndexMap<Expr, String>);

impl Keys {
    fn make_column(&mut self, key: &mut Expr, names: &mut Names) {
        if !matches!(key, Expr::Column(_)) {
            *key = ident(self.0.entry(key.clone()).or_insert_with(|| names.fresh("sorted by")).as_str());
        }
    }

    fn before(self, step: LogicalPlan) -> Result<LogicalPlan> {
        if self.0.is_empty() {
            return Ok(step);
        }
        let own = columns(&step);
        let input = extend(step.inputs()[0].clone(), self.0.into_iter().map(|(key, name)| key.alias(name)))?;
        project(with_input(step, input)?, own)
    }
}

fn sort(mut step: Sort, names: &mut Names) -> Result<LogicalPlan> {
    let mut first = Keys::default();
    // Only a later key can show that two zeros were not tied.
    step.expr.iter_mut().rev().skip(1).try_for_each(|key| drop_sign_of_zero(&mut key.expr, step.input.schema()))?;
    step.expr.iter_mut().for_each(|key| first.make_column(&mut key.expr, names));
    first.before(LogicalPlan::Sort(step))
}

fn window(written: Window, names: &mut Names) -> Result<LogicalPlan> {
    let input = Arc::clone(&written.input);
    let mut first = Keys::default();
    let mut mend = |mut part: Expr| {
        let Expr::WindowFunction(call) = &mut part else { return Ok(Transformed::no(part)) };
        let params = &mut call.params;
        for key in params.partition_by.iter_mut().chain(params.order_by.iter_mut().map(|key| &mut key.expr)) {
            drop_sign_of_zero(key, input.schema())?;
            first.make_column(key, names);
        }
        params.partition_by = params.partition_by.drain(..).unique().collect();
        without_repeats(&mut params.order_by);
        if let (WindowFunctionDefinition::AggregateUDF(function), Some(first)) = (&mut call.fun, params.args.first())
            && !params.window_frame.start_bound.is_unbounded()
            && sliding::is_needed(function, &first.get_type(input.schema())?, params.distinct)
        {
            *function = sliding::version_of(function);
        }
        Ok(Transformed::yes(part))
    };
    let step = with_expressions(LogicalPlan::Window(written), |expr| expr.transform_up(&mut mend).data())?;
    first.before(step)
}

#[derive(Debug)]
pub struct SoundOrders;

impl AnalyzerRule for SoundOrders {
    fn name(&self) -> &str {
        "sound_orders"
    }

    fn analyze(&self, plan: LogicalPlan, _: &ConfigOptions) -> Result<LogicalPlan> {
        let mut names = Names::after(&plan)?;
        let has_keys = |part: &Expr| matches!(part, Expr::AggregateFunction(call) if call.params.order_by.len() > 1);
        let once_each = |mut part: Expr| {
            if let Expr::AggregateFunction(call) = &mut part {
                without_repeats(&mut call.params.order_by);
            }
            Ok(Transformed::yes(part))
        };
        let each = |step| match step {
            LogicalPlan::Sort(step) => sort(step, &mut names).map(Transformed::yes),
            LogicalPlan::Window(step) => window(step, &mut names).map(Transformed::yes),
            LogicalPlan::Aggregate(_) if step_has(&step, has_keys) => {
                with_expressions(step, |expr| expr.transform_up(once_each).data()).map(Transformed::yes)
            }
            other => Ok(Transformed::no(other)),
        };
        plan.transform_up_with_subqueries(each).data()
    }
}
