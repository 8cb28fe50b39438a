//! Aggregates and windows over sketches, and the check on means that pass over `--weights`.

use std::sync::Arc;

use datafusion::arrow::array::{Array, UInt32Array};
use datafusion::logical_expr::utils::{enumerate_grouping_sets, grouping_set_to_exprlist};
use datafusion::logical_expr::{Aggregate, Expr, GroupingSet, Window, WindowFunctionDefinition};
use itertools::Itertools;

use super::absent::Standing;
use super::amount::{Amount, Mark, mark};
use super::checker::{Checked, Checker};
use super::counts::Count;
use super::expressions::Truth;
use super::lineage::{Lineage, Origin};
use super::repeats;
use super::sketch::{Column, Role, Sketch, Spread, Values, all_different, combine, positions};
use bydegree_core::arrays::counts;
use bydegree_fold::Groups;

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

impl Call<'_> {
    /// That of its result, which has a row for each group of the rows that it keeps.
    fn lineage(&self, args: &[Column], groups: &[Vec<usize>], conditions: &[Mark], input: &Sketch) -> Lineage {
        let Some((expr, arg)) = self.args.first().zip(args.first()) else { return Lineage::default() };
        let columns = expr
            .column_refs()
            .into_iter()
            .filter(|name| input.column(name).is_some_and(|column| column.lineage.tally.is_some()));
        let name = columns.map(|column| column.name()).min().unwrap_or_default();
        let origin = |rows: &Vec<usize>| {
            let earlier = rows.iter().find_map(|row| arg.lineage.origins.get(*row)?.repeat.clone());
            let own = || repeats::find(name, arg, rows, conditions, input);
            Origin {
                rows: mark_of_all(rows.iter().map(|row| arg.lineage.origin(*row))),
                repeat: earlier.or_else(|| (self.name == "sum" && !self.is_distinct).then(own)?),
            }
        };
        let passes = self.name != "count";
        Lineage {
            origins: groups.iter().map(origin).collect(),
            sources: arg.lineage.sources.clone(),
            tally: arg.lineage.tally.filter(|_| passes),
            is_plain: arg.lineage.is_plain && passes,
            count: Count::of(self.name, (expr, arg), self.filter, self.is_distinct, input),
        }
    }
}

struct Grouping {
    groups: Groups,
    /// Whether a group has several scenarios.
    mixes_scenarios: bool,
    /// Whether those are sure to have the same weight.
    is_evenly_weighted: bool,
    /// Whether a key may tell every scenario apart, for all that is known of it.
    may_part_scenarios: bool,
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
        let is_one = input.is_one_scenario(keys.iter().copied());
        let has = |test: fn(&Column) -> bool| keys.iter().any(|key| test(key));
        let settles_weight = has(|key| {
            key.spread == Spread::Weighted || matches!(key.role, Role::OfScenario { settles_weight: true, .. })
        });
        Grouping {
            groups,
            mixes_scenarios: input.has_scenarios && !is_one,
            is_evenly_weighted: input.is_evenly_weighted || settles_weight,
            may_part_scenarios: has(|key| {
                key.known().is_none() && matches!(key.role, Role::Foreign | Role::OfScenario { parts: None, .. })
                    || key.spread != Spread::Same
            }),
        }
    }

    fn keys(&mut self, exprs: &[&Expr], input: &Sketch<'a>) -> Checked<Vec<Column<'a>>> {
        exprs.iter().try_for_each(|key| self.check_constants(key, input))?;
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
            let first = |rows: &Vec<usize>| rows.iter().copied().find_or_first(|row| input.standings[*row].is_real());
            let firsts: UInt32Array = groups.iter().map(|rows| first(rows).map(|row| row as u32)).collect();
            let nulls = UInt32Array::new_null(groups.len());
            let key = |(key, expr): (&Column<'a>, &&Expr)| key.take(if set.contains(expr) { &firsts } else { &nulls });
            let mut columns: Vec<_> = keys.iter().zip(&exprs).map(key).try_collect()?;
            // DataFusion adds a column that tells the sets apart.
            columns.extend(has_sets.then(|| Values::Unknown(vec![0; groups.len()]).into()));
            for expr in &aggregate.aggr_expr {
                columns.push(self.call(expr, &grouping, &input)?);
            }
            let conditions = groups.iter().map(|rows| mark_of_all(rows.iter().map(|row| input.conditions[*row])));
            let standings = |rows: &Vec<usize>| rows.iter().map(|row| input.standings[*row]).reduce(Standing::among);
            parts.push(Sketch {
                schema: Arc::clone(&aggregate.schema),
                columns,
                conditions: conditions.collect(),
                standings: groups.iter().map(|rows| standings(rows).unwrap_or_default()).collect(),
                narrowing: input.narrowing,
                has_scenarios: input.has_scenarios && !grouping.mixes_scenarios,
                is_evenly_weighted: input.is_evenly_weighted,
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
                    let mut column = self.call(expr, &grouping, &input)?.take(&positions(grouping.groups.numbers))?;
                    // With a frame, each row may have a value of its own.
                    let window = self.new_mark();
                    column.lineage.origins.iter_mut().enumerate().for_each(|(row, own)| own.rows = mark((window, row)));
                    column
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

    /// Whether each row passes a call's own `FILTER`.
    fn filter_of(&mut self, call: &Call, input: &Sketch<'a>) -> Checked<Vec<Truth>> {
        let Some(filter) = call.filter else { return Ok(vec![Truth::Yes; input.rows()]) };
        let truths = self.choose(filter, input)?;
        let asked = self.asked_for(filter, &truths, input)?;
        self.report_absent(asked.into_iter().flatten());
        Ok(truths)
    }

    /// An aggregate's value in each group.
    fn call(&mut self, expr: &Expr, grouping: &Grouping, input: &Sketch<'a>) -> Checked<Column<'a>> {
        let groups = &grouping.groups.rows;
        let Some(call) = Call::of(expr) else { return Ok(Values::Unknown(all_different(groups.len())).into()) };
        let truths = self.filter_of(&call, input)?;
        self.check_rates(expr, input)?;
        let mut args = Vec::new();
        for arg in call.args {
            self.check_labels(arg, input);
            self.check_years(arg, input);
            args.push(self.evaluate(arg, input)?);
        }
        let is_kept = |row: &usize| truths[*row] != Truth::No && input.standings[*row].is_real();
        let kept = groups.iter().map(|rows| rows.iter().copied().filter(is_kept).collect_vec()).collect_vec();
        let mut conditions = input.conditions.clone();
        combine(&mut conditions, truths.iter().map(|truth| truth.unknowns().unwrap_or_default()));
        let amounts = args.iter().find_map(Column::amounts).filter(|_| call.name != "count");
        let values = match (amounts, args.first()) {
            (Some(amounts), _) => {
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
        let mixes =
            grouping.mixes_scenarios && !call.filter.is_some_and(|filter| input.is_one_scenario(input.held_by(filter)));
        let lineage = call.lineage(&args, &kept, &conditions, input);
        let is_bare_sum = match args.first().filter(|_| call.name == "sum") {
            Some(arg) => arg.is_bare_sum || mixes && arg.lineage.is_plain && !grouping.may_part_scenarios,
            None => false,
        };
        let spread = match (mixes, grouping.is_evenly_weighted) {
            (false, _) => spread,
            (true, true) => Spread::Same,
            (true, false) => self.across_scenarios(call.name, spread),
        };
        Ok(Column { values, role, spread, lineage, is_bare_sum })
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
            Spread::ByScenario if MEANS.contains(&function) => self.refuse_plain_mean(),
            Spread::ByScenario if QUANTILES.contains(&function) && self.models.has_unequal_weights() => {
                self.refuse(format!(
                    "{function} counts every scenario the same, although --weights gives them different weights. \
                     Add JOIN scenario_weights USING (scenario), and write weighted_quantile(value, weight, 0.5) for a median"
                ));
            }
            _ => {}
        }
        Spread::Same
    }

    pub fn refuse_plain_mean(&mut self) {
        if self.models.has_unequal_weights() {
            self.refuse(
                "this mean counts every scenario the same, although --weights gives them different weights. \
                 Add JOIN scenario_weights USING (scenario), and write sum(weight * value) / sum(weight)"
                    .into(),
            );
        }
    }
}
