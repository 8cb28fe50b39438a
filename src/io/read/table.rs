//! A user's table of any content, read whole, with the types of text columns inferred.

use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, BooleanArray, Float64Array, Int64Array, RecordBatch, StringArray,
};
use datafusion::arrow::compute::{cast, concat};
use datafusion::arrow::datatypes::{DataType, Field, Schema};
use futures::{StreamExt, TryStreamExt, stream};
use itertools::Itertools;

use super::grid::Header;
use super::numbers::{Decimal, is_missing};
use super::sheet::{Numbering, Reading, Rows, Sheet};
use crate::error::{At, Error, Result};
use crate::io::{File, blocking};

/// One file's table, in memory.
pub struct Whole {
    pub name: String,
    pub rows: Rows,
    pub decimal: Decimal,
    pub is_text: bool,
}

impl Whole {
    pub async fn read(file: &File, reading: &Reading) -> Result<Self> {
        let (content, file, reading) = (file.open().await?, file.clone(), reading.clone());
        blocking(move || {
            Self::collect(
                Sheet::open(&file, content, Header::First, &|schema| schema.fields().len() > 1, &reading)?,
                &reading,
            )
        })
        .await
    }

    pub fn collect(sheet: Sheet, reading: &Reading) -> Result<Self> {
        let parts: Vec<Rows> = sheet.parts.try_collect()?;
        let mut batch = datafusion::arrow::compute::concat_batches(&sheet.schema, parts.iter().map(|rows| &rows.batch))
            .at(&sheet.name)?;
        let mut numbering = Numbering::From(1);
        for rows in parts {
            match (&mut numbering, rows.numbering) {
                (Numbering::Listed(_, all), Numbering::Listed(_, more)) => all.extend(more),
                (_, listed @ Numbering::Listed(..)) => numbering = listed,
                _ => {}
            }
        }
        if sheet.is_text && batch.num_columns() > 1 {
            // A footer is a sentence alone on its line.
            let is_footer = |row: &usize| {
                let mut filled = batch.columns().iter().filter(|column| column.is_valid(*row));
                filled.next().is_some_and(|cell| cell.as_string::<i32>().value(*row).split_whitespace().count() > 3)
                    && filled.next().is_none()
            };
            let kept = batch.num_rows() - (0..batch.num_rows()).rev().take_while(is_footer).count();
            if kept < batch.num_rows() {
                reading.notes.note(&format!("footer {}", sheet.name), || {
                    format!("{}: the text below the table was skipped", sheet.name)
                });
                batch = batch.slice(0, kept);
            }
        }
        Ok(Self { name: sheet.name, rows: Rows { batch, numbering }, decimal: sheet.decimal, is_text: sheet.is_text })
    }
}

/// The files of one source as one table. Columns are matched by name.
pub async fn read(files: &[File], reading: &Reading) -> Result<RecordBatch> {
    let reads = files.iter().map(|file| Whole::read(file, reading)).collect_vec();
    let wholes: Vec<Whole> = stream::iter(reads).buffered(32).try_collect().await?;
    let (Some(first), Some(first_file)) = (wholes.first(), files.first()) else {
        return Ok(RecordBatch::new_empty(Arc::new(Schema::empty())));
    };
    let schema = first.rows.batch.schema();
    let names = |whole: &Whole| {
        whole.rows.batch.schema().fields().iter().map(|field| field.name().clone()).sorted().collect_vec()
    };
    if let Some(name) = names(first).into_iter().filter(|name| !name.is_empty()).duplicates().next() {
        return Err(Error::at(&first.name, format_args!("two columns are named \"{name}\". Rename one")));
    }
    if let Some(other) = wholes.iter().find(|other| names(other) != names(first)) {
        return Err(Error::at(
            &other.name,
            format_args!("its columns ({}) are not those of {}", names(other).join(", "), first.name),
        ));
    }
    let (mut fields, mut columns) = (Vec::new(), Vec::new());
    for (index, field) in schema.fields().iter().enumerate() {
        let is_text = first.is_text || first_file.partitions.iter().any(|(key, _)| key == field.name());
        let parts = wholes.iter().map(|whole| {
            let batch = &whole.rows.batch;
            let column = batch
                .column_by_name(field.name())
                .filter(|_| !field.name().is_empty())
                .unwrap_or_else(|| batch.column(index));
            if column.data_type() != field.data_type() {
                return Err(Error::at(
                    &whole.name,
                    format_args!(
                        "column \"{}\" is {}, but {} in {}",
                        field.name(),
                        column.data_type(),
                        field.data_type(),
                        first.name
                    ),
                ));
            }
            Ok((Arc::clone(column), whole.decimal))
        });
        let parts: Vec<_> = parts.try_collect()?;
        let column =
            if is_text { infer(&parts)? } else { concat(&parts.iter().map(|(part, _)| part.as_ref()).collect_vec())? };
        if field.name().is_empty() && column.null_count() == column.len() {
            continue;
        }
        let name = if field.name().is_empty() { format!("column_{}", index + 1) } else { field.name().clone() };
        fields.push(Field::new(name, column.data_type().clone(), true));
        columns.push(column);
    }
    Ok(RecordBatch::try_new(Arc::new(Schema::new(fields)), columns)?)
}

pub fn parse_boolean(text: &str) -> Option<bool> {
    text.to_ascii_lowercase().parse().ok()
}

/// Integers, else numbers, else booleans, else text. A leading zero marks a code, which stays text.
fn infer(parts: &[(ArrayRef, Decimal)]) -> Result<ArrayRef> {
    let parts: Vec<_> =
        parts.iter().map(|(part, decimal)| cast(part, &DataType::Utf8).map(|part| (part, *decimal))).try_collect()?;
    let cells =
        || parts.iter().flat_map(|(part, decimal)| part.as_string::<i32>().iter().map(move |cell| (cell, *decimal)));
    fn all<'a, T, A: FromIterator<Option<T>>>(
        cells: impl Iterator<Item = (Option<&'a str>, Decimal)>,
        parse: impl Fn(&str, Decimal) -> Option<T>,
    ) -> Option<A> {
        let parsed = cells.map(|(cell, decimal)| {
            cell.filter(|cell| !is_missing(cell)).map_or(Some(None), |cell| parse(cell, decimal).map(Some))
        });
        parsed.collect::<Option<Vec<_>>>().map(A::from_iter)
    }
    let is_code = |cell: &str| matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let has_values = cells().any(|(cell, _)| cell.is_some_and(|cell| !is_missing(cell)));
    if has_values && !cells().any(|(cell, _)| cell.is_some_and(is_code)) {
        if let Some(integers) = all::<_, Int64Array>(cells(), |cell, _| cell.parse::<i64>().ok()) {
            return Ok(Arc::new(integers));
        } else if let Some(numbers) = all::<_, Float64Array>(cells(), |cell, decimal| decimal.parse(cell)) {
            return Ok(Arc::new(numbers));
        } else if let Some(booleans) = all::<_, BooleanArray>(cells(), |cell, _| parse_boolean(cell)) {
            return Ok(Arc::new(booleans));
        }
    }
    Ok(Arc::new(StringArray::from(cells().map(|(cell, _)| cell).collect_vec())))
}
