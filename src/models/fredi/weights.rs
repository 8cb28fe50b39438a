//! `--weights`: how much each scenario counts in summaries.

use std::collections::HashMap;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, RecordBatch};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, FieldRef, Float64Type};
use itertools::Itertools;

use crate::arrays::numbers;
use crate::error::{Error, Result, did_you_mean};
use crate::io::read::table::Table;
use crate::io::read::{Pick, cell_text};
use crate::io::{self, Id, Opener, header};
use crate::scenario::{Ensemble, ScenarioTable};

const IDS: [&str; 3] = ["scenario", "trial", "id"];

/// The rows that the user picked.
fn picked_rows(name: &str, given: &RecordBatch, picks: &[String]) -> Result<Vec<usize>> {
    let mut rows = (0..given.num_rows()).collect_vec();
    for pick in Pick::all_in(picks) {
        let headers = given.schema_ref().fields().iter().map(|field| field.name().as_str());
        let Some(column) = header::named(given.schema_ref(), &pick.key).map(|index| given.column(index)) else {
            return Err(Error::at(
                name,
                format_args!(
                    "--weights-pick names \"{}\", but there is no such column.{}",
                    pick.key,
                    did_you_mean(&pick.key, headers)
                ),
            ));
        };
        let position = |row: &usize| pick.position(&cell_text(column, *row));
        let known = rows.iter().map(|row| cell_text(column, *row)).unique().take(12).join(", ");
        rows.retain(|row| position(row).is_some());
        if let Some(lost) = (0..pick.values.len()).find(|value| !rows.iter().any(|row| position(row) == Some(*value))) {
            return Err(Error::at(
                name,
                format_args!(
                    "--weights-pick keeps no row whose {} is \"{}\". There are: {known}",
                    pick.key, pick.values[lost]
                ),
            ));
        }
    }
    Ok(rows)
}

/// The columns of the weights and of `scenarios` that match a weight to its scenario: the id, or where the file has
/// none of those, the parts of the id that it has.
fn matched_columns<'a>(
    given: &'a RecordBatch,
    rows: &[usize],
    scenarios: &'a RecordBatch,
) -> Vec<(&'a ArrayRef, &'a ArrayRef)> {
    let by_id = header::find(given.schema_ref(), &IDS).map(|index| (given.column(index), scenarios.column(0)));
    let first_id = cell_text(scenarios.column(0), 0);
    let has_ids = by_id.is_some_and(|(labels, _)| {
        !first_id.contains('/') || rows.iter().any(|row| cell_text(labels, *row) == first_id)
    });
    let part = |(field, column): (&FieldRef, &'a ArrayRef)| {
        let name = header::bare(field.name());
        let found =
            header::find(given.schema_ref(), &[&name, if name == "scenarioname" { "scenario" } else { &name }])?;
        Some((given.column(found), column))
    };
    let parts = scenarios.schema_ref().fields().iter().zip(scenarios.columns()).skip(1).filter_map(part).collect_vec();
    if has_ids || parts.is_empty() { by_id.into_iter().collect() } else { parts }
}

/// A weight for every scenario of the ensemble. Weights of other scenarios are passed over.
pub async fn read(source: &str, picks: &[String], ensemble: &Ensemble, opener: &Opener) -> Result<RecordBatch> {
    let name = io::shown(source);
    let files = io::list(&opener.stores, source).await?;
    let given = Table::read(&files, &opener.reading, &opener.budget).await?.into_batch().await?;
    let rows = picked_rows(&name, &given, picks)?;
    let table = ScenarioTable::new(&Arc::new(ensemble.clone()));
    let scenarios = table.rows().await?;
    let keys = matched_columns(&given, &rows, scenarios);
    let lacks = |column: &str| Error::at(&name, format_args!("it needs a column named \"{column}\""));
    if keys.is_empty() {
        return Err(lacks(IDS[0]));
    }
    let values =
        header::find(given.schema_ref(), &["weight", "weights", "probability"]).ok_or_else(|| lacks("weight"))?;
    let values = cast(given.column(values), &DataType::Float64)?;
    let label = |column: &ArrayRef, row, of: &ArrayRef| {
        let text = cell_text(column, row);
        if of.data_type().is_numeric() { Id::from_number(&text).to_string() } else { text.into_owned() }
    };
    let mut weights = HashMap::new();
    let values = values.as_primitive::<Float64Type>().iter().collect_vec();
    for row in rows {
        let label = keys.iter().map(|(theirs, ours)| label(theirs, row, ours)).join("/");
        let place = format!("{name}, row {}", row + 1);
        let weight = values[row].filter(|weight| weight.is_finite() && *weight >= 0.0);
        if weights
            .insert(
                label.clone(),
                weight.ok_or_else(|| Error::at(&place, "the weight must be a number, zero or above"))?,
            )
            .is_some()
        {
            return Err(Error::at(place, format_args!("scenario {label} is repeated. Keep one row")));
        }
    }
    let weight = |row: usize| {
        weights.get(&keys.iter().map(|(_, ours)| label(ours, row, ours)).join("/")).copied().ok_or_else(|| {
            Error::at(
                &name,
                format_args!(
                    "scenario {} has no weight. Give it one, or 0 to leave it out",
                    cell_text(scenarios.column(0), row)
                ),
            )
        })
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
