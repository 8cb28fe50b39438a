//! From lines of cells, of a text file or a worksheet, to a header and batches.

use std::sync::Arc;

use csv::StringRecord;
use datafusion::arrow::array::{ArrayRef, RecordBatch, StringBuilder};
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use itertools::Itertools;

use super::numbers::{Decimal, is_missing};
use super::rows::{Numbering, Reading, Rows};
use super::sheet::Sheet;
use crate::error::{Error, Result};

/// Lines searched for the header.
const HEAD_LINES: usize = 200;
const BATCH_CELLS: usize = 1 << 16;

pub struct Line {
    pub number: u64,
    pub cells: StringRecord,
}

pub type Lines = Box<dyn Iterator<Item = Result<Line>> + Send>;

impl Line {
    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim().is_empty()).count()
    }

    fn has_number(&self) -> bool {
        self.cells.iter().any(Decimal::is_number)
    }
}

/// How to find the line that names the columns.
#[derive(Clone, Copy)]
pub enum Header {
    /// The first line that is not a title. For tables of any content.
    First,
    /// The first line that the function knows for a header, else the last before the numbers begin.
    /// For tables of numbers: a line of units below it joins it, and there may be no header at all.
    Known(fn(&StringRecord) -> bool),
}

/// `separator` is `None` for a worksheet.
pub fn sheet(name: String, lines: Lines, separator: Option<u8>, header: Header, reading: &Reading) -> Result<Sheet> {
    let mut lines = lines.filter_ok(|line| line.cells.iter().any(|cell| !cell.trim().is_empty()));
    let mut head: Vec<Line> = lines.by_ref().take(HEAD_LINES).try_collect()?;
    if head.is_empty() {
        return Err(Error::at(name, "the file is empty"));
    }
    let (names, first_data) = find_header(&head, header);
    let head = head.split_off(first_data);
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

    let schema =
        Arc::new(Schema::new(names.into_iter().map(|name| Field::new(name, DataType::Utf8, true)).collect_vec()));
    let mut lines = head.into_iter().map(Ok).chain(lines).peekable();
    let batch_name = name.clone();
    let batch_schema = Arc::clone(&schema);
    let parts = std::iter::from_fn(move || {
        lines.peek()?;
        Some(batch(&batch_name, word, &batch_schema, header, &mut lines))
    });
    Ok(Sheet { name, schema, decimal, is_text: true, caveats: Vec::new(), parts: Box::new(parts) })
}

/// The column names, and the index of the first line of data.
fn find_header(head: &[Line], header: Header) -> (Vec<String>, usize) {
    let names = |line: &Line| line.cells.iter().map(|cell| cell.trim().to_owned()).collect_vec();
    let widths = head.iter().map(Line::filled).counts();
    let usual = widths.into_iter().max_by_key(|&(width, count)| (count, width)).map_or(1, |(width, _)| width);
    let Header::Known(is_header) = header else {
        let is_title = |line: &Line| (line.filled() == 1 && usual > 1) || line.cells[0].starts_with('#');
        let at = head.iter().position(|line| !is_title(line)).unwrap_or(0);
        return (names(&head[at]), at + 1);
    };
    let is_wide = |line: &Line| line.filled() >= 2 && line.filled() * 2 >= usual;
    let starts_data =
        |line: &Line| is_wide(line) && line.cells.iter().filter(|cell| Decimal::is_number(cell)).count() >= 2;
    let at = match head.iter().position(|line| is_wide(line) && is_header(&line.cells)) {
        Some(at) => at,
        None => match head.iter().position(starts_data) {
            Some(first) if first > 0 && is_wide(&head[first - 1]) => first - 1,
            Some(first) => return (vec![String::new(); head[first].cells.len()], first),
            None => 0,
        },
    };
    let mut names = names(&head[at]);
    let is_units = |line: &&Line| {
        !line.has_number()
            && line.cells.len() == head[at].cells.len()
            && line.cells.iter().skip(1).any(|cell| !is_missing(cell))
    };
    let Some(units) = head.get(at + 1).filter(is_units) else {
        return (names, at + 1);
    };
    for (name, unit) in names.iter_mut().zip(&units.cells).filter(|(_, unit)| !is_missing(unit)) {
        *name = format!("{name} ({})", unit.trim());
    }
    (names, at + 2)
}

fn batch(
    name: &str,
    word: &'static str,
    schema: &SchemaRef,
    header: Header,
    lines: &mut impl Iterator<Item = Result<Line>>,
) -> Result<Rows> {
    let width = schema.fields().len();
    let mut columns = (0..width).map(|_| StringBuilder::with_capacity(64, 512)).collect_vec();
    let mut numbers = Vec::new();
    for line in lines.take((BATCH_CELLS / width).max(HEAD_LINES)) {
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
        for (index, column) in columns.iter_mut().enumerate() {
            column.append_option(line.cells.get(index).map(str::trim).filter(|cell| !cell.is_empty()));
        }
        numbers.push(line.number);
    }
    let columns = columns.iter_mut().map(|column| Arc::new(column.finish()) as ArrayRef).collect();
    Ok(Rows { batch: RecordBatch::try_new(Arc::clone(schema), columns)?, numbering: Numbering::Listed(word, numbers) })
}
