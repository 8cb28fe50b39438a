//! Turns a source (a file, a folder or a glob, local or remote) into its files.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Weak};

use futures::TryStreamExt;
use itertools::{Itertools, Position};
use object_store::{ObjectStore, ObjectStoreExt};
use percent_encoding::percent_decode_str;
use regex::Regex;

use super::file::File;
use super::refusals::explain;
use super::s3::keys;
use super::secrets::redact;
use super::source::{Source, reads_as_query, shown};
use super::stores::{Location, Stores};
use super::write::marker::{LIST_FILE, Marker, Parts};
use super::{blocking, limits};
use crate::error::{At, Error, Result};

const TABLE_EXTENSIONS: [&str; 18] = [
    "csv", "tsv", "tab", "txt", "parquet", "pq", "arrow", "arrows", "feather", "ipc", "xlsx", "xlsm", "xls", "rds",
    "rda", "rdata", "nc", "nc4",
];

/// The files of a source, in order of name. A source with no files is an error.
pub async fn list(stores: &Stores, source: &str) -> Result<Vec<File>> {
    let files = list_any(stores, source).await?;
    let path = if let Some(Source::Path(path)) = stores.named(source) { path } else { source.to_owned() };
    stores.listings.record(source, &path, &files).await?;
    Ok(files)
}

async fn list_any(stores: &Stores, source: &str) -> Result<Vec<File>> {
    match stores.named(source) {
        Some(Source::Arrow(schema, batches)) => Ok(vec![File::of_arrow(&shown(source), schema, batches)?]),
        Some(Source::Path(path)) => list_path(stores, &path).await,
        Some(Source::Query(_)) => {
            Err(Error::at(source, "one query among the sources cannot read another. Join them in one"))
        }
        None if is_query(stores, source).await => {
            let name = shown(source);
            let runner = stores.query_runner.get().and_then(Weak::upgrade);
            let runner = runner.ok_or_else(|| {
                Error::at(&name, "a query cannot be the source here. Save its rows with bydegree sql -o")
            })?;
            let (schema, batches) = runner.run(source).await.map_err(|error| match error {
                Error::Query(_) => Error::at(&name, error),
                other => other,
            })?;
            // Each pack reads the inputs again, and must get the same rows.
            stores.add_name(source, Source::Arrow(Arc::clone(&schema), batches.clone()));
            Ok(vec![File::of_arrow(&name, schema, batches)?])
        }
        None => list_path(stores, source).await,
    }
}

/// Whether a source reads as a query, and names no local file.
pub async fn is_query(stores: &Stores, source: &str) -> bool {
    reads_as_query(source) && (source.contains("://") || list_path(stores, source).await.is_err())
}

#[tracing::instrument(name = "list", skip_all, fields(source = redact(source)))]
async fn list_path(stores: &Stores, source: &str) -> Result<Vec<File>> {
    let mut files = match stores.locate(source)? {
        Location::Local(path) => blocking(move || list_local(&path)).await?,
        Location::S3 { store, root, key } => {
            let as_written = list_bucket(&store, &root, &key).await;
            // A doubled slash may be part of the keys, or may come from joining a folder and a name.
            let single = key
                .split('/')
                .with_position()
                .filter(|(at, part)| !part.is_empty() || matches!(at, Position::Last | Position::Only))
                .map(|(_, part)| part)
                .join("/");
            if single != key && !as_written.as_ref().is_ok_and(|files| !files.is_empty()) {
                list_bucket(&store, &root, &single).await?
            } else {
                as_written?
            }
        }
        Location::Web(address) => vec![address.open().await?],
    };
    // Spark writes a part for each task, even one that had no rows.
    files.retain(|file| file.size > 0 || !file.is_part());
    if files.is_empty() {
        return Err(Error::at(redact(source), "not found: no table file matches. Check the path"));
    }
    files.sort_by(|a, b| a.name.cmp(&b.name));
    tracing::info!(files = files.len(), bytes = files.iter().map(|file| file.size).sum::<u64>(), "found");
    Ok(files)
}

/// Picks files below a fixed folder: those that match a glob, or else every table file.
struct Selector {
    /// The fixed part of the source: empty, or ending in `/`.
    folder: String,
    glob: Option<Regex>,
}

impl Selector {
    fn folder(path: &str) -> Self {
        let folder = if path.is_empty() || path.ends_with('/') { path.to_owned() } else { format!("{path}/") };
        Self { folder, glob: None }
    }

    fn glob(source: &str) -> Result<Option<Self>> {
        let Some(first) = source.find(['*', '?', '[']) else { return Ok(None) };
        let (folder, mut rest) = source.split_at(source[..first].rfind('/').map_or(0, |slash| slash + 1));
        let mut pattern = String::from("(?s)^");
        while let Some(next) = rest.chars().next() {
            let (part, length) = match (next, rest.find(']')) {
                ('*', _) if rest.starts_with("**/") => ("(?:(.*)/)?".into(), 3),
                ('*', _) if rest.starts_with("**") => ("(.*)".into(), 2),
                ('*', _) => ("([^/]*)".into(), 1),
                ('?', _) => ("([^/])".into(), 1),
                ('[', Some(end)) if end > 1 => (format!("({})", rest[..=end].replacen("[!", "[^", 1)), end + 1),
                _ => (regex::escape(&next.to_string()), next.len_utf8()),
            };
            pattern += &part;
            rest = &rest[length..];
        }
        let glob = Regex::new(&(pattern + "$")).map_err(|_| Error::Usage(format!("{source}: not a valid glob")))?;
        Ok(Some(Self { folder: folder.to_owned(), glob: Some(glob) }))
    }

    /// The file at `relative` below the folder, if it is selected.
    fn select(&self, relative: &str, file: impl FnOnce() -> Result<File>) -> Result<Option<File>> {
        if relative.split('/').any(is_hidden) {
            return Ok(None);
        }
        let id = match &self.glob {
            Some(glob) => glob.captures(relative).map(|found| {
                let mut id = String::new();
                let mut end = None;
                for part in found.iter().skip(1).flatten() {
                    if end.is_some_and(|end| end < part.start()) {
                        id.push('_');
                    }
                    id += part.as_str();
                    end = Some(part.end());
                }
                id
            }),
            None => table_stem(relative).map(str::to_owned),
        };
        let Some(id) = id else { return Ok(None) };
        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let folders = relative.rsplit_once('/').map_or("", |(folders, _)| folders);
        let partitions = folders.split('/').filter_map(|folder| folder.split_once('='));
        let partitions = partitions
            .map(|(key, value)| (decode(key), (value != "__HIVE_DEFAULT_PARTITION__").then(|| decode(value))));
        Ok(Some(File { id: Some(id), partitions: partitions.collect(), ..file()? }))
    }
}

/// Hidden files, markers such as `_SUCCESS`, and Excel's lock files.
fn is_hidden(name: &str) -> bool {
    name.starts_with(['.', '_']) || name.starts_with("~$")
}

/// The name without its extensions, if it looks like a table. Some writers give their parts no extension.
fn table_stem(relative: &str) -> Option<&str> {
    let name = [".gz", ".bz2", ".xz", ".zst", ".zip"]
        .iter()
        .find_map(|packed| relative.strip_suffix(packed))
        .unwrap_or(relative);
    match name.rsplit_once('.').filter(|(_, extension)| !extension.contains('/')) {
        Some((stem, extension)) => TABLE_EXTENSIONS.contains(&extension.to_lowercase().as_str()).then_some(stem),
        None => name.contains(|c: char| c.is_ascii_digit()).then_some(name),
    }
}

fn check_count(files: &[File], source: &str) -> Result<()> {
    if files.len() > limits::FILES {
        return Err(Error::at(
            source,
            format_args!("more than {} files, which is the limit. Combine them into fewer", limits::FILES),
        ));
    }
    Ok(())
}

/// A path as globs are written. Windows takes either slash, except after the prefix `\\?\`, which is no wildcard.
fn with_slashes(path: &str, separator: char) -> String {
    if separator == '/' {
        return path.to_owned();
    }
    let path = path.replace(separator, "/");
    match path.strip_prefix("//?/") {
        Some(rest) => rest.strip_prefix("UNC/").map_or(rest.to_owned(), |share| format!("//{share}")),
        None => path,
    }
}

fn list_local(path: &Path) -> Result<Vec<File>> {
    let source = with_slashes(&path.to_string_lossy(), std::path::MAIN_SEPARATOR);
    let selector = match (std::fs::metadata(path), Selector::glob(&source)) {
        (Ok(found), _) if found.is_dir() => Selector::folder(&source),
        (Ok(_), _) => return Ok(vec![File::on_disk(path)?]),
        (Err(error), glob) => match glob? {
            Some(selector) => selector,
            None if error.kind() == std::io::ErrorKind::NotFound => {
                return Err(Error::at(source, "not found. Check the path"));
            }
            None => return Err(Error::at(source, error)),
        },
    };
    let root = Path::new(if selector.folder.is_empty() { "." } else { &selector.folder });
    if !root.is_dir() {
        return Err(Error::at(source, format_args!("there is no folder {}. Check the path", root.display())));
    }
    let is_shallow = selector.glob.is_some() && !source.contains("**");
    let depth = if is_shallow { source[selector.folder.len()..].split('/').count() } else { usize::MAX };
    let walk = walkdir::WalkDir::new(root).min_depth(1).max_depth(depth).follow_links(true);
    let mut files = Vec::new();
    for entry in walk.into_iter().filter_entry(|entry| !is_hidden(&entry.file_name().to_string_lossy())) {
        let entry = entry.at(&source)?;
        if !entry.file_type().is_dir() {
            let relative =
                entry.path().strip_prefix(root).at(&source)?.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
            files.extend(selector.select(&relative, || File::on_disk(entry.path()))?);
            check_count(&files, &source)?;
        }
    }
    Ok(files)
}

async fn list_bucket(store: &Arc<dyn ObjectStore>, root: &str, key: &str) -> Result<Vec<File>> {
    if key.is_empty() || key.ends_with('/') || key.contains('*') {
        return list_prefix(store, root, key).await;
    }
    // The key is an object or a prefix. The likelier is tried first, and the other if that finds nothing.
    let is_likely_prefix = !key.rsplit('/').next().is_some_and(|name| name.contains('.'));
    if is_likely_prefix
        && let Ok(files) = list_prefix(store, root, key).await
        && !files.is_empty()
    {
        return Ok(files);
    }
    match store.head(&keys::path(root, key)?).await {
        Ok(object) => Ok(vec![File::in_bucket(store, root, object)]),
        // Listing also tells a missing key from a missing bucket or bad credentials.
        Err(object_store::Error::NotFound { .. } | object_store::Error::PermissionDenied { .. }) => {
            list_prefix(store, root, key).await
        }
        Err(error) => Some(list_prefix(store, root, key).await?)
            .filter(|files| !files.is_empty())
            .ok_or_else(|| explain(&format!("{root}{key}"), &error)),
    }
}

async fn list_prefix(store: &Arc<dyn ObjectStore>, root: &str, key: &str) -> Result<Vec<File>> {
    let source = format!("{root}{key}");
    let file = |object| File::in_bucket(store, root, object);
    let selector = Selector::glob(key)?.unwrap_or_else(|| Selector::folder(key));
    let mut objects = store.list(Some(&keys::path(root, &selector.folder)?));
    let mut files = Vec::new();
    let mut marker = None;
    let mut list_file = None;
    while let Some(object) = objects.try_next().await.map_err(|error| explain(&source, &error))? {
        let key = keys::key(&object.location);
        let Some(relative) = key.strip_prefix(&selector.folder) else { continue };
        marker = marker.max(Marker::among([relative]));
        if relative == LIST_FILE {
            list_file = Some(file(object));
        } else if object.size > 0 {
            files.extend(selector.select(relative, || Ok(file(object)))?);
            check_count(&files, &source)?;
        }
    }
    // A write that was cut off can leave parts that are not the dataset's.
    let parts = match (marker, list_file) {
        (Some(marker), _) => Parts::Marked(marker),
        (None, Some(list)) => Parts::listed_in(&list.bytes().await?).at(&list.name)?,
        (None, None) => return Ok(files),
    };
    if parts.is_unfinished() {
        return Err(Error::at(source, "the write of this dataset never finished. Write it again"));
    }
    files.retain(|file| parts.contains(&file.name[root.len() + selector.folder.len()..]));
    Ok(files)
}

/// Those of the named files that are directly in a folder.
pub async fn find(stores: &Stores, folder: &str, names: Vec<String>) -> Result<BTreeMap<String, File>> {
    let mut files = BTreeMap::new();
    match stores.locate(folder)? {
        Location::Local(path) => {
            let present = names.into_iter().map(move |name| (path.join(&name), name)).filter(|(path, _)| path.exists());
            files = blocking(move || present.map(|(path, name)| Ok((name, File::on_disk(&path)?))).collect()).await?;
        }
        Location::S3 { store, root, key } => {
            let listing = store
                .list_with_delimiter(Some(&keys::path(&root, key.trim_start_matches('/'))?))
                .await
                .map_err(|error| explain(folder, &error))?;
            for object in listing.objects {
                if let Some(name) = names.iter().find(|name| object.location.filename() == Some(name)) {
                    files.insert(name.clone(), File::in_bucket(&store, &root, object));
                }
            }
        }
        // A web server cannot list a folder, so each name is tried.
        Location::Web(address) => {
            for name in names {
                files.extend(address.join(&name).fetch().await?.map(|file| (name, file)));
            }
        }
    }
    Ok(files)
}

#[cfg(test)]
mod tests {
    use super::{File, Selector, with_slashes};

    #[test]
    fn a_glob_may_have_windows_separators() {
        for (source, folder) in [
            (r"C:\runs\*\temp_?.csv", "C:/runs/"),
            (r"\\?\C:\runs\*\temp_?.csv", "C:/runs/"),
            (r"\\?\UNC\host\share\*/temp_?.csv", "//host/share/"),
        ] {
            let selector = Selector::glob(&with_slashes(source, '\\')).unwrap().unwrap();
            let file = selector.select("high/temp_1.csv", || Ok(File::in_memory("", Default::default())));
            assert_eq!((&*selector.folder, file.unwrap().unwrap().id.as_deref()), (folder, Some("high_1")));
        }
        assert_eq!(with_slashes(r"odd\name", '/'), r"odd\name");
    }
}
