//! Plans a scan of annual drivers. Filters and projections decide what is read and worked out.

use std::collections::HashSet;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, BooleanArray, Int32Array, Int64Array, RecordBatch, UInt64Array};
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::catalog::{Session, TableProvider};
use datafusion::common::pruning::PruningStatistics;
use datafusion::common::{DFSchema, ScalarValue};
use datafusion::error::Result;
use datafusion::logical_expr::utils::conjunction;
use datafusion::logical_expr::{Expr, TableProviderFilterPushDown, TableType};
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_optimizer::pruning::PruningPredicateBuilder;
use datafusion::physical_plan::ExecutionPlan;
use futures::future::BoxFuture;
use itertools::Itertools;

use super::annual::{Column, id_array};
use super::exec::{Scan, ScenarioScanExec};
use super::table::DriverTable;
use crate::ensemble::Ensemble;
use crate::quantity::{ALL, Quantity};
use crate::store::id_range::{IdRange, id_ranges};
use bydegree_core::boxed::forward;
use bydegree_core::filters::{is_self_contained, passes};

const MOST_IDS_TRIED: usize = 1 << 20;

impl TableProvider for DriverTable {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    fn table_type(&self) -> TableType {
        TableType::View
    }

    fn supports_filters_pushdown(&self, filters: &[&Expr]) -> Result<Vec<TableProviderFilterPushDown>> {
        let support = |filter: &&Expr| {
            if is_self_contained(filter) {
                TableProviderFilterPushDown::Exact
            } else {
                TableProviderFilterPushDown::Unsupported
            }
        };
        Ok(filters.iter().map(support).collect())
    }

    forward!(scan to boxed_scan);
}

impl DriverTable {
    fn boxed_scan<'a>(
        &'a self,
        state: &'a dyn Session,
        projection: Option<&'a Vec<usize>>,
        filters: &'a [Expr],
        _: Option<usize>,
    ) -> BoxFuture<'a, Result<Arc<dyn ExecutionPlan>>> {
        Box::pin(async move { Ok(Arc::new(ScenarioScanExec::new(self.plan(state, projection, filters)?)?) as _) })
    }
}

/// The least and greatest id of each range.
pub struct Bounds<'a> {
    ranges: &'a [IdRange],
    ensemble: &'a Ensemble,
}

impl PruningStatistics for Bounds<'_> {
    fn min_values(&self, _: &datafusion::common::Column) -> Option<ArrayRef> {
        Some(id_array(self.ranges.iter().map(|range| range.from.as_ref()), &self.ensemble.id_type()))
    }

    fn max_values(&self, _: &datafusion::common::Column) -> Option<ArrayRef> {
        Some(id_array(self.ranges.iter().map(|range| range.most.as_ref()), &self.ensemble.id_type()))
    }

    fn num_containers(&self) -> usize {
        self.ranges.len()
    }

    fn null_counts(&self, _: &datafusion::common::Column) -> Option<ArrayRef> {
        Some(Arc::new(UInt64Array::from(vec![0; self.ranges.len()])))
    }

    fn row_counts(&self) -> Option<ArrayRef> {
        None
    }

    fn contained(&self, _: &datafusion::common::Column, _: &HashSet<ScalarValue>) -> Option<BooleanArray> {
        None
    }
}

impl DriverTable {
    pub fn plan(&self, state: &dyn Session, projection: Option<&Vec<usize>>, filters: &[Expr]) -> Result<Scan> {
        let ensemble = &self.ensemble;
        let is_only_on =
            |name: &'static str| move |filter: &Expr| filter.column_refs().iter().all(|column| column.name == name);
        let (by_year, rest): (Vec<_>, Vec<_>) = filters.iter().cloned().partition(is_only_on("year"));
        let (by_scenario, mut by_row): (Vec<_>, Vec<_>) = rest.into_iter().partition(is_only_on("scenario"));
        let compile = |filters: &[Expr], columns: &[usize]| {
            let schema = Arc::new(self.schema.project(columns)?);
            let compiled = conjunction(filters.to_vec())
                .map(|filter| state.create_physical_expr(filter, &DFSchema::try_from(Arc::clone(&schema))?));
            Ok::<_, datafusion::error::DataFusionError>((compiled.transpose()?, schema))
        };

        let years = years_passing(self.years.clone().collect(), compile(&by_year, &[1])?)?;
        let span = years.first().zip(years.last()).map(|(first, last)| *first..=*last);
        if span.clone().is_some_and(|span| span.count() > years.len()) {
            by_row.extend(by_year);
        }

        let shown = projection.cloned().unwrap_or_else(|| (0..self.columns.len()).collect());
        let filtered = by_row
            .iter()
            .flat_map(Expr::column_refs)
            .map(|column| self.schema.index_of(&column.name))
            .collect::<Result<Vec<_>, _>>()?;
        let worked = shown
            .iter()
            .copied()
            .chain(filtered.into_iter().filter(|index| !shown.contains(index)).unique())
            .collect_vec();
        let columns = worked.iter().map(|index| self.columns[*index].clone()).collect_vec();
        let (row_filter, worked_schema) = compile(&by_row, &worked)?;
        let (scenario_filter, id_schema) = compile(&by_scenario, &[0])?;

        let quantities = inputs_for(ensemble, &columns);
        let all = id_ranges(ensemble, &quantities);
        let (kept, scenarios) = match scenario_filter.as_ref().filter(|_| span.is_some() && !ensemble.has_joined_ids())
        {
            Some(filter) => prune(ensemble, &all, filter, &id_schema)?,
            None => (vec![span.is_some(); all.len()], ensemble.estimated_scenarios()),
        };
        let places = if self.is_by_place() { ensemble.pack.contents.places.len() } else { 1 };
        Ok(Scan {
            ensemble: Arc::clone(ensemble),
            quantities,
            kept,
            estimated_rows: scenarios * years.len() * places,
            years: span.unwrap_or(self.years.clone()),
            by_place: self.is_by_place(),
            columns,
            worked_schema,
            shown: shown.len(),
            scenario_filter: scenario_filter.map(|filter| (filter, id_schema)),
            row_filter,
            partitions: state.config().target_partitions(),
            is_in_one_process: true,
            origin: (self.clone(), projection.cloned(), filters.to_vec()),
        })
    }
}

/// Which ranges can hold a scenario that passes a filter, and about how many scenarios pass.
fn prune(
    ensemble: &Ensemble,
    ranges: &[IdRange],
    filter: &Arc<dyn PhysicalExpr>,
    schema: &SchemaRef,
) -> Result<(Vec<bool>, usize)> {
    let scenarios = ensemble.estimated_scenarios();
    if let Some(counts) = ids_passing(ranges, filter, schema) {
        return Ok((counts.iter().map(|count| *count > 0).collect(), scenarios.min(counts.iter().sum())));
    }
    let kept = match PruningPredicateBuilder::new().with_file_schema(Arc::clone(schema)).build(Arc::clone(filter)) {
        Some(predicate) => predicate.prune(&Bounds { ranges, ensemble })?,
        None => vec![true; ranges.len()],
    };
    let share = (scenarios * kept.iter().filter(|is_kept| **is_kept).count()).div_ceil(kept.len().max(1));
    Ok((kept, share))
}

/// For each range, how many of the whole numbers in it pass a filter. This prunes by any filter, whatever functions it calls.
/// None if the ids are not whole numbers, or are too far apart, or if the filter fails on one, which may be no scenario's.
fn ids_passing(ranges: &[IdRange], filter: &Arc<dyn PhysicalExpr>, schema: &SchemaRef) -> Option<Vec<usize>> {
    let bounds = |range: &IdRange| Some(range.from.as_ref()?.as_integer()?..=range.most.as_ref()?.as_integer()?);
    let bounds: Vec<_> = ranges.iter().map(bounds).collect::<Option<_>>()?;
    let ids = Int64Array::from(bounds.iter().cloned().flatten().take(MOST_IDS_TRIED + 1).collect_vec());
    let batch = RecordBatch::try_new(Arc::clone(schema), vec![Arc::new(ids)]).ok()?;
    let answers = passes(filter, &Some(batch).filter(|batch| batch.num_rows() <= MOST_IDS_TRIED)?).ok()?;
    let mut answers = answers.values().iter();
    Some(bounds.into_iter().map(|ids| ids.zip(&mut answers).filter(|(_, passes)| *passes).count()).collect())
}

/// The inputs that some columns need. One input with ids is always read, since it says which scenarios there are.
fn inputs_for(ensemble: &Ensemble, columns: &[Column]) -> Vec<Quantity> {
    let is_wanted = |quantity: &_| {
        columns.iter().any(|column| column.needs(ensemble).contains(quantity))
            && !(ensemble.crossed.is_some() && quantity.must_be_positive())
    };
    let lead = ensemble.paired().map(|input| input.reader.quantity).find_or_first(is_wanted);
    ALL.into_iter().filter(|quantity| is_wanted(quantity) || Some(*quantity) == lead).collect_vec()
}

fn years_passing(years: Vec<i32>, (filter, schema): (Option<Arc<dyn PhysicalExpr>>, SchemaRef)) -> Result<Vec<i32>> {
    let Some(filter) = filter else { return Ok(years) };
    let kept = passes(&filter, &RecordBatch::try_new(schema, vec![Arc::new(Int32Array::from(years.clone()))])?)?;
    Ok(years.into_iter().zip(kept.values()).filter_map(|(year, is_kept)| is_kept.then_some(year)).collect())
}
