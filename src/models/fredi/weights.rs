//! `--weights`: how much each scenario counts in summaries.

use std::collections::HashMap;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, RecordBatch};
use datafusion::arrow::datatypes::Float64Type;
use itertools::Itertools;

use crate::models::host::Host;
use bydegree_core::arrays::numbers;
use bydegree_core::error::{Error, Result};
use bydegree_io::Id;
use bydegree_io::header::bare;
use bydegree_io::read::cell_text;
use bydegree_scenario::tidy::Scenario;
use bydegree_scenario::{Ensemble, Quantity, ScenarioTable, Tidy, settle};

/// The file's columns, and those of `scenarios`, that match a weight to its scenario: the id, or where the file has
/// none of those, the parts of the id that it has. `None` is the file's own id.
fn matched_columns<'a>(given: &'a [Scenario], scenarios: &'a RecordBatch) -> Vec<(Option<&'a str>, &'a ArrayRef)> {
    let headers = given.iter().flat_map(|row| &row.labels).map(|(header, _)| header.as_str()).unique().collect_vec();
    let find =
        |names: &[&str]| names.iter().find_map(|name| headers.iter().copied().find(|header| bare(header) == *name));
    let first_id = cell_text(scenarios.column(0), 0);
    let id = find(&["scenario", "trial", "id"]);
    let has_ids = id.is_some() && !first_id.contains('/') || given.iter().any(|row| label(row, id) == first_id);
    let fields = scenarios.schema_ref().fields().iter().map(|field| bare(field.name()));
    let part = |(name, column): (String, _)| {
        Some((Some(find(&[&name, if name == "scenarioname" { "scenario" } else { &name }])?), column))
    };
    let parts = fields.zip(scenarios.columns()).skip(1).filter_map(part).collect_vec();
    if has_ids || parts.is_empty() { vec![(id, scenarios.column(0))] } else { parts }
}

fn label(row: &Scenario, column: Option<&str>) -> String {
    let named = |column| row.labels.iter().find(|(header, _)| header == column).map(|(_, label)| label);
    column.map_or(row.id.as_ref(), named).map(Id::to_string).unwrap_or_default()
}

/// A weight for every scenario of the ensemble. Weights of other scenarios are passed over.
pub async fn read(source: &str, ensemble: &Ensemble, host: &Host<'_>) -> Result<RecordBatch> {
    let Tidy { reader, name, scenarios: given } =
        Tidy::read(host.reader(Quantity::Weight), &host.opener.stores, source).await?;
    settle([&*reader])?;
    if given[0].id.is_none() {
        return Err(Error::at(name, "it needs a column named \"scenario\""));
    }
    let table = ScenarioTable::new(&Arc::new(ensemble.clone()));
    let scenarios = table.rows().await?;
    let keys = matched_columns(&given, scenarios);
    let alike = |text: &str, of: &ArrayRef| {
        if of.data_type().is_numeric() { Id::from_number(text).to_string() } else { text.to_owned() }
    };
    let mut weights = HashMap::new();
    for (row, (_, weight)) in given.iter().filter_map(|row| Some((row, row.tracks.values().flatten().next()?))) {
        let label = keys.iter().map(|(theirs, ours)| alike(&label(row, *theirs), ours)).join("/");
        if *weight < 0.0 {
            return Err(Error::at(
                name,
                format_args!("the weight of scenario {label} is {weight}, but must be zero or above"),
            ));
        } else if weights.insert(label.clone(), *weight).is_some() {
            return Err(Error::at(name, format_args!("scenario {label} is repeated. Keep one row")));
        }
    }
    let weight = |row: usize| {
        let lacks = || {
            let id = cell_text(scenarios.column(0), row);
            Error::at(&name, format_args!("scenario {id} has no weight. Give it one, or 0 to leave it out"))
        };
        weights
            .get(&keys.iter().map(|(_, ours)| alike(&cell_text(ours, row), ours)).join("/"))
            .copied()
            .ok_or_else(lacks)
    };
    let weights: Vec<f64> = (0..scenarios.num_rows()).map(weight).try_collect()?;
    if weights.iter().all(|weight| *weight == 0.0) {
        return Err(Error::at(name, "every weight is zero"));
    }
    Ok(RecordBatch::try_from_iter([("scenario", Arc::clone(scenarios.column(0))), ("weight", numbers(weights))])?)
}

/// The columns of `scenarios` that settle a scenario's weight, so that a plain mean within one of their values is right.
pub async fn evenly_weighted(weights: &RecordBatch, ensemble: &Ensemble) -> Result<Vec<String>> {
    let table = ScenarioTable::new(&Arc::new(ensemble.clone()));
    let scenarios = table.rows().await?;
    let weights = weights["weight"].as_primitive::<Float64Type>().values();
    let settles = |column: &ArrayRef| {
        let mut known = HashMap::new();
        weights.iter().enumerate().all(|(row, weight)| *known.entry(cell_text(column, row)).or_insert(weight) == weight)
    };
    let columns = scenarios.schema_ref().fields().iter().zip(scenarios.columns()).skip(1);
    Ok(columns.filter(|(_, column)| settles(column)).map(|(field, _)| field.name().clone()).collect())
}

/// Whether the weights that were read make any difference.
pub fn are_unequal(weights: &RecordBatch) -> bool {
    !weights["weight"].as_primitive::<Float64Type>().values().iter().all_equal()
}
