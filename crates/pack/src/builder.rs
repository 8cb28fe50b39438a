//! A pack being put together by an importer.

use std::collections::BTreeMap;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, Float64Builder, RecordBatch, StringBuilder};
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::arrow::arrow_writer::ArrowWriterOptions;
use datafusion::parquet::basic::Compression;
use datafusion::parquet::file::properties::WriterProperties;

use super::checked::{Pack, extend, sha256};
use super::dataset::Files;
use super::manifest::{FILE_NAME, Manifest};
use super::schema::{ColumnType, TABLES};
use super::table::PackTable;
use bydegree_core::error::{At, Result};
use bydegree_io::read::whole::Whole;
use bydegree_io::read::{Decimal, Numbering, Rows};
use bydegree_io::write::csv_of;

#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Text(Option<&'a str>),
    Number(Option<f64>),
}

impl<'a> From<&'a str> for Cell<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(Some(text))
    }
}

impl From<f64> for Cell<'_> {
    fn from(number: f64) -> Self {
        Self::Number(Some(number))
    }
}

impl From<bool> for Cell<'_> {
    fn from(flag: bool) -> Self {
        f64::from(flag).into()
    }
}

impl<'a, T: Into<Cell<'a>>> From<Option<T>> for Cell<'a> {
    fn from(cell: Option<T>) -> Self {
        cell.map_or(Self::Text(None), Into::into)
    }
}

/// Adds a row to a table of a pack that is being built. Columns that are not named take their defaults.
#[macro_export]
macro_rules! add_row {
    ($builder:expr, $table:literal, $($column:ident: $cell:expr),+ $(,)?) => {
        $builder.add($table, &[$((stringify!($column), $crate::Cell::from($cell))),+])
    };
}

#[derive(Default)]
pub struct PackBuilder {
    /// Each column has a builder of either kind, and uses the one that its kind calls for.
    rows: BTreeMap<&'static str, Vec<(StringBuilder, Float64Builder)>>,
    batches: BTreeMap<&'static str, RecordBatch>,
}

impl PackBuilder {
    pub fn add(&mut self, table: &'static str, cells: &[(&str, Cell)]) {
        let spec = TABLES.iter().find(|spec| spec.name == table).expect("a table of the pack format");
        debug_assert!(cells.iter().all(|(name, _)| spec.columns.iter().any(|column| column.0 == *name)));
        let builders =
            self.rows.entry(table).or_insert_with(|| spec.columns.iter().map(|_| Default::default()).collect());
        for ((name, kind, _), (texts, numbers)) in spec.columns.iter().zip(builders) {
            match (kind, cells.iter().find(|(other, _)| other == name).map(|(_, cell)| *cell)) {
                (ColumnType::Text, Some(Cell::Text(text))) => texts.append_option(text),
                (ColumnType::Text, _) => texts.append_null(),
                (_, Some(Cell::Number(number))) => numbers.append_option(number),
                _ => numbers.append_null(),
            }
        }
    }

    /// Sets a whole table.
    pub fn set(&mut self, table: &'static str, batch: RecordBatch) {
        self.batches.insert(table, batch);
    }

    pub fn finish(mut self) -> Result<BTreeMap<&'static str, PackTable>> {
        let mut tables = BTreeMap::new();
        for spec in &TABLES {
            let built = self.rows.remove(spec.name).map(|builders| {
                RecordBatch::try_from_iter(spec.columns.iter().zip(builders).map(
                    |((name, kind, _), (mut texts, mut numbers))| {
                        (
                            *name,
                            if *kind == ColumnType::Text {
                                Arc::new(texts.finish()) as ArrayRef
                            } else {
                                Arc::new(numbers.finish())
                            },
                        )
                    },
                ))
            });
            let table = match built.transpose()?.or_else(|| self.batches.remove(spec.name)) {
                Some(batch) => PackTable::conform(
                    spec,
                    &Whole {
                        name: spec.name.into(),
                        rows: Rows { batch, numbering: Numbering::From(1) },
                        decimal: Decimal::Point,
                    },
                )?,
                None => PackTable::empty(spec),
            };
            tables.insert(spec.name, table);
        }
        Ok(tables)
    }
}

impl PackBuilder {
    /// Checks the pack, and gives it with its files.
    pub fn build(self, manifest: Manifest, base: Option<&Pack>, storage: Storage) -> Result<(Pack, Files)> {
        let tables = self.finish()?;
        let files = files(manifest.clone(), &tables, storage)?;
        let checksum = sha256(&files.values().flat_map(|bytes| bytes.to_vec()).collect::<Vec<_>>());
        let pack = match base {
            Some(base) => Pack::new(manifest.inherit(base.manifest())?, extend(&base.tables, tables)?, checksum)?,
            None => Pack::new(manifest, tables, checksum)?,
        };
        Ok((pack, files))
    }
}

/// How a pack's tables are stored.
#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    /// Parquet, with checksums in the manifest.
    Sealed,
    /// CSV that a person can go on editing.
    Editable,
}

/// The files of a pack.
pub fn files(mut manifest: Manifest, tables: &BTreeMap<&'static str, PackTable>, storage: Storage) -> Result<Files> {
    let mut files = Files::new();
    for (name, table) in tables.iter().filter(|(_, table)| !table.is_empty()) {
        let mut bytes = Vec::new();
        let file = if storage == Storage::Sealed {
            let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
            let mut writer = ArrowWriter::try_new_with_options(
                &mut bytes,
                table.batch.schema(),
                ArrowWriterOptions::new().with_properties(properties),
            )
            .at(name)?;
            writer.write(&table.batch).and_then(|()| writer.close()).at(name)?;
            manifest.checksums.insert(format!("{name}.parquet"), sha256(&bytes));
            format!("{name}.parquet")
        } else {
            bytes = csv_of(&table.batch).at(name)?;
            format!("{name}.csv")
        };
        files.insert(file, bytes.into());
    }
    files.insert(FILE_NAME.into(), toml::to_string(&manifest).at(FILE_NAME)?.into());
    Ok(files)
}
