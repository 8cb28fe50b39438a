//! Turns a source (a file, a folder or a glob, local or remote) into its files.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::sync::{Arc, Weak};

use futures::TryStreamExt;
use futures::future::try_join_all;
use itertools::{Itertools, Position};
use object_store::{ObjectStore, ObjectStoreExt};

use super::file::File;
use super::refusals::explain;
use super::s3;
use super::secrets::redact;
use super::selector::{Selector, is_hidden, table_stem, with_slashes};
use super::source::{Source, reads_as_query, shown};
use super::stores::{Location, Stores};
use super::survey::{Scope, Survey, check_name, is_parquet, places_above};
use super::write::marker::{LIST_FILE, Marks};
use super::{blocking, limits};
use bydegree_core::error::{At, Error, Result};
use bydegree_core::notes::Notes;

/// A bucket lists so many objects in one answer.
const PAGE: usize = 1000;

/// The files of one of a session's inputs, in order of name. A source with no files is an error.
pub async fn list(stores: &Stores, source: &str) -> Result<Vec<File>> {
    list_for_now(stores, source).await.inspect(|files| stores.reads.keep(files))
}

/// The same for a source that only one query reads.
pub(super) async fn list_for_now(stores: &Stores, source: &str) -> Result<Vec<File>> {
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
    check_name(&redact(source))?;
    let notes = stores.notes.clone();
    let mut files = match stores.locate(source)? {
        Location::Local(path) => blocking(move || list_local(&path, &notes)).await?,
        Location::S3 { store, root, key } => {
            // A doubled slash comes from joining a folder and a name.
            let single = key
                .split('/')
                .with_position()
                .filter(|(at, part)| !part.is_empty() || matches!(at, Position::Last | Position::Only))
                .map(|(_, part)| part)
                .join("/");
            list_bucket(&store, &root, &single, &notes).await?
        }
        Location::Web(address) => vec![address.open().await?],
    };
    if files.is_empty() {
        return Err(Error::at(redact(source), "not found: no table file matches. Check the path"));
    }
    files.sort_by(|a, b| a.name.cmp(&b.name));
    files.iter_mut().for_each(|file| file.use_cache(&stores.cache));
    tracing::info!(files = files.len(), bytes = files.iter().map(|file| file.size).sum::<u64>(), "found");
    Ok(files)
}

fn check_count(files: &[(String, File)], source: &str) -> Result<()> {
    if files.len() > limits::FILES {
        return Err(Error::at(
            source,
            format_args!("more than {} files, which is the limit. Combine them into fewer", limits::FILES),
        ));
    }
    Ok(())
}

fn list_local(path: &Path, notes: &Notes) -> Result<Vec<File>> {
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
    let whole = std::fs::canonicalize(root).at(&source)?;
    let folder = Selector::folder(&with_slashes(&whole.to_string_lossy(), std::path::MAIN_SEPARATOR)).folder;
    let mut survey = Survey::default();
    let mut files = Vec::new();
    let mut walk = walk.into_iter();
    while let Some(entry) = walk.next() {
        let entry = match entry {
            // An editor's lock is a hidden link to nothing.
            Err(error)
                if error.path().and_then(Path::file_name).is_some_and(|name| is_hidden(&name.to_string_lossy())) =>
            {
                continue;
            }
            other => other.at(&source)?,
        };
        let relative =
            entry.path().strip_prefix(root).at(&source)?.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        let path = format!("{folder}{relative}");
        survey.see(&path);
        if !entry.file_type().is_dir() {
            files.extend(selector.select(&relative, || File::on_disk(entry.path()))?.map(|file| (path, file)));
            check_count(&files, &source)?;
        } else if is_hidden(&entry.file_name().to_string_lossy()) {
            walk.skip_current_dir();
        }
    }
    for place in places_to_see(&folder, &files) {
        let entries = std::fs::read_dir(&place).into_iter().flatten().flatten();
        entries.for_each(|entry| survey.see(&format!("{place}{}", entry.file_name().display())));
    }
    for (dataset, marks) in survey.datasets.iter_mut().filter(|(_, marks)| marks.has_list()) {
        let list = format!("{dataset}{LIST_FILE}");
        marks.read_list(&std::fs::read(&list).at(&list)?).at(&list)?;
    }
    survey.sift(
        &Scope { source: &source, folder: &folder, is_glob: selector.glob.is_some(), is_bucket: false },
        files,
        notes,
    )
}

/// Only Parquet files can be a piece of a larger table.
fn places_to_see(folder: &str, files: &[(String, File)]) -> Vec<String> {
    if files.iter().any(|(path, _)| is_parquet(path)) { places_above(folder) } else { Vec::new() }
}

async fn list_bucket(store: &Arc<dyn ObjectStore>, root: &str, key: &str, notes: &Notes) -> Result<Vec<File>> {
    if key.is_empty() || key.ends_with('/') || key.contains('*') {
        return list_prefix(store, root, key, notes).await;
    }
    // The key is an object or a prefix. The likelier is tried first, and the other if that finds nothing.
    let is_likely_prefix = !key.rsplit('/').next().is_some_and(|name| name.contains('.'));
    if is_likely_prefix
        && let Ok(files) = list_prefix(store, root, key, notes).await
        && !files.is_empty()
    {
        return Ok(files);
    }
    match store.head(&s3::path(root, key)?).await {
        Ok(object) => Ok(vec![File::in_bucket(store, root, object)]),
        // Listing also tells a missing key from a missing bucket or bad credentials.
        Err(object_store::Error::NotFound { .. } | object_store::Error::PermissionDenied { .. }) => {
            list_prefix(store, root, key, notes).await
        }
        Err(error) => Some(list_prefix(store, root, key, notes).await?)
            .filter(|files| !files.is_empty())
            .ok_or_else(|| explain(&format!("{root}{key}"), &error)),
    }
}

async fn list_prefix(store: &Arc<dyn ObjectStore>, root: &str, key: &str, notes: &Notes) -> Result<Vec<File>> {
    let source = format!("{root}{key}");
    let failed = |error| explain(&source, &error);
    let selector = Selector::glob(key)?.unwrap_or_else(|| Selector::folder(key));
    let mut objects = store.list(Some(&s3::path(root, &selector.folder)?));
    let mut survey = Survey::default();
    let mut files = Vec::new();
    let mut count = 0;
    while let Some(object) = objects.try_next().await.map_err(failed)? {
        let key = object.location.to_string();
        let Some(relative) = key.strip_prefix(&selector.folder) else { continue };
        count += 1;
        survey.see(&key);
        let file = selector.select(relative, || Ok(File::in_bucket(store, root, object)))?;
        files.extend(file.map(|file| (key, file)));
        check_count(&files, &source)?;
    }
    leave_out_folders(&mut files);
    let above = places_to_see(&selector.folder, &files);
    for found in futures::future::join_all(above.iter().map(|place| directly_in(store, root, place))).await {
        match found {
            // The user may be allowed to list only the folder that was named.
            Err(error) if error.to_string().contains("access denied") => {}
            found => found?.iter().for_each(|key| survey.see(key)),
        }
    }
    for (dataset, marks) in survey.datasets.iter_mut().filter(|(_, marks)| marks.has_list()) {
        let list = store.get(&s3::path(root, &format!("{dataset}{LIST_FILE}"))?).await.map_err(failed)?;
        marks.read_list(&list.bytes().await.map_err(failed)?).at(format_args!("{root}{dataset}{LIST_FILE}"))?;
    }
    if count > PAGE {
        check_unreplaced(store, root, &survey).await?;
    }
    let scope = Scope { source: &source, folder: &selector.folder, is_glob: selector.glob.is_some(), is_bucket: true };
    survey.sift(&scope, files, notes)
}

/// A console makes a folder as an empty object, whose key loses its last slash on the way here.
fn leave_out_folders(files: &mut Vec<(String, File)>) {
    let folders: HashSet<String> = match files.iter().any(|(_, file)| file.size == 0) {
        true => files.iter().flat_map(|(key, _)| key.match_indices('/').map(|(at, _)| key[..at].to_owned())).collect(),
        false => return,
    };
    let has_extension = |key: &str| table_stem(key).is_some_and(|stem| stem != key);
    files.retain(|(key, file)| file.size > 0 || !folders.contains(key) && (file.is_part() || has_extension(key)));
}

/// The keys of the objects and folders that are directly in a folder.
async fn directly_in(store: &Arc<dyn ObjectStore>, root: &str, folder: &str) -> Result<Vec<String>> {
    let listing = store.list_with_delimiter(Some(&s3::path(root, folder)?)).await;
    let listing = listing.map_err(|error| explain(&format!("{root}{folder}"), &error))?;
    Ok(listing
        .objects
        .iter()
        .map(|object| &object.location)
        .chain(&listing.common_prefixes)
        .map(ToString::to_string)
        .collect())
}

/// A listing of several pages may have a dataset's old marker, and only those of its parts that were not yet deleted.
async fn check_unreplaced(store: &Arc<dyn ObjectStore>, root: &str, survey: &Survey) -> Result<()> {
    for datasets in survey.datasets.iter().collect_vec().chunks(32) {
        let listings = try_join_all(datasets.iter().map(|(folder, _)| directly_in(store, root, folder))).await?;
        for ((folder, marks), keys) in datasets.iter().zip(listings) {
            if Marks::among(keys.iter().map(|key| &key[folder.len()..])).current() != marks.current() {
                return Err(Error::at(
                    format_args!("{root}{folder}"),
                    "it was replaced while it was listed. Try again",
                ));
            }
        }
    }
    Ok(())
}

/// Those of the named files that are directly in a folder.
pub async fn find(stores: &Stores, folder: &str, names: Vec<String>) -> Result<BTreeMap<String, File>> {
    find_to_replace(stores, folder, names).await.inspect(|files| stores.reads.keep(files.values()))
}

/// The same for files that are no input.
pub async fn find_to_replace(stores: &Stores, folder: &str, names: Vec<String>) -> Result<BTreeMap<String, File>> {
    let mut files = BTreeMap::new();
    match stores.locate(folder)? {
        Location::Local(path) => {
            let present = names.into_iter().map(move |name| (path.join(&name), name)).filter(|(path, _)| path.exists());
            files = blocking(move || present.map(|(path, name)| Ok((name, File::on_disk(&path)?))).collect()).await?;
        }
        Location::S3 { store, root, key } => {
            let listing = store
                .list_with_delimiter(Some(&s3::path(&root, key.trim_start_matches('/'))?))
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
    files.values_mut().for_each(|file| file.use_cache(&stores.cache));
    Ok(files)
}
