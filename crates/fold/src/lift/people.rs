//! A join to `population`, which needs no join: the rows already have a column for each place.
//!
//! ```text
//! damages JOIN (SELECT scenario, year, region, sum(pop) AS pop FROM population GROUP BY 1, 2, 3) USING (scenario, year, region)
//! ```
//!
//! Here each region is an *area*: some places whose populations are added. A cell finds its area by its labels. A sum of
//! `annual_impacts / pop` then only has other factors than a sum of `annual_impacts`, and folds as well.

use datafusion::arrow::array::{Array, AsArray};
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::error::Result;
use datafusion::logical_expr::{Aggregate, Expr, JoinType, ident};
use itertools::Itertools;

use super::condition::OurJoin;
use super::lifted::{Lifted, People, Sides, row_keys};
use crate::amount::PEOPLE;
use crate::labels::{Groups, evaluate, evaluate_all, passing};
use crate::lookup::Index;
use crate::request::Areas;
use bydegree_core::arrays::counts;
use bydegree_core::filters::is_self_contained;
use bydegree_scenario::PLACE_LABELS;

fn reads_only(expr: &Expr, names: &[&str]) -> bool {
    is_self_contained(expr) && expr.column_refs().iter().all(|column| names.contains(&column.name()))
}

fn is_of_places(expr: &Expr) -> bool {
    reads_only(expr, &PLACE_LABELS)
}

fn is_of_rows(expr: &Expr) -> bool {
    reads_only(expr, &["scenario", "year"])
}

impl Lifted {
    /// `population`, summed by scenario, year and any labels of places.
    pub(super) fn summed_people(mut self, aggregate: &Aggregate) -> Result<Option<Self>> {
        let resolve = |expr| self.resolve(expr, &aggregate.input);
        let keys: Vec<_> = aggregate.group_expr.iter().map(resolve).try_collect()?;
        let calls: Vec<_> = aggregate.aggr_expr.iter().map(resolve).try_collect()?;
        let labels = keys.iter().filter(|key| !row_keys().contains(key)).cloned().collect_vec();
        let is_sum = |call: &Expr| {
            matches!(call, Expr::AggregateFunction(call) if call.func.name() == "sum"
                && call.params.args == [ident(PEOPLE)] && !call.params.distinct && call.params.filter.is_none())
        };
        let is_by_area = self.rows.is_by_place()
            && row_keys().iter().all(|key| keys.contains(key))
            && labels.iter().all(|label| is_of_places(label) && !matches!(label, Expr::GroupingSet(_)))
            && calls.iter().all(is_sum)
            && self.scan_filters.iter().all(|filter| is_of_places(filter) || is_of_rows(filter));
        self.columns = keys.into_iter().chain(calls.iter().map(|_| ident(PEOPLE))).collect();
        self.cells.counted_by = Some(labels);
        Ok(is_by_area.then_some(self))
    }

    /// Their columns in our terms, if each of our cells meets at most one area.
    pub(super) fn absorb_people(&mut self, theirs: &Self, join: &OurJoin) -> Result<Option<Vec<Expr>>> {
        let (Some(cube), None, Some(places)) = (&self.cube, &self.people, theirs.rows.place_labels()?) else {
            return Ok(None);
        };
        let Some(on) = join.condition(&self.columns, &theirs.columns)?.beside_row_keys() else { return Ok(None) };
        let is_on_labels = on.iter().all(|(ours, theirs)| self.sides(ours) == Sides::CELLS && is_of_places(theirs));
        if !is_on_labels || cube.space.pops.is_empty() || !theirs.late_steps.is_empty() {
            return Ok(None);
        }
        let (of_places, of_rest): (Vec<_>, Vec<_>) = theirs.scan_filters.iter().cloned().partition(is_of_places);
        let (places, labels) = passing((0..places.num_rows()).collect(), places, &of_places)?;
        let areas = match &theirs.cells.counted_by {
            Some(keys) => Groups::by(keys, &labels)?,
            None => Groups::of(0..places.len()),
        };
        let labels = areas.firsts(&labels)?;
        let our_keys = on.iter().map(|(ours, _)| ours.clone()).collect_vec();
        let their_keys = evaluate_all(on.iter().map(|(_, theirs)| theirs), &labels)?;
        let index = Index::new(their_keys, labels.num_rows(), join.nulls_match())?;
        let Some(index) = index.filter(|index| index.is_unique && !places.is_empty()) else { return Ok(None) };

        let in_our_terms = |expr: &Expr| {
            let label = |part: Expr| match &part {
                Expr::Column(column) if is_of_places(&part) => {
                    let values = evaluate(&part, &labels)?;
                    let field = Field::new(&column.name, values.data_type().clone(), true);
                    let own = on.iter().find(|(_, theirs)| *theirs == part).map(|(ours, _)| Ok(ours.clone()));
                    own.unwrap_or_else(|| index.value(field, &values, &our_keys)).map(Transformed::yes)
                }
                _ => Ok(Transformed::no(part)),
            };
            expr.clone().transform_up(label).data()
        };
        let columns: Vec<_> = theirs.columns.iter().map(in_our_terms).try_collect()?;
        let mut conditions: Vec<_> = of_rest.iter().map(in_our_terms).try_collect()?;
        conditions.extend(join.condition(&self.columns, &columns)?.filter);
        let is_matched = index.contains(&our_keys)?;
        let matches = evaluate(&is_matched, &self.cells.select(cube)?.labels)?;
        if matches.as_boolean().true_count() < matches.len() {
            conditions.insert(0, is_matched);
        }
        if !join.drops_unmatched() && (join.join_type != JoinType::Left || !conditions.is_empty()) {
            return Ok(None);
        }
        let number =
            index.value(Field::new("area", DataType::Int64, false), &counts(0..labels.num_rows()), &our_keys)?;
        let places = areas.rows.iter().map(|rows| rows.iter().map(|row| places[*row]).collect()).collect();
        self.people = Some(People { areas: Areas { number, places }, is_by_row: true });
        conditions.iter().for_each(|condition| self.filter(condition));
        Ok(Some(columns))
    }
}
