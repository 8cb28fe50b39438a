//! Results for a person to read: rounded, aligned, and cut to the terminal.

use std::io::Write;

use datafusion::arrow::array::{Array, AsArray, RecordBatch};
use datafusion::arrow::compute::{cast, concat_batches};
use datafusion::arrow::datatypes::{DataType, Float64Type, SchemaRef};
use datafusion::arrow::error::ArrowError;
use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use super::Batches;
use super::encoder::{Failure, formatters};
use super::format::Output;
use bydegree_core::error::printable;
use bydegree_core::numbers::readable;

const GAP: &str = "  ";

pub fn table(schema: &SchemaRef, batches: Batches, output: &Output, sink: &mut dyn Write) -> Result<(), Failure> {
    let limit = output.max_rows.unwrap_or(100);
    let mut kept = Vec::new();
    let mut rows = 0;
    while rows <= limit
        && let Some(batch) = batches.next().transpose()?
    {
        rows += batch.num_rows();
        kept.push(batch);
    }
    let batch = concat_batches(&kept.first().map_or_else(|| SchemaRef::clone(schema), RecordBatch::schema), &kept)?;
    for line in table_lines(&batch.slice(0, rows.min(limit)), output.width)? {
        writeln!(sink, "{line}")?;
    }
    match rows {
        0 => writeln!(sink, "(no rows)")?,
        _ if rows > limit => writeln!(sink, "(first {limit} rows; there are more)")?,
        _ => {}
    }
    Ok(())
}

fn on_one_line(text: &str) -> String {
    printable(&text.replace(['\n', '\r', '\t'], " "))
}

/// Each column's name, and then its cells as a person reads them.
pub fn table_cells(batch: &RecordBatch) -> Result<Vec<Vec<String>>, ArrowError> {
    let mut columns = Vec::new();
    for ((column, field), text) in batch.columns().iter().zip(batch.schema().fields()).zip(formatters(batch)?) {
        let numbers = column.data_type().is_floating().then(|| cast(column, &DataType::Float64)).transpose()?;
        let cell = |row| match &numbers {
            _ if column.is_null(row) || column.data_type().is_null() => "NULL".to_owned(),
            Some(numbers) => readable(numbers.as_primitive::<Float64Type>().value(row)),
            None => on_one_line(&text.value(row).to_string()),
        };
        columns.push(std::iter::once(on_one_line(field.name())).chain((0..batch.num_rows()).map(cell)).collect());
    }
    Ok(columns)
}

/// Columns that do not fit in `width` continue below, after the first column again, as R prints them.
pub fn table_lines(batch: &RecordBatch, width: Option<usize>) -> Result<Vec<String>, ArrowError> {
    if batch.schema().fields().iter().map(|field| field.name()).eq(["plan_type", "plan"]) {
        let texts = formatters(batch)?;
        let plan = |row| format!("{}:\n{}", texts[0].value(row), texts[1].value(row));
        return Ok((0..batch.num_rows()).flat_map(|row| plan(row).lines().map(on_one_line).collect_vec()).collect());
    }
    let mut columns = Vec::new();
    for (column, mut cells) in batch.columns().iter().zip(table_cells(batch)?) {
        let widest = cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
        cells.insert(1, "-".repeat(widest));
        let pad = |cell: String| {
            let padding = " ".repeat(widest - cell.width());
            if column.data_type().is_numeric() { padding + &cell } else { cell + &padding }
        };
        columns.push(cells.into_iter().map(pad).collect_vec());
    }
    let mut blocks: Vec<Vec<&Vec<String>>> = Vec::new();
    for column in &columns {
        let fits = |block: &[&Vec<String>]| {
            block.iter().map(|cells| cells[1].len() + GAP.len()).sum::<usize>() + column[1].len()
                <= width.unwrap_or(usize::MAX)
        };
        match blocks.last_mut() {
            Some(block) if fits(block) => block.push(column),
            Some(_) if fits(&[&columns[0]]) => blocks.push(vec![&columns[0], column]),
            _ => blocks.push(vec![column]),
        }
    }
    let lines = |block: Vec<&Vec<String>>| {
        (0..batch.num_rows() + 2)
            .map(|row| block.iter().map(|cells| &cells[row]).join(GAP).trim_end().to_owned())
            .collect_vec()
    };
    Ok(blocks.into_iter().map(lines).collect_vec().join(&String::new()))
}
