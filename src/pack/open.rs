//! Finds a pack and reads it.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::sync::Arc;

use bytes::Bytes;
use datafusion::arrow::array::{BooleanArray, RecordBatch};
use futures::future::try_join_all;
use itertools::Itertools;
use sha2::{Digest, Sha256};

use super::contents::Contents;
use super::home::Home;
use super::import::{self, RELEASES};
use super::manifest::{FILE_NAME, Manifest};
use super::rules;
use super::schema::{Spec, TABLES};
use super::table::Table;
use crate::error::{Error, Result, did_you_mean};
use crate::io::read::whole::Whole;
use crate::io::read::{Header, Reading, Sheet};
use crate::io::{self, File, Stores, blocking};
use crate::notes::Notes;

/// The name of the pack that needs no installing.
pub const BUILT_IN: &str = "report";
const MAX_EXTENSIONS: usize = 16;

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

pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Pack {
    /// Opens the built-in pack, an installed one by name, or a folder.
    pub(crate) async fn open(name: &str, home: &Home, stores: &Stores, notes: &Notes) -> Result<Self> {
        let (manifest, tables, checksum) = load(name, None, 0, home, stores, notes).await?;
        let is_named = name == BUILT_IN || home.installed_at(name).is_some();
        Ok(Self {
            source: if is_named { name.into() } else { io::absolute(name) },
            ..Self::new(manifest, tables, checksum)?
        })
    }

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

async fn load(
    name: &str,
    beside: Option<&str>,
    depth: usize,
    home: &Home,
    stores: &Stores,
    notes: &Notes,
) -> Result<(Manifest, Tables, String)> {
    if name == BUILT_IN {
        return import::report();
    } else if depth > MAX_EXTENSIONS {
        return Err(Error::at(format_args!("pack {name}"), "the packs that it extends lead back to it"));
    }
    let folder = locate(name, beside, home)?;
    let mut files = io::find(stores, &folder, file_names()).await?;
    let Some(file) = files.remove(FILE_NAME) else {
        return Err(Error::at(io::redact(&folder), format_args!("not a pack: {FILE_NAME} was not found there")));
    };
    let bytes = file.bytes().await?;
    let manifest = Manifest::parse(&file.name, &bytes)?;
    if let Some(lost) = manifest.checksums.keys().find(|name| !files.contains_key(*name)) {
        return Err(Error::at(io::redact(&folder), format_args!("{lost} is missing. Install the pack again")));
    }
    let read = try_join_all(TABLES.iter().map(|spec| read_table(spec, &files, &manifest, notes))).await?;
    let mut checksum = read.iter().fold(sha256(&bytes), |all, (_, checksum)| all + checksum);
    let mut tables: Tables = read.into_iter().map(|(table, _)| (table.spec.name, table)).collect();
    let Some(base) = manifest.extends.clone() else { return Ok((manifest, tables, sha256(checksum.as_bytes()))) };
    let (base, base_tables, base_checksum) =
        Box::pin(load(&base, Some(&folder), depth + 1, home, stores, notes)).await?;
    checksum += &base_checksum;
    tables = extend(&base_tables, tables)?;
    Ok((manifest.inherit(&base)?, tables, sha256(checksum.as_bytes())))
}

/// An installed pack's folder, or else the name as a path. A relative path in `extends` starts from the pack that says it.
fn locate(name: &str, beside: Option<&str>, home: &Home) -> Result<String> {
    if let Some(folder) = home.installed_at(name) {
        return Ok(folder.display().to_string());
    }
    let is_path = name.contains(['/', std::path::MAIN_SEPARATOR]);
    let path = match beside.filter(|_| !name.contains("://") && std::path::Path::new(name).is_relative()) {
        Some(folder) if folder.contains("://") => url::Url::parse(&format!("{folder}/"))
            .and_then(|url| url.join(name))
            .map_or_else(|_| name.into(), String::from),
        Some(folder) => format!("{folder}/{name}"),
        None => name.to_owned(),
    };
    if is_path || std::path::Path::new(&path).join(FILE_NAME).exists() {
        return Ok(path.trim_end_matches(FILE_NAME).trim_end_matches('/').to_owned());
    } else if RELEASES.iter().any(|release| release.name == name) {
        return Err(Error::Data(format!("the pack {name} is not installed. Run: bydegree data install {name}")));
    }
    let installed = home.names();
    let known =
        RELEASES.iter().map(|release| release.name).chain([BUILT_IN]).chain(installed.iter().map(String::as_str));
    Err(Error::Usage(format!(
        "there is no pack or pack folder named \"{name}\".{} See: bydegree data list",
        did_you_mean(name, known)
    )))
}

async fn read_table(
    spec: &'static Spec,
    files: &BTreeMap<String, File>,
    manifest: &Manifest,
    notes: &Notes,
) -> Result<(Table, String)> {
    let found =
        files.iter().filter(|(name, _)| name.rsplit_once('.').is_some_and(|(stem, _)| stem == spec.name)).collect_vec();
    let (name, file) = match found[..] {
        [] => return Ok((Table::empty(spec), String::new())),
        [(name, file)] => (name, file.clone()),
        [(_, file), ..] => {
            return Err(Error::at(
                &file.name,
                format_args!("the pack has {} as both CSV and Parquet. Keep one", spec.name),
            ));
        }
    };
    let (bytes, expected) = (file.bytes().await?, manifest.checksums.get(name).cloned());
    let reading = Reading { notes: notes.clone(), ..Reading::default() };
    blocking(move || {
        let checksum = sha256(&bytes);
        if expected.is_some_and(|expected| expected != checksum) {
            return Err(Error::at(&file.name, format_args!("it does not match its checksum in {FILE_NAME}. Install the pack again, or, if you edited it, remove that line")));
        }
        Ok((Table::conform(spec, &read_whole(&file.name, bytes, &reading)?)?, checksum))
    })
    .await
}

pub(super) fn read_whole(name: &str, bytes: Bytes, reading: &Reading) -> Result<Whole> {
    let file = File::in_memory(name, bytes.clone());
    Whole::collect(Sheet::open(&file, Box::new(Cursor::new(bytes)), Header::First, &|_| true, reading)?, reading)
}
