//! One file's table, read whole.

use datafusion::arrow::array::{Array, AsArray, RecordBatch};

use super::heading::Header;
use super::numbers::Decimal;
use super::rows::{Reading, Rows};
use super::sheet::Sheet;
use crate::{File, blocking};
use bydegree_core::error::Result;

/// One file's table, in memory.
pub struct Whole {
    pub name: String,
    pub rows: Rows,
    pub decimal: Decimal,
}

impl Whole {
    pub async fn read(file: &File, reading: &Reading) -> Result<Self> {
        let content = file.open().await?;
        let file = file.clone();
        let reading = reading.clone();
        blocking(move || {
            Self::collect(
                Sheet::open(&file, content, Header::First, &|schema| schema.fields().len() > 1, &reading)?,
                &reading,
            )
        })
        .await
    }

    pub fn collect(sheet: Sheet, reading: &Reading) -> Result<Self> {
        let Rows { mut batch, numbering } = Rows::joined(&sheet.schema, sheet.parts)?;
        if sheet.is_text && footer_start(&batch) < batch.num_rows() {
            note_footer(&sheet.name, reading);
            batch = batch.slice(0, footer_start(&batch));
        }
        Ok(Self { name: sheet.name, rows: Rows { batch, numbering }, decimal: sheet.decimal })
    }
}

/// The first of the lines at the end of a batch of text that look like a footer: a sentence alone on its line.
pub(super) fn footer_start(batch: &RecordBatch) -> usize {
    let is_footer = |row: &usize| {
        let mut filled = batch.columns().iter().filter(|column| column.is_valid(*row));
        batch.num_columns() > 1
            && filled.next().is_some_and(|cell| cell.as_string::<i32>().value(*row).split_whitespace().count() > 3)
            && filled.next().is_none()
    };
    batch.num_rows() - (0..batch.num_rows()).rev().take_while(is_footer).count()
}

pub(super) fn note_footer(name: &str, reading: &Reading) {
    reading.notes.note(&format!("footer {name}"), || format!("{name}: the text below the table was skipped"));
}
