//! Sums of sums are sums, so an aggregate of sums can be seen through.
//!
//! If it keeps scenario and year it is itself a cube, with coarser cells, and its rows can still be counted. That is what
//! lets a mean over scenarios of each scenario's total be one fold.

use datafusion::arrow::array::Array;
use datafusion::common::ScalarValue;
use datafusion::error::Result;
use datafusion::logical_expr::utils::{conjunction, grouping_set_to_exprlist};
use datafusion::logical_expr::{Aggregate, Expr, GroupingSet, ident, lit, when};
use itertools::Itertools;

use super::lifted::{Lifted, Sides, row_keys};
use crate::amount::{PEOPLE, PHYSICAL_MEASURE};
use crate::linear::{
    can_fail, has_physical_measure, indicated, is_of_amounts_alone, linear_amount, people_power, weights,
};

/// Each set is a pass over the scenarios.
const MOST_SETS: usize = 8;

/// For each of an aggregate's grouping sets, its columns other than the sums: each is a key, or else a constant.
/// None at all if some set is empty, as that gives a row even from no rows.
pub fn grouping_sets(aggregate: &Aggregate) -> Result<Vec<Vec<Expr>>> {
    let sets = match &aggregate.group_expr[..] {
        [Expr::GroupingSet(GroupingSet::GroupingSets(sets))] => sets,
        [] | [Expr::GroupingSet(_)] => return Ok(Vec::new()),
        keys => return Ok(vec![keys.to_vec()]),
    };
    let keys = grouping_set_to_exprlist(&aggregate.group_expr)?;
    let absences = sets.iter().map(|set| keys.iter().map(|key| !set.contains(key)).collect_vec()).collect_vec();
    if sets.len() > MOST_SETS || keys.len() > 32 || sets.iter().any(Vec::is_empty) || !absences.iter().all_unique() {
        return Ok(Vec::new());
    }
    let data_type = |index: usize| aggregate.schema.field(index).data_type();
    let columns = |absent: &Vec<bool>| {
        let key = |(index, key): (usize, &&Expr)| {
            if absent[index] { ScalarValue::try_from(data_type(index)).map(lit) } else { Ok((*key).clone()) }
        };
        // DataFusion's `__grouping_id` has a bit for each key, the last lowest, which is set if the key is absent.
        let id = absent.iter().fold(0, |id, is_absent| id << 1 | u64::from(*is_absent));
        keys.iter()
            .enumerate()
            .map(key)
            .chain([ScalarValue::from(id).cast_to(data_type(keys.len())).map(lit)])
            .collect()
    };
    absences.iter().map(columns).collect()
}

impl Lifted {
    /// `set` is one of [`grouping_sets`]. `is_alone` says that the aggregate's input has no other branch.
    pub(super) fn summed(mut self, aggregate: &Aggregate, set: &[Expr], is_alone: bool) -> Result<Option<Self>> {
        let Some(cube) = self.cube.clone() else { return self.summed_people(aggregate) };
        self.label_extrapolation(aggregate)?;
        let keys: Vec<Expr> = set.iter().map(|expr| self.resolve(expr, &aggregate.input)).try_collect()?;
        if !self.amount_filters.is_empty() || keys.iter().any(|key| self.sides(key).amounts) {
            return Ok(None);
        }
        let labels = keys.iter().filter(|key| self.sides(key) == Sides::CELLS).cloned().collect_vec();
        let is_by_area = self.people.as_ref().is_some_and(|people| {
            people.areas.number.column_refs().iter().all(|column| labels.contains(&ident(&column.name)))
        });
        let is_of_row = |expr: &Expr| {
            [Sides::NONE, Sides::ROWS].contains(&self.sides(expr)) || is_by_area && *expr == ident(PEOPLE)
        };
        let mut cells = self.cells.clone();
        cells.counted_by = Some(labels.clone());
        let is_cube = is_alone
            && self.is_countable
            && self.is_unjoined()
            && self.late_steps.is_empty()
            && self.lag.is_none_or(|lag| !lag.has_gaps)
            && row_keys().iter().all(|key| keys.contains(key))
            && keys.iter().all(|key| is_of_row(key) || labels.contains(key))
            && !cells.is_cut_by_gates(&cube)?
            && (!cells.by_extrapolation || cells.select(&cube)?.can_be_counted());
        let mut sums = Vec::new();
        for expr in &aggregate.aggr_expr {
            let Expr::AggregateFunction(call) = self.resolve(expr, &aggregate.input)? else { return Ok(None) };
            let ([argument], false, None) = (&call.params.args[..], call.params.distinct, &call.params.filter) else {
                return Ok(None);
            };
            let sum = match call.func.name() {
                "sum" => self.sum_of(argument, &keys, is_cube, is_alone)?,
                // A group of a cube is within one row, so `max(gdp_usd)` is that row's.
                "min" | "max" if is_cube && is_of_row(argument) => Some(argument.clone()),
                _ => None,
            };
            let Some(sum) = sum else { return Ok(None) };
            sums.push(sum);
        }
        self.cells.counted_by = is_cube.then_some(labels);
        self.people.iter_mut().for_each(|people| people.is_by_row = is_by_area || !is_cube);
        Ok(Some(Self { columns: [keys, sums].concat(), is_countable: is_cube, has_absorbed: false, ..self }))
    }

    /// The sum of an argument, as an amount times weights. Whether a sum is null must show in each of its terms, so a
    /// weight that can be null may not differ among them.
    fn sum_of(&self, argument: &Expr, keys: &[Expr], is_cube: bool, is_alone: bool) -> Result<Option<Expr>> {
        if is_of_amounts_alone(argument) {
            return Ok(Some(argument.clone()));
        }
        let (Some(operand), Some(cube)) = (linear_amount(argument), &self.cube) else { return Ok(None) };
        let mut sum = ident(operand.name());
        let mut guards = Vec::new();
        for weight in weights(argument)? {
            let is_uniform = match &weight {
                Expr::Literal(value, _) => !value.is_null(),
                _ if people_power(&weight).is_some() => true,
                _ if weight != has_physical_measure() => is_cube && self.sides(&weight) == Sides::ROWS,
                _ if keys.contains(&ident(PHYSICAL_MEASURE)) => true,
                _ if is_alone && self.cells.select(cube)?.labels[PHYSICAL_MEASURE].null_count() == 0 => continue,
                _ => false,
            };
            if !is_uniform {
                return Ok(None);
            }
            let guard = conjunction(guards.clone()).filter(|_| can_fail(&weight) && self.sides(&weight) == Sides::ROWS);
            guards.extend(indicated(&weight).filter(|condition| self.sides(condition) == Sides::ROWS).cloned());
            sum = sum * guard.map_or(Ok(weight.clone()), |guard| when(guard, weight).end())?;
        }
        Ok(Some(sum))
    }
}
