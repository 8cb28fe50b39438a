//! The files of one source as one table of any content. Columns are matched by name, and those of text get a type.
//!
//! A column's type is known only after its last cell, so the batches wait in a [`Spool`] and are converted afterwards.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use datafusion::arrow::array::{ArrayRef, AsArray, RecordBatch};
use datafusion::arrow::compute::{cast, concat_batches};
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use futures::{StreamExt, TryStreamExt, stream};
use itertools::Itertools;

use super::heading::Header;
use super::inference::{Evidence, convert};
use super::numbers::Decimal;
use super::rows::Reading;
use super::sheet::Sheet;
use super::spool::{Budget, Spool, Spooled};
use super::whole::{footer_start, note_footer};
use crate::{File, blocking};
use bydegree_core::error::{At, Error, Result};

pub const TEMPORARY: &str = "a temporary file (set TMPDIR to a folder with room)";
/// As many files are opened at once as come to this size.
const OPEN_BYTES: u64 = 32 << 20;

/// One file's rows.
struct FileRows {
    name: String,
    schema: SchemaRef,
    decimal: Decimal,
    batches: Vec<Spooled>,
    /// For each column that is text only for want of a type.
    evidence: Vec<Option<Evidence>>,
    is_filled: Vec<bool>,
    positions: OnceLock<HashMap<String, usize>>,
}

impl FileRows {
    fn read(file: &File, sheet: Sheet, spool: &Spool, reading: &Reading) -> Result<Self> {
        let headers = || sheet.schema.fields().iter().map(|field| field.name());
        if sheet.is_text && headers().all(|name| Decimal::is_number(name)) && headers().any(|name| name.len() != 4) {
            reading.notes.warn("no header", || {
                format!("{}: the first row is of numbers, but was taken as the header. If it is data, add a header above it", sheet.name)
            });
        }
        let is_untyped = |name: &String| sheet.is_text || file.partitions.iter().any(|(key, _)| key == name);
        let evidence = sheet.schema.fields().iter().map(|field| is_untyped(field.name()).then(Evidence::default));
        let mut part = Self {
            evidence: evidence.collect(),
            is_filled: vec![false; sheet.schema.fields().len()],
            name: sheet.name,
            schema: sheet.schema,
            decimal: sheet.decimal,
            batches: Vec::new(),
            positions: OnceLock::new(),
        };
        // Lines that are a footer, unless a row of data comes after them.
        let mut footer = Vec::new();
        for rows in sheet.parts {
            let batch = rows?.batch;
            let end = if sheet.is_text { footer_start(&batch) } else { batch.num_rows() };
            if end > 0 {
                footer.drain(..).chain([batch.slice(0, end)]).try_for_each(|batch| part.add(batch, spool))?;
            }
            footer.extend((end < batch.num_rows()).then(|| batch.slice(end, batch.num_rows() - end)));
        }
        if !footer.is_empty() {
            note_footer(&part.name, reading);
        }
        Ok(part)
    }

    fn add(&mut self, batch: RecordBatch, spool: &Spool) -> Result<()> {
        for (index, column) in batch.columns().iter().enumerate() {
            self.is_filled[index] |= column.null_count() < column.len();
            if let Some(evidence) = &mut self.evidence[index] {
                evidence.add(cast(column, &DataType::Utf8)?.as_string(), self.decimal);
            }
        }
        self.batches.push(spool.put(batch).at(TEMPORARY)?);
        Ok(())
    }

    fn sorted_names(&self) -> Vec<&String> {
        self.schema.fields().iter().map(|field| field.name()).sorted().collect()
    }

    /// Where it has the first file's column at an index.
    fn position(&self, first: &Schema, index: usize) -> usize {
        let name = first.field(index).name();
        if name.is_empty() || self.schema.fields().get(index).is_some_and(|field| field.name() == name) {
            return index;
        }
        let by_name = || self.schema.fields().iter().map(|field| field.name().clone()).zip(0..).collect();
        self.positions.get_or_init(by_name).get(name).copied().unwrap_or(index)
    }
}

/// A table that has been read, and whose batches have yet to be converted.
pub struct TextTable {
    pub schema: SchemaRef,
    pub spool: Arc<Spool>,
    parts: Vec<FileRows>,
    /// The first file's columns, and which of them are in the table.
    stored: SchemaRef,
    kept: Vec<usize>,
}

impl TextTable {
    /// There must be at least one file.
    pub async fn read(files: &[File], reading: &Reading, budget: &Budget) -> Result<Self> {
        let spool = Arc::new(Spool::new(budget));
        let read = async |file: &File| {
            let content = file.open().await?;
            let file = file.clone();
            let reading = reading.clone();
            let spool = Arc::clone(&spool);
            blocking(move || {
                let sheet = Sheet::open(&file, content, Header::First, &|schema| schema.fields().len() > 1, &reading)?;
                FileRows::read(&file, sheet, &spool, &reading)
            })
            .await
        };
        let at_once = (OPEN_BYTES / files.iter().map(|file| file.size).fold(1, u64::max)).clamp(1, 32) as usize;
        let parts: Vec<FileRows> =
            stream::iter(files.iter().map(read).collect_vec()).buffered(at_once).try_collect().await?;
        check_names(&parts)?;
        let stored = Arc::clone(&parts[0].schema);
        let fields: Vec<_> = (0..stored.fields().len()).map(|index| field(&parts, index)).try_collect()?;
        let kept = fields.iter().positions(Option::is_some).collect();
        Ok(Self {
            schema: Arc::new(Schema::new(fields.into_iter().flatten().collect_vec())),
            spool,
            parts,
            stored,
            kept,
        })
    }

    /// It blocks.
    pub fn for_each_batch(self, mut take: impl FnMut(RecordBatch) -> Result<()>) -> Result<()> {
        for mut part in self.parts {
            let positions = self.kept.iter().map(|index| part.position(&self.stored, *index)).collect_vec();
            for spooled in std::mem::take(&mut part.batches) {
                let batch = self.spool.take(spooled).at(TEMPORARY)?;
                let column = |(position, field): (&usize, &Arc<Field>)| -> Result<ArrayRef> {
                    Ok(match batch.column(*position) {
                        typed if typed.data_type() == field.data_type() => Arc::clone(typed),
                        text => convert(cast(text, &DataType::Utf8)?.as_string(), field.data_type(), part.decimal),
                    })
                };
                let columns = positions.iter().zip(self.schema.fields()).map(column).try_collect()?;
                take(RecordBatch::try_new(Arc::clone(&self.schema), columns)?)?;
            }
        }
        Ok(())
    }

    pub async fn into_batch(self) -> Result<RecordBatch> {
        blocking(move || {
            let schema = Arc::clone(&self.schema);
            let mut batches = Vec::new();
            self.for_each_batch(|batch| {
                batches.push(batch);
                Ok(())
            })?;
            Ok(concat_batches(&schema, &batches)?)
        })
        .await
    }
}

fn check_names(parts: &[FileRows]) -> Result<()> {
    let names = parts[0].sorted_names();
    if let Some(name) = names.iter().filter(|name| !name.is_empty()).duplicates().next() {
        return Err(Error::at(&parts[0].name, format_args!("two columns are named \"{name}\". Rename one")));
    }
    match parts.iter().find(|other| other.sorted_names() != names) {
        Some(other) => {
            let theirs = other.sorted_names().into_iter().join(", ");
            Err(Error::at(&other.name, format_args!("its columns ({theirs}) are not those of {}", parts[0].name)))
        }
        None => Ok(()),
    }
}

/// The table's field for the first file's column at an index, unless that has neither a name nor a value.
fn field(parts: &[FileRows], index: usize) -> Result<Option<Field>> {
    let first = &parts[0];
    let stored = first.schema.field(index);
    let mut evidence = first.evidence[index];
    let mut is_filled = false;
    for part in parts {
        let position = part.position(&first.schema, index);
        let theirs = part.schema.field(position).data_type();
        let ours = stored.data_type();
        if theirs != ours {
            let problem = format_args!("column \"{}\" is {theirs}, but {ours} in {}", stored.name(), first.name);
            return Err(Error::at(&part.name, problem));
        }
        evidence = evidence.zip(part.evidence[position]).map(|(ours, theirs)| ours.join(theirs));
        is_filled |= part.is_filled[position];
    }
    let name = if stored.name().is_empty() { format!("column_{}", index + 1) } else { stored.name().clone() };
    let data_type = evidence.map_or_else(|| stored.data_type().clone(), Evidence::data_type);
    Ok((is_filled || !stored.name().is_empty()).then(|| Field::new(name, data_type, true)))
}
