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
use crate::error::printable;

const GAP: &str = "  ";

/// A number to four significant digits, in words from a million up.
pub fn readable(number: f64) -> String {
    // Rounding comes first, as it may carry a number into the next style.
    let is_whole = (1e4..999_999.5).contains(&number.abs());
    let number = if is_whole { number.round() } else { format!("{number:.3e}").parse().unwrap_or(number) };
    let size = number.abs();
    let digits = |number: f64| {
        let text = format!("{number:.*}", (3.0 - number.abs().log10().floor()).clamp(0.0, 8.0) as usize);
        if size < 1e6 && text.contains('.') {
            text.trim_end_matches('0').trim_end_matches('.').to_owned()
        } else {
            text
        }
    };
    let word = [(1e15, "quadrillion"), (1e12, "trillion"), (1e9, "billion"), (1e6, "million")]
        .into_iter()
        .find(|(scale, _)| size >= *scale);
    match word {
        _ if number == 0.0 => "0".into(),
        _ if !(1e-5..1e18).contains(&size) => format!("{number:.3e}"),
        Some((scale, word)) => format!("{} {word}", digits(number / scale)),
        // Four-digit numbers go without a separator, as they are often years.
        None if size >= 1e4 => format!("{},{:03}", (number / 1e3).trunc(), size % 1e3),
        None => digits(number),
    }
}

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

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_read_as_people_say_them() {
        let numbers = [0.0, 0.012_345, 2.5, 2090.0, -43_210.6, 9.8e6, -1.234_56e12, 1e-9, f64::NAN];
        let texts = ["0", "0.01235", "2.5", "2090", "-43,211", "9.800 million", "-1.235 trillion", "1.000e-9", "NaN"];
        assert_eq!(numbers.map(super::readable), texts);
    }

    #[test]
    fn a_number_that_rounds_up_takes_the_style_above() {
        let numbers = [9999.7, 999_999.4, 999_999.6, -9.9996e6, 999.96e9];
        let texts = ["10,000", "999,999", "1.000 million", "-10.00 million", "1.000 trillion"];
        assert_eq!(numbers.map(super::readable), texts);
    }
}
