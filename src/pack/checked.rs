//! A pack that has been read and found sound.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::sync::Arc;

use bytes::Bytes;
use datafusion::arrow::array::{BooleanArray, RecordBatch};
use itertools::Itertools;
use sha2::{Digest, Sha256};

use super::contents::Contents;
use super::manifest::{FILE_NAME, Manifest};
use super::rules;
use super::schema::TABLES;
use super::table::Table;
use crate::error::Result;
use crate::io::File;
use crate::io::read::whole::Whole;
use crate::io::read::{Header, Reading, Sheet};
use crate::notes::Notes;

pub(super) type Tables = BTreeMap<&'static str, Table>;

/// A pack that has been read and found sound.
#[derive(Debug)]
pub struct Pack {
    manifest: Manifest,
    sha256: String,
    /// The name or folder that it was opened by.
    pub(crate) source: String,
    pub(crate) tables: Tables,
    pub(crate) contents: Arc<Contents>,
}

impl Pack {
    pub(crate) fn new(manifest: Manifest, tables: Tables, sha256: String) -> Result<Self> {
        let contents = Arc::new(rules::read(&tables)?);
        Ok(Self { manifest, sha256, source: String::new(), tables, contents })
    }

    /// Places and default scenarios with no damage functions, for a model that only shares the scenario readers.
    pub(crate) fn of_places(name: &str, contents: Contents) -> Self {
        let (sha256, source, tables) = Default::default();
        Self { manifest: Manifest::new(name), sha256, source, tables, contents: Arc::new(contents) }
    }

    fn with_tables(&self, tables: Tables) -> Result<Self> {
        Ok(Self { source: self.source.clone(), ..Self::new(self.manifest.clone(), tables, self.sha256.clone())? })
    }

    /// What the pack says of itself, with what it inherits.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// A checksum of the pack's files, and of those of any pack that it extends.
    pub fn sha256(&self) -> &str {
        &self.sha256
    }

    /// The names of its sectors.
    pub fn sectors(&self) -> Vec<&str> {
        self.contents.variants.iter().map(|variant| variant.sector.as_str()).unique().collect()
    }

    /// The year whose dollars it uses.
    pub fn dollar_year(&self) -> i32 {
        self.manifest.dollar_year.unwrap_or_default()
    }

    /// Says what the pack wants said whenever it is used.
    pub(crate) fn announce(&self, notes: &Notes) {
        self.manifest.notice.iter().for_each(|notice| notes.note(notice, || notice.clone()));
        for variant in self.contents.variants.iter().filter(|variant| variant.in_total) {
            variant.overlap.iter().for_each(|overlap| notes.note(overlap, || format!("{} {overlap}", variant.sector)));
        }
    }

    /// The pack with other variants in its totals: a flag for each row of `variants`.
    pub(crate) fn counting(&self, in_total: Vec<bool>) -> Result<Self> {
        let mut tables = self.tables.clone();
        let mut variants = tables["variants"].clone();
        let (schema, mut columns, _) = variants.batch.into_parts();
        columns[schema.index_of("in_total")?] = Arc::new(BooleanArray::from(in_total));
        variants.batch = RecordBatch::try_new(schema, columns)?;
        tables.insert("variants", variants);
        self.with_tables(tables)
    }

    /// The pack with only these sectors.
    pub(crate) fn select(&self, sectors: &[&str]) -> Result<Self> {
        let tables =
            self.tables.iter().map(|(name, table)| Ok((*name, table.of_sectors(sectors)?))).collect::<Result<_>>()?;
        self.with_tables(tables)
    }
}

pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A pack's tables added to those of the pack that it extends. Places and defaults are replaced, not added to.
pub(super) fn extend(base: &Tables, own: Tables) -> Result<Tables> {
    let join = |(name, table): (&'static str, Table)| {
        let replaces =
            table.len() > 0 && (name == "places" || name == "population_shares" || name.starts_with("default_"));
        Ok((name, if replaces { table } else { base[name].followed_by(&table)? }))
    };
    own.into_iter().map(join).collect()
}

/// Every name that a pack's file can have.
pub(super) fn file_names() -> Vec<String> {
    TABLES
        .iter()
        .flat_map(|spec| ["parquet", "csv"].map(|extension| format!("{}.{extension}", spec.name)))
        .chain([FILE_NAME.into()])
        .collect()
}

pub(super) fn read_whole(name: &str, bytes: Bytes, reading: &Reading) -> Result<Whole> {
    let file = File::in_memory(name, bytes.clone());
    Whole::collect(Sheet::open(&file, Box::new(Cursor::new(bytes)), Header::First, &|_| true, reading)?, reading)
}
