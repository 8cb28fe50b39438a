//! Workbooks. Text is stored as text, so no cell is ever a formula.

use std::io::Write;

use datafusion::arrow::array::{Array, AsArray, RecordBatch};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Float64Type, SchemaRef};
use rust_xlsxwriter::{Format, Workbook};

use super::Batches;
use super::encoder::{Failure, Provenance, formatters};
use bydegree_core::error::Error;

pub const SHEET_ROWS: usize = 1_048_576;
/// Excel keeps 15 digits, so a longer integer is stored as text.
const EXACT_INTEGERS: f64 = 1e15;

pub fn workbook(
    schema: &SchemaRef,
    batches: Batches,
    provenance: &Provenance,
    sink: &mut (dyn Write + Send),
) -> Result<(), Failure> {
    let mut workbook = Workbook::new();
    add_sheet(&mut workbook, "results", schema, batches)?;
    finish(workbook, provenance, sink)
}

/// A workbook of several named results.
pub fn workbook_of(
    sheets: &[(&str, RecordBatch)],
    provenance: &Provenance,
    sink: &mut (dyn Write + Send),
) -> Result<(), Failure> {
    let mut workbook = Workbook::new();
    for (name, rows) in sheets {
        add_sheet(&mut workbook, name, &rows.schema(), &mut std::iter::once(Ok(rows.clone())))?;
    }
    finish(workbook, provenance, sink)
}

fn add_sheet(workbook: &mut Workbook, name: &str, schema: &SchemaRef, batches: Batches) -> Result<(), Failure> {
    let bold = Format::new().set_bold();
    let sheet = workbook.add_worksheet_with_constant_memory()?.set_name(name)?.set_freeze_panes(1, 0)?;
    for (column, field) in (0..=u16::MAX).zip(schema.fields()) {
        sheet.set_column_width(column, field.name().len().max(14) as f64 + 2.0)?.write_string_with_format(
            0,
            column,
            field.name(),
            &bold,
        )?;
    }
    let mut written = 1;
    for batch in batches {
        let batch = batch?;
        if written + batch.num_rows() > SHEET_ROWS {
            return Err(Error::Data(
                "the result has more rows than a worksheet holds (1,048,575). Narrow it, or write .parquet or .csv"
                    .into(),
            )
            .into());
        }
        let texts = formatters(&batch)?;
        let numbers = batch
            .columns()
            .iter()
            .map(|column| column.data_type().is_numeric().then(|| cast(column, &DataType::Float64)).transpose());
        let numbers = numbers.collect::<Result<Vec<_>, _>>()?;
        for row in 0..batch.num_rows() {
            for (index, column) in batch.columns().iter().enumerate().filter(|(_, column)| column.is_valid(row)) {
                let line = (written + row) as u32;
                let place = index as u16;
                let number = numbers[index].as_ref().map(|numbers| numbers.as_primitive::<Float64Type>().value(row));
                let is_exact = |number: &f64| {
                    number.is_finite() && (column.data_type().is_floating() || number.abs() < EXACT_INTEGERS)
                };
                match (number.filter(is_exact), column.as_boolean_opt()) {
                    (Some(number), _) => sheet.write_number(line, place, number)?,
                    (_, Some(flags)) => sheet.write_boolean(line, place, flags.value(row))?,
                    _ => sheet.write_string(line, place, texts[index].value(row).to_string())?,
                };
            }
        }
        written += batch.num_rows();
    }
    Ok(())
}

fn finish(mut workbook: Workbook, provenance: &Provenance, sink: &mut (dyn Write + Send)) -> Result<(), Failure> {
    let bold = Format::new().set_bold();
    let about = workbook.add_worksheet().set_name("provenance")?.set_column_width(0, 28)?;
    for (row, (key, value)) in (0..).zip(provenance) {
        about.write_string_with_format(row, 0, key, &bold)?.write_string(
            row,
            1,
            value.chars().take(32_767).collect::<String>(),
        )?;
    }
    Ok(workbook.save_to_writer(sink)?)
}
