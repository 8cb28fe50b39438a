//! Aggregates and windows over sketches, and the check on means that pass over `--weights`.

use std::sync::Arc;

use datafusion::arrow::array::{Array, UInt32Array};
use datafusion::logical_expr::utils::{enumerate_grouping_sets, grouping_set_to_exprlist};
use datafusion::logical_expr::{Aggregate, Expr, GroupingSet, Window, WindowFunctionDefinition};
use itertools::Itertools;

use super::amount::{Amount, Mark, mark};
use super::checker::{Checked, Checker};
use super::expressions::Truth;
use super::sketch::{Column, Role, Sketch, Spread, Values, all_different, combine, positions};
use crate::arrays::counts;
use crate::fold::Groups;

const SUMS: [&str; 2] = ["sum", "present_value"];
const MEANS: [&str; 2] = ["avg", "mean"];
const QUANTILES: [&str; 8] = [
    "median",
    "quantile",
    "quantile_cont",
    "percentile_cont",
    "quantile_disc",
    "percentile_disc",
    "approx_median",
    "approx_percentile_cont",
];

/// A call of an aggregate, in a `GROUP BY` or over a window.
struct Call<'e> {
    name: &'e str,
    args: &'e [Expr],
    filter: Option<&'e Expr>,
    is_distinct: bool,
}

impl<'e> Call<'e> {
    fn of(expr: &'e Expr) -> Option<Self> {
        let (function, args, filter, is_distinct) = match expr {
            Expr::Alias(alias) => return Self::of(&alias.expr),
            Expr::AggregateFunction(call) => (&call.func, &call.params.args, &call.params.filter, call.params.distinct),
            Expr::WindowFunction(call) if let WindowFunctionDefinition::AggregateUDF(function) = &call.fun => {
                (function, &call.params.args, &call.params.filter, call.params.distinct)
            }
            _ => return None,
        };
        Some(Self { name: function.name(), args, filter: filter.as_deref(), is_distinct })
    }
}

struct Grouping {
    groups: Groups,
    /// Whether a group has several scenarios.
    mixes_scenarios: bool,
}

/// A mark for a set of marks. That of none but 0 is 0.
fn mark_of_all(marks: impl Iterator<Item = Mark>) -> Mark {
    marks.filter(|own| *own != 0).unique().map(mark).fold(0, Mark::wrapping_add)
}

impl<'a> Checker<'a> {
    fn group(&self, keys: &[&Column<'a>], input: &Sketch<'a>) -> Grouping {
        let mut marks = vec![0; input.rows()];
        keys.iter().for_each(|key| combine(&mut marks, key.marks()));
        let mut groups = Groups::of(marks.into_iter().map(|mark| mark as usize));
        if keys.is_empty() && input.rows() == 0 {
            groups.rows.push(Vec::new());
        }
        let parts_scenarios = keys.iter().any(|key| key.is_scenario() || key.spread == Spread::Weighted);
        Grouping { groups, mixes_scenarios: input.has_scenarios && !parts_scenarios }
    }

    fn keys(&mut self, exprs: &[&Expr], input: &Sketch<'a>) -> Checked<Vec<Column<'a>>> {
        exprs.iter().for_each(|key| self.check_labels(key, input));
        self.check_grouping(exprs, input);
        exprs.iter().map(|key| self.evaluate(key, input)).collect()
    }

    pub fn aggregate(&mut self, aggregate: &Aggregate) -> Checked<Sketch<'a>> {
        let input = self.sketch(&aggregate.input)?;
        let exprs = grouping_set_to_exprlist(&aggregate.group_expr)?;
        let keys = self.keys(&exprs, &input)?;
        let has_sets = matches!(aggregate.group_expr[..], [Expr::GroupingSet(_), ..]);
        // DataFusion spells out a ROLLUP or a CUBE only beside another set.
        let nothing = Expr::GroupingSet(GroupingSet::GroupingSets(vec![Vec::new()]));
        let sets = match &enumerate_grouping_sets([&aggregate.group_expr[..], &[nothing]].concat())?[..] {
            [Expr::GroupingSet(GroupingSet::GroupingSets(sets))] if has_sets => sets.clone(),
            _ => vec![aggregate.group_expr.clone()],
        };
        let mut parts = Vec::new();
        for set in sets {
            let own = keys.iter().zip(&exprs).filter(|(_, expr)| set.contains(expr)).map(|(key, _)| key);
            let grouping = self.group(&own.collect_vec(), &input);
            let groups = &grouping.groups.rows;
            let firsts: UInt32Array = groups.iter().map(|rows| rows.first().map(|row| *row as u32)).collect();
            let nulls = UInt32Array::new_null(groups.len());
            let key = |(key, expr): (&Column<'a>, &&Expr)| key.take(if set.contains(expr) { &firsts } else { &nulls });
            let mut columns: Vec<_> = keys.iter().zip(&exprs).map(key).try_collect()?;
            // DataFusion adds a column that tells the sets apart.
            columns.extend(has_sets.then(|| Values::Unknown(vec![0; groups.len()]).into()));
            for expr in &aggregate.aggr_expr {
                columns.push(self.call(expr, &grouping, &input)?);
            }
            let conditions = groups.iter().map(|rows| mark_of_all(rows.iter().map(|row| input.conditions[*row])));
            parts.push(Sketch {
                schema: Arc::clone(&aggregate.schema),
                columns,
                conditions: conditions.collect(),
                has_scenarios: input.has_scenarios && !grouping.mixes_scenarios,
            });
        }
        Ok(if has_sets { Sketch::union(&parts, &aggregate.schema) } else { parts.swap_remove(0) })
    }

    pub fn window(&mut self, window: &Window) -> Checked<Sketch<'a>> {
        let mut input = self.sketch(&window.input)?;
        let mut added = Vec::new();
        for expr in &window.window_expr {
            added.push(match expr.clone().unalias_nested().data {
                Expr::WindowFunction(call) if Call::of(expr).is_some() => {
                    let keys = self.keys(&call.params.partition_by.iter().collect_vec(), &input)?;
                    let grouping = self.group(&keys.iter().collect_vec(), &input);
                    self.call(expr, &grouping, &input)?.take(&positions(grouping.groups.numbers))?
                }
                _ => {
                    self.report_used(expr, &input);
                    Values::Unknown(all_different(input.rows())).into()
                }
            });
        }
        input.columns.extend(added);
        Ok(input)
    }

    /// An aggregate's value in each group.
    fn call(&mut self, expr: &Expr, grouping: &Grouping, input: &Sketch<'a>) -> Checked<Column<'a>> {
        let groups = &grouping.groups.rows;
        let Some(call) = Call::of(expr) else { return Ok(Values::Unknown(all_different(groups.len())).into()) };
        let truths = match call.filter {
            Some(filter) => self.choose(filter, input)?,
            None => vec![Truth::Yes; input.rows()],
        };
        let mut args = Vec::new();
        for arg in call.args {
            self.check_labels(arg, input);
            self.check_years(arg, input);
            args.push(self.evaluate(arg, input)?);
        }
        let kept = groups.iter().map(|rows| rows.iter().copied().filter(|row| truths[*row] != Truth::No).collect_vec());
        let kept = kept.collect_vec();
        let amounts = args.iter().find_map(Column::amounts).filter(|_| call.name != "count");
        let values = match (amounts, args.first()) {
            (Some(amounts), _) => {
                let mut conditions = input.conditions.clone();
                combine(&mut conditions, truths.iter().map(|truth| truth.unknowns().unwrap_or_default()));
                let gathered = kept.iter().map(|rows| self.gather(call.name, rows, amounts, &conditions));
                Values::Amounts(gathered.try_collect()?)
            }
            (None, Some(arg))
                if call.name == "count"
                    && call.is_distinct
                    && let Some(values) = arg.known() =>
            {
                let marks = arg.marks();
                let count = |rows: &Vec<usize>| {
                    rows.iter().filter(|row| values.is_valid(**row)).map(|row| marks[*row]).unique().count()
                };
                Values::Known(counts(kept.iter().map(count)))
            }
            (None, arg) => {
                let marks = arg.map_or_else(|| vec![0; input.rows()], Column::marks);
                Values::Unknown(kept.iter().map(|rows| mark_of_all(rows.iter().map(|row| marks[*row]))).collect())
            }
        };
        let role = match call.name {
            "count" if !call.is_distinct => Role::RowCount,
            "count" if args.iter().any(Column::is_scenario) => Role::Count,
            "sum" if args.iter().all(|arg| arg.known().is_some()) => Role::RowCount,
            _ => Role::None,
        };
        let spread = args.iter().map(|arg| arg.spread).max().unwrap_or_default();
        let has_one = call.filter.is_some_and(|filter| input.picks_a_scenario(filter));
        let spread =
            if grouping.mixes_scenarios && !has_one { self.across_scenarios(call.name, spread) } else { spread };
        Ok(Column { values, role, spread })
    }

    /// The amounts of some rows, as an aggregate brings them together.
    fn gather(
        &mut self,
        function: &str,
        rows: &[usize],
        amounts: &[Arc<Amount<'a>>],
        conditions: &[Mark],
    ) -> Checked<Arc<Amount<'a>>> {
        let is_sum = SUMS.contains(&function);
        let mut total = Amount::default();
        for row in rows.iter().copied().unique_by(|row| (Arc::as_ptr(&amounts[*row]), conditions[*row])) {
            self.spend(amounts[row].terms.len())?;
            total.add(&amounts[row], 1.0, conditions[row]);
            if !is_sum {
                total.depend_on(&amounts[row]);
            }
        }
        if !is_sum {
            total.settle(MEANS.contains(&function));
        }
        Ok(Arc::new(total))
    }

    fn across_scenarios(&mut self, function: &str, spread: Spread) -> Spread {
        match spread {
            Spread::ByScenario if function == "sum" => return Spread::Summed,
            Spread::ByScenario if MEANS.contains(&function) => self.doubt_plain_mean(),
            Spread::ByScenario if QUANTILES.contains(&function) && self.packs.first().setting.has_unequal_weights => {
                self.doubt(format!(
                    "{function} counts every scenario the same, although --weights gives them different weights. \
                     Add JOIN scenario_weights USING (scenario), and write weighted_quantile(value, weight, 0.5) for a median"
                ));
            }
            _ => {}
        }
        Spread::Same
    }

    pub fn doubt_plain_mean(&mut self) {
        if self.packs.first().setting.has_unequal_weights {
            self.doubt(
                "this mean counts every scenario the same, although --weights gives them different weights. \
                 Add JOIN scenario_weights USING (scenario), and write sum(weight * value) / sum(weight)"
                    .into(),
            );
        }
    }
}
