//! From lines of cells, of a text file or a worksheet, to a header and batches.

use std::iter::Peekable;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, RecordBatch, StringBuilder};
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use itertools::Itertools;

use super::heading::{Header, Heading, Line};
use super::numbers::Decimal;
use super::rows::{Numbering, Reading, Rows};
use super::sheet::Sheet;
use bydegree_core::error::{Error, Result};

/// Lines searched for the header.
const HEAD_LINES: usize = 200;
const BATCH_CELLS: usize = 1 << 16;

pub type Lines = Box<dyn Iterator<Item = Result<Line>> + Send>;

/// `separator` is `None` for a worksheet.
pub fn sheet(name: String, lines: Lines, separator: Option<u8>, header: Header, reading: &Reading) -> Result<Sheet> {
    let mut lines = lines.filter_ok(|line| line.cells.iter().any(|cell| !cell.trim().is_empty()));
    let mut head: Vec<Line> = lines.by_ref().take(HEAD_LINES).try_collect()?;
    if head.is_empty() {
        return Err(Error::at(name, "the file is empty"));
    }
    let Heading { names, units, titles, first_data } = header.find(&head, separator == Some(b' '));
    let above = head.drain(..first_data).next_back();
    let word = if separator.is_some() { "line" } else { "row" };

    let proof = Decimal::detect(head.iter().flat_map(|line| &line.cells));
    let decimal = match (reading.decimal, proof, separator) {
        (Some(given), ..) | (None, Ok(given), _) => given,
        (None, Err(cell), Some(b',' | b'\t' | b'|' | b' ')) if !cell.contains(',') => Decimal::Point,
        (None, Err(cell), _) => {
            let number =
                head.iter().find(|line| line.cells.iter().any(|other| other == cell)).map_or(0, |line| line.number);
            return Err(Error::at(
                format_args!("{name}, {word} {number}"),
                format_args!(
                    "\"{cell}\" could have a decimal mark or a thousands separator. Say which with --decimal point or --decimal comma"
                ),
            ));
        }
    };

    let field = |(name, unit): (String, Option<String>)| {
        Field::new(name, DataType::Utf8, true)
            .with_metadata(unit.map(|unit| ("units".into(), unit)).into_iter().collect())
    };
    let units = units.into_iter().chain(std::iter::repeat(None));
    let schema = Arc::new(Schema::new(names.into_iter().zip(units).map(field).collect_vec()));
    let mut lines: Lines = Box::new(head.into_iter().map(Ok).chain(lines));
    if let Some(commented) = above.filter(|line| line.is_comment() && matches!(header, Header::First)) {
        lines = first_section(lines, commented, &name, reading);
    }
    let mut lines = lines.peekable();
    let batch_name = name.clone();
    let batch_schema = Arc::clone(&schema);
    let parts = std::iter::from_fn(move || {
        lines.peek()?;
        Some(batch(&batch_name, word, &batch_schema, header, &mut lines))
    });
    Ok(Sheet { decimal, is_text: true, preamble: titles, ..Sheet::typed(name, schema, parts) })
}

/// Where the header is a comment, so is any text below it, and the header comes again above another table.
fn first_section(lines: Lines, header: Line, name: &str, reading: &Reading) -> Lines {
    let (name, notes) = (name.to_owned(), reading.notes.clone());
    let goes_on = move |line: &Result<Line>| {
        let Some(again) = line.as_ref().ok().filter(|line| line.cells == header.cells) else { return true };
        notes.warn_once(&format!("{name}: another table begins at line {}. Only the first was read", again.number));
        false
    };
    Box::new(lines.take_while(goes_on).filter_ok(|line| !line.is_comment()))
}

fn batch(
    name: &str,
    word: &'static str,
    schema: &SchemaRef,
    header: Header,
    lines: &mut Peekable<impl Iterator<Item = Result<Line>>>,
) -> Result<Rows> {
    let width = schema.fields().len();
    let mut columns = (0..width).map(|_| StringBuilder::with_capacity(64, 512)).collect_vec();
    let mut numbers = Vec::new();
    while numbers.len() < (BATCH_CELLS / width.max(1)).max(HEAD_LINES)
        && let Some(line) = lines.next()
    {
        let line = line?;
        let overflows = line.cells.iter().skip(width).any(|cell| !cell.trim().is_empty());
        if overflows && (matches!(header, Header::First) || line.cells.iter().take(width).any(Decimal::is_number)) {
            return Err(Error::at(
                format_args!("{name}, {word} {}", line.number),
                format_args!(
                    "{} cells, but the header has {width}. Name every column, and put quotes around values that hold the separator",
                    line.cells.len()
                ),
            ));
        }
        // A quotation mark that is never closed makes the rest of the file one cell.
        let last = line.cells.iter().next_back().unwrap_or_default();
        if word == "line" && last.ends_with('\n') && last.lines().count() > 1 && lines.peek().is_none() {
            let first = (line.number + 1).saturating_sub(last.lines().count() as u64);
            return Err(Error::at(
                format_args!("{name}, line {first}"),
                "a quotation mark opens here and is never closed. Close it or remove it",
            ));
        }
        for (index, column) in columns.iter_mut().enumerate() {
            column.append_option(line.cells.get(index).map(str::trim).filter(|cell| !cell.is_empty()));
        }
        numbers.push(line.number);
    }
    let columns = columns.iter_mut().map(|column| Arc::new(column.finish()) as ArrayRef).collect();
    Ok(Rows { batch: RecordBatch::try_new(Arc::clone(schema), columns)?, numbering: Numbering::Listed(word, numbers) })
}
