//! Workbooks. Text is stored as text, so no cell is ever a formula.

use std::io::Write;

use datafusion::arrow::array::{Array, AsArray, RecordBatch};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, FieldRef, Float64Type, SchemaRef};
use rust_xlsxwriter::{Format, FormatAlign, FormatBorder, Workbook, Worksheet};
use unicode_width::UnicodeWidthStr;

use super::encoder::{Failure, Provenance, formatters};
use super::{Batches, figures};
use bydegree_core::error::Error;

pub const SHEET_ROWS: usize = 1_048_576;
/// Excel keeps 15 digits, so a longer integer is stored as text.
const EXACT_INTEGERS: f64 = 1e15;

/// In characters. Longer text is wrapped.
const WIDEST_COLUMN: usize = 110;
/// Not every program makes room for wrapped text, so its row is given that many lines.
const LINE_POINTS: f64 = 15.0;
const MOST_LINES: usize = 20;
/// A longer header is wrapped, unless its cells are as wide.
const WIDEST_HEADER: usize = 20;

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

/// Writes cells, and finds how wide each column must be.
struct Cells {
    numbers: [Format; figures::FORMATS.len()],
    wrapped: Format,
    widths: Vec<usize>,
}

impl Cells {
    fn write(&mut self, sheet: &mut Worksheet, batch: &RecordBatch, first_line: usize) -> Result<(), Failure> {
        let texts = formatters(batch)?;
        let numbers = batch
            .columns()
            .iter()
            .map(|column| column.data_type().is_numeric().then(|| cast(column, &DataType::Float64)).transpose());
        let numbers = numbers.collect::<Result<Vec<_>, _>>()?;
        // Whole numbers are years, ids and counts, which take no commas.
        let is_measure =
            |field: &FieldRef| !field.data_type().is_integer() && !field.name().to_lowercase().ends_with("year");
        let are_measures: Vec<_> = batch.schema_ref().fields().iter().map(is_measure).collect();
        for row in 0..batch.num_rows() {
            let mut lines = 1;
            for (index, column) in batch.columns().iter().enumerate().filter(|(_, column)| column.is_valid(row)) {
                let (line, place) = ((first_line + row) as u32, index as u16);
                let number = numbers[index].as_ref().map(|numbers| numbers.as_primitive::<Float64Type>().value(row));
                let is_exact = |number: &f64| {
                    number.is_finite() && (column.data_type().is_floating() || number.abs() < EXACT_INTEGERS)
                };
                let number = number.filter(is_exact);
                let measure = number.filter(|_| are_measures[index]);
                let text = measure.map_or_else(|| texts[index].value(row).to_string(), figures::shown);
                self.widths[index] = self.widths[index].max(text.width());
                match (measure, number, column.as_boolean_opt()) {
                    (Some(measure), ..) => sheet.write_number_with_format(
                        line,
                        place,
                        measure,
                        &self.numbers[figures::format_of(measure)],
                    )?,
                    (_, Some(number), _) => sheet.write_number(line, place, number)?,
                    (.., Some(flags)) => sheet.write_boolean(line, place, flags.value(row))?,
                    _ if text.len() > WIDEST_COLUMN => {
                        lines = lines.max(text.len().div_ceil(WIDEST_COLUMN));
                        sheet.set_row_height(line, LINE_POINTS * lines.min(MOST_LINES) as f64)?;
                        sheet.write_string_with_format(line, place, text, &self.wrapped)?
                    }
                    _ => sheet.write_string(line, place, text)?,
                };
            }
        }
        Ok(())
    }
}

fn add_sheet(workbook: &mut Workbook, name: &str, schema: &SchemaRef, batches: Batches) -> Result<(), Failure> {
    let mut cells = Cells {
        numbers: figures::FORMATS.map(|format| Format::new().set_num_format(format)),
        wrapped: Format::new().set_text_wrap().set_align(FormatAlign::VerticalCenter),
        widths: Vec::new(),
    };
    let sheet = workbook.add_worksheet_with_constant_memory()?.set_name(name)?.set_freeze_panes(1, 0)?;
    sheet.set_landscape().set_print_fit_to_pages(1, 0).set_repeat_rows(0, 0)?;
    for (column, field) in (0..=u16::MAX).zip(schema.fields()) {
        let side = if field.data_type().is_numeric() { FormatAlign::Right } else { FormatAlign::Left };
        let header = Format::new().set_bold().set_text_wrap().set_align(side).set_border_bottom(FormatBorder::Thin);
        sheet.write_string_with_format(0, column, field.name(), &header)?;
        let longest_word = field.name().split(' ').map(UnicodeWidthStr::width).max().unwrap_or_default();
        cells.widths.push(field.name().width().min(WIDEST_HEADER).max(longest_word));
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
        cells.write(sheet, &batch, written)?;
        written += batch.num_rows();
    }
    for (column, width) in (0..=u16::MAX).zip(cells.widths) {
        sheet.set_column_width(column, width.clamp(6, WIDEST_COLUMN) as f64 + 3.0)?;
    }
    Ok(())
}

fn finish(mut workbook: Workbook, provenance: &Provenance, sink: &mut (dyn Write + Send)) -> Result<(), Failure> {
    let bold = Format::new().set_bold();
    let about = workbook
        .add_worksheet()
        .set_name("provenance")?
        .set_column_width(0, 28)?
        .set_column_width(1, WIDEST_COLUMN as f64)?;
    about.set_landscape().set_print_fit_to_pages(1, 0);
    for (row, (key, value)) in (0..).zip(provenance) {
        about.write_string_with_format(row, 0, key, &bold)?.write_string(
            row,
            1,
            value.chars().take(32_767).collect::<String>(),
        )?;
    }
    Ok(workbook.save_to_writer(sink)?)
}
