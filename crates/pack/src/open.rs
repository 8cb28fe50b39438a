//! Finds a pack and reads it.

use std::collections::BTreeMap;

use futures::future::try_join_all;
use itertools::Itertools;

use super::checked::{Pack, Tables, extend, file_names, read_whole, sha256};
use super::home::Home;
use super::import::{self, RELEASES};
use super::manifest::{BUILT_IN, FILE_NAME, Manifest};
use super::schema::{Spec, TABLES};
use super::table::PackTable;
use bydegree_core::error::{At, Error, Result, did_you_mean};
use bydegree_core::notes::Notes;
use bydegree_io::read::Reading;
use bydegree_io::{self as io, File, Stores};

const MAX_EXTENSIONS: usize = 16;

impl Pack {
    /// Opens the built-in pack, an installed one by name, or a folder, as it is stored.
    pub async fn open(name: &str, home: &Home, stores: &Stores, notes: &Notes) -> Result<Self> {
        Self::open_mending(name, false, home, stores, notes).await
    }

    /// The same, and if `mends` is set with its publisher's known defects mended.
    #[tracing::instrument(name = "pack", skip_all, fields(name = io::redact(name)))]
    pub async fn open_mending(name: &str, mends: bool, home: &Home, stores: &Stores, notes: &Notes) -> Result<Self> {
        let (manifest, tables, checksum) = load(name, None, 0, mends, home, stores, notes).await?;
        let is_named = name == BUILT_IN || home.installed_at(name).is_some();
        let mut pack = Self::new(manifest, tables, checksum)?;
        pack.source = if is_named { name.into() } else { io::absolute(name) };
        Ok(pack)
    }

    /// For an executor, which must have the pack that its client has.
    pub fn expect_checksum(&self, sha256: &str) -> Result<()> {
        if self.sha256() == sha256 {
            return Ok(());
        }
        Err(Error::at(
            format_args!("pack {}", self.source),
            "it is not the same as the client's. Install it again on both",
        ))
    }
}

async fn load(
    name: &str,
    beside: Option<&str>,
    depth: usize,
    mends: bool,
    home: &Home,
    stores: &Stores,
    notes: &Notes,
) -> Result<(Manifest, Tables, String)> {
    if name == BUILT_IN {
        return import::report();
    } else if depth > MAX_EXTENSIONS {
        return Err(Error::at(format_args!("pack {}", io::redact(name)), "the packs that it extends lead back to it"));
    }
    let folder = locate(name, beside, home)?;
    let mut files = io::find(stores, &folder, file_names()).await?;
    let Some(file) = files.remove(FILE_NAME) else {
        return Err(Error::at(io::redact(&folder), format_args!("not a pack: {FILE_NAME} was not found there")));
    };
    let bytes = file.bytes().await?;
    let mut manifest = Manifest::parse(&file.name, &bytes)?;
    if let Some(lost) = manifest.checksums.keys().find(|name| !files.contains_key(*name)) {
        return Err(Error::at(io::redact(&folder), format_args!("{lost} is missing. Install the pack again")));
    }
    let read = try_join_all(TABLES.iter().map(|spec| read_table(spec, &files, &manifest, notes))).await?;
    let mut checksum = read.iter().fold(sha256(&bytes), |all, (_, checksum)| all + checksum);
    let mut tables: Tables = read.into_iter().map(|(table, _)| (table.spec.name, table)).collect();
    if mends {
        import::sea_extremes::mend(&mut manifest, &mut tables)?;
    }
    let Some(base) = manifest.extends.clone() else { return Ok((manifest, tables, sha256(checksum.as_bytes()))) };
    let (base, base_tables, base_checksum) =
        Box::pin(load(&base, Some(&folder), depth + 1, mends, home, stores, notes)).await?;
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
) -> Result<(PackTable, String)> {
    let found =
        files.iter().filter(|(name, _)| name.rsplit_once('.').is_some_and(|(stem, _)| stem == spec.name)).collect_vec();
    let (name, file) = match found[..] {
        [] => return Ok((PackTable::empty(spec), String::new())),
        [(name, file)] => (name, file.clone()),
        [(_, file), ..] => {
            return Err(Error::at(
                &file.name,
                format_args!("the pack has {} as both CSV and Parquet. Keep one", spec.name),
            ));
        }
    };
    let bytes = file.bytes().await?;
    let expected = manifest.checksums.get(name).cloned();
    let reading = Reading { notes: notes.clone(), is_whole: true, ..Reading::default() };
    // On the threads that will run the queries, which can then use again the memory that reading it took.
    let reading_it = tokio::spawn(async move {
        let checksum = sha256(&bytes);
        if expected.is_some_and(|expected| expected != checksum) {
            return Err(Error::at(
                &file.name,
                format_args!(
                    "it does not match its checksum in {FILE_NAME}. Install the pack again, or, if you edited it, remove that line"
                ),
            ));
        }
        Ok((PackTable::conform(spec, &read_whole(&file.name, bytes, &reading)?)?, checksum))
    });
    reading_it.await.at("a background task failed")?
}
