//! Batches that know where their rows are in a file, and how the file is to be read.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, RecordBatch, StringArray};
use datafusion::arrow::compute::concat_batches;
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use encoding_rs::Encoding;
use itertools::Itertools;

use super::numbers::Decimal;
use crate::file::File;
use bydegree_core::error::{Error, Result};
use bydegree_core::notes::Notes;

/// What the user said about reading text, and where to report what was assumed.
#[derive(Debug, Clone, Default)]
pub struct Reading {
    pub decimal: Option<Decimal>,
    pub encoding: Option<String>,
    pub notes: Notes,
    /// Whether all the rows will be held, so that reading them in parts would only add a copy.
    pub is_whole: bool,
    pub memory_limit: Option<usize>,
}

impl Reading {
    pub(super) fn given_encoding(&self) -> Result<Option<&'static Encoding>> {
        let find = |label: &String| {
            let unknown =
                || Error::Usage(format!("--encoding {label} is not known. Try utf-8, windows-1252 or shift_jis"));
            Encoding::for_label(label.as_bytes()).ok_or_else(unknown)
        };
        self.encoding.as_ref().map(find).transpose()
    }
}

#[derive(Debug, Clone)]
pub enum Numbering {
    /// Rows counted on from this number.
    From(u64),
    /// What a row is called, and each one's number in the file.
    Listed(&'static str, Vec<u64>),
}

impl Numbering {
    /// `line 12` or `row 12`.
    pub fn place(&self, row: usize) -> String {
        match self {
            Self::From(first) => format!("row {}", first + row as u64),
            Self::Listed(word, numbers) => format!("{word} {}", numbers[row]),
        }
    }
}

/// A batch, and where its rows are in the file.
#[derive(Debug, Clone)]
pub struct Rows {
    pub batch: RecordBatch,
    pub numbering: Numbering,
}

impl Rows {
    /// Batches whose rows are counted on from `first`.
    pub fn counted<E>(
        batches: impl Iterator<Item = Result<RecordBatch, E>>,
        first: u64,
    ) -> impl Iterator<Item = Result<Self, E>> {
        batches.scan(first, |next, batch| {
            Some(batch.map(|batch| {
                let numbering = Numbering::From(*next);
                *next += batch.num_rows() as u64;
                Self { batch, numbering }
            }))
        })
    }

    /// All the parts of a table as one.
    pub fn joined(schema: &SchemaRef, parts: impl Iterator<Item = Result<Self>>) -> Result<Self> {
        let parts: Vec<Self> = parts.try_collect()?;
        let batch = concat_batches(schema, parts.iter().map(|rows| &rows.batch))?;
        let mut numbering = Numbering::From(1);
        for rows in parts {
            match (&mut numbering, rows.numbering) {
                (Numbering::Listed(_, all), Numbering::Listed(_, more)) => all.extend(more),
                (_, listed @ Numbering::Listed(..)) => numbering = listed,
                _ => {}
            }
        }
        Ok(Self { batch, numbering })
    }

    pub fn place(&self, row: usize) -> String {
        self.numbering.place(row)
    }

    /// Adds the values of the file's `key=value` folders as columns.
    pub fn with_partitions(self, file: &File) -> Result<Self> {
        if file.partitions.is_empty() {
            return Ok(self);
        }
        let schema = schema_with_partitions(&self.batch.schema(), file);
        let mut columns = self.batch.columns().to_vec();
        for field in &schema.fields()[columns.len()..] {
            let value =
                file.partitions.iter().find(|(key, _)| key == field.name()).and_then(|(_, value)| value.as_deref());
            columns.push(Arc::new(StringArray::from(vec![value; self.batch.num_rows()])) as ArrayRef);
        }
        Ok(Self { batch: RecordBatch::try_new(schema, columns)?, ..self })
    }
}

pub fn schema_with_partitions(schema: &Schema, file: &File) -> SchemaRef {
    let keys = file.partitions.iter().map(|(key, _)| key).filter(|key| schema.index_of(key).is_err());
    let added = keys.map(|key| Arc::new(Field::new(key, DataType::Utf8, true)));
    let fields = schema.fields().iter().cloned().chain(added).collect_vec();
    Arc::new(Schema::new_with_metadata(fields, schema.metadata().clone()))
}
