//! `--assumptions`: a table with a row for each scenario.

use std::collections::HashMap;

use datafusion::arrow::array::{ArrayRef, RecordBatch, UInt64Array};
use datafusion::arrow::compute::take;
use datafusion::prelude::SessionContext;
use itertools::Itertools;

use super::kinds::Kinds;
use crate::models::host::Host;
use bydegree_core::arrays::collect;
use bydegree_core::error::{Error, Result};
use bydegree_core::request::Input;
use bydegree_io::read::{Pick, cell_text};
use bydegree_io::{Id, header, shown};
use bydegree_scenario::{Assumed, column_name};

/// The file's columns that say whose a row is, each with that of `scenarios`: the id, or else any of its parts.
fn matched_columns<'a>(given: &RecordBatch, assumed: &'a Assumed) -> Vec<(usize, &'a ArrayRef)> {
    let find = |names: &[&str]| header::find(given.schema_ref(), names);
    let part = |name: &String| {
        let bare = header::bare(name);
        Some((find(&[&bare, bare.trim_end_matches("name")])?, assumed.table.column_by_name(name)?))
    };
    let parts = assumed.parts.iter().filter_map(part).collect_vec();
    let is_part = |column: &usize| parts.len() > 1 && parts.iter().any(|(part, _)| part == column);
    let id = find(&["scenario", "trial", "id"]).filter(|column| !is_part(column));
    id.map_or(parts.clone(), |id| vec![(id, assumed.table.column(0))])
}

fn label<'a>(columns: impl Iterator<Item = &'a ArrayRef>, row: usize) -> String {
    columns.map(|column| Id::in_column(column, row, true).map(|id| id.to_string()).unwrap_or_default()).join("/")
}

/// The rows that some picks keep.
fn picked(given: &RecordBatch, picks: &[String]) -> Result<Vec<usize>, String> {
    let mut rows = (0..given.num_rows()).collect_vec();
    for pick in Pick::all_in(picks) {
        let lacks = || format!("it has no column \"{}\" for --assumptions-pick", pick.key);
        let column = given.column(header::named(given.schema_ref(), &pick.key).ok_or_else(lacks)?);
        rows.retain(|row| pick.position(&cell_text(column, *row)).is_some());
    }
    Ok(rows)
}

/// Each scenario's row. Those of other scenarios are passed over.
fn own_rows(
    given: &RecordBatch,
    picks: &[String],
    keys: &[(usize, &ArrayRef)],
    ids: &ArrayRef,
) -> Result<Vec<usize>, String> {
    let mut rows = HashMap::new();
    for row in picked(given, picks)? {
        let label = label(keys.iter().map(|(column, _)| given.column(*column)), row);
        if !label.is_empty() && rows.insert(label.clone(), row).is_some() {
            return Err(format!("scenario {label} is repeated. Keep one row"));
        }
    }
    if ids.len() == 1 && rows.len() > 1 && cell_text(ids, 0) == Id::ONLY.to_string() {
        return Err(format!(
            "it has {0} scenarios, but the run has one. For one run of each, add --sample {0}",
            rows.len()
        ));
    }
    let own = |row: usize| {
        let found = rows.get(&label(keys.iter().map(|(_, ours)| *ours), row));
        found.copied().ok_or_else(|| {
            format!("scenario {} has no row. Add one for each row of the table scenarios", cell_text(ids, row))
        })
    };
    (0..ids.len()).map(own).collect()
}

fn add(given: &RecordBatch, picks: &[String], kinds: &Kinds, assumed: &mut Assumed) -> Result<(), String> {
    let ids = &assumed.table.column(0).clone();
    let keys = matched_columns(given, assumed);
    if keys.is_empty() {
        return Err("it needs a column named \"scenario\"".into());
    }
    let rows = own_rows(given, picks, &keys, ids)?;
    let keys = keys.into_iter().map(|(column, _)| column).collect_vec();
    let positions = UInt64Array::from_iter_values(rows.iter().map(|row| *row as u64));
    for (_, (field, column)) in
        given.schema_ref().fields().iter().zip(given.columns()).enumerate().filter(|(at, _)| !keys.contains(at))
    {
        let header = field.name();
        let added = if kinds.is_meant_by(header) {
            let advice = |problem| {
                format!("{problem}. If the column \"{header}\" is only to be kept, give it a name unlike these")
            };
            let kind = kinds.named(header).map_err(advice)?;
            let cells = rows.iter().map(|row| cell_text(column, *row)).collect_vec();
            let at = |(row, problem): (usize, String)| {
                let problem = if cells[row].is_empty() {
                    format!("{} is missing. Give every scenario one", kind.name)
                } else {
                    problem
                };
                format!("in scenario {}, {problem}", cell_text(ids, row))
            };
            assumed.assume(&kind.name, kind.column(cells.iter().map(AsRef::as_ref)).map_err(at)?)
        } else {
            let mut name = column_name(header);
            while name.is_empty() || assumed.table.column_by_name(&name).is_some() {
                name = format!("assumptions_{name}");
            }
            take(column, &positions, None).map_err(Error::from).and_then(|column| assumed.keep(&name, column))
        };
        added.map_err(|error| error.to_string())?;
    }
    Ok(())
}

/// Adds each of a source's columns.
pub async fn read(input: &Input, kinds: &Kinds, assumed: &mut Assumed, host: &Host<'_>) -> Result<()> {
    let table = host.opener.open(&input.source).await?;
    let given = collect(SessionContext::new_with_state(host.bare.clone()).read_table(table)?).await?;
    add(&given, &input.picks, kinds, assumed).map_err(|problem| Error::at(shown(&input.source), problem))
}
