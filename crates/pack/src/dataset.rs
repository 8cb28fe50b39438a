//! Publishers' files that other models read as they are: fetched, checked and kept beside the packs.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::PathBuf;

use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::checked::sha256;
use super::home::{Home, only_installed, remove_folder};
use bydegree_core::error::{At, Error, Result};
use bydegree_io::limits::{HELD_BYTES, Limited};
use bydegree_io::write::replace_folder;
use bydegree_io::{self as io, Stores, blocking};

const MANIFEST: &str = "dataset.toml";
const FORMAT_VERSION: u32 = 1;

/// Files by their paths within a folder.
pub type Files = BTreeMap<String, Bytes>;

/// Some files of a publisher's repository.
pub struct RepositoryFiles {
    /// The folder that they are kept in, which is also where a copy is searched for them. Empty for the top.
    pub folder: String,
    pub names: Vec<String>,
    /// The web folder that they are in, at a pinned commit, unless they come only from a copy.
    pub url: Option<String>,
    /// Of one file, its own. Of several, that of their checksums one after another, in order of name.
    pub sha256: &'static str,
    /// Whether a copy must have them.
    pub is_required: bool,
}

pub struct Dataset {
    pub name: &'static str,
    pub title: &'static str,
    pub licence: &'static str,
    /// A command that uses it.
    pub usage: &'static str,
    pub parts: fn() -> Vec<RepositoryFiles>,
    /// An archive that a copy may keep some of the parts in.
    pub archive: Option<&'static str>,
    /// Makes any changes to the files before they are kept.
    pub convert: fn(&mut Files) -> Result<()>,
}

#[derive(Serialize, Deserialize)]
struct Manifest {
    format_version: u32,
    name: String,
    licence: String,
    sources: Vec<String>,
    checksums: BTreeMap<String, String>,
}

fn within(folder: &str, name: &str) -> String {
    if folder.is_empty() { name.to_owned() } else { format!("{folder}/{name}") }
}

async fn read_all(stores: &Stores, folder: &str, names: &[String]) -> Result<Files> {
    let read = async |name: &String| {
        let Some(file) = io::find(stores, folder, vec![name.clone()]).await?.into_values().next() else {
            return Ok(None);
        };
        Ok::<_, Error>(Some((name.clone(), file.bytes().await?)))
    };
    let files: Vec<_> = stream::iter(names.iter().map(read).collect_vec()).buffered(16).try_collect().await?;
    Ok(files.into_iter().flatten().collect())
}

/// The folder that `copy` is in if it is one of the parts' files, and else `copy` itself.
fn folder_of<'a>(copy: &'a str, parts: &[RepositoryFiles]) -> &'a str {
    let (folder, name) = copy.rsplit_once(std::path::is_separator).unwrap_or((".", copy));
    if parts.iter().flat_map(|part| &part.names).any(|file| file == name) { folder } else { copy }
}

fn unpack(name: &str, archive: &[u8]) -> Result<Files> {
    let mut archive = tar::Archive::new(Limited::new(flate2::read::GzDecoder::new(archive), HELD_BYTES));
    let mut files = Files::new();
    let mut read = || {
        for entry in archive.entries()? {
            let mut entry = entry?;
            let mut bytes = Vec::new();
            entry.read_to_end(&mut bytes)?;
            files.insert(format!("/{}", entry.path()?.display()), bytes.into());
        }
        std::io::Result::Ok(())
    };
    read().at(format_args!("{name}: not a readable .tar.gz"))?;
    Ok(files)
}

impl RepositoryFiles {
    /// Its files in a copy: in an archive, in its own folder, at the top, or beside the top.
    async fn in_copy(&self, stores: &Stores, folder: Option<&str>, archived: &Files) -> Result<Files> {
        let unpacked = |name: &String| {
            let ending = format!("/{}", within(&self.folder, name));
            archived.iter().find(|(path, _)| path.ends_with(&ending)).map(|(_, bytes)| (name.clone(), bytes.clone()))
        };
        let mut best: Files = self.names.iter().filter_map(unpacked).collect();
        let beside = format!("../{}", self.folder);
        for (top, place) in folder.into_iter().cartesian_product([&*self.folder, "", &*beside].into_iter().dedup()) {
            let may_look =
                place == self.folder || if place.is_empty() { self.is_required } else { !top.contains("://") };
            if best.is_empty() && may_look {
                best = read_all(stores, within(top, place).trim_end_matches('/'), &self.names).await?;
            }
        }
        Ok(best)
    }

    fn verify(&self, files: &Files, source: &str, dataset: &str) -> Result<()> {
        if let Some(lost) = self.names.iter().find(|name| !files.contains_key(*name)) {
            let problem = format_args!(
                "{} is missing. --from takes the folder of the {dataset} files",
                within(&self.folder, lost)
            );
            return Err(Error::at(source, problem));
        }
        let each = files.values().map(|bytes| sha256(bytes)).join("");
        let (found, what) = match &self.names[..] {
            [only] => (each, within(&self.folder, only)),
            _ => (sha256(each.as_bytes()), format!("a file in {}", self.folder)),
        };
        if found == self.sha256 {
            return Ok(());
        }
        let wanted = self.sha256;
        Err(Error::at(
            source,
            format_args!(
                "{what} is not that of {dataset}, or is damaged: the sha256 checksum is {found}, not {wanted}. Get it again"
            ),
        ))
    }
}

/// The checked files of some parts, downloaded or taken from `copy`, and the web folders that they are from.
/// `archive` is one that a copy may keep some of them in.
pub(super) async fn fetch(
    name: &str,
    parts: Vec<RepositoryFiles>,
    archive: Option<&str>,
    copy: Option<&str>,
) -> Result<(Files, Vec<String>)> {
    let stores = Stores::default();
    let mut files = Files::new();
    let mut sources = Vec::new();
    let copy = copy.map(|copy| folder_of(copy.trim_end_matches('/'), &parts));
    let mut archived = Files::new();
    let folder = copy.filter(|copy| !copy.ends_with(".tar.gz") && !copy.ends_with(".tgz"));
    if let Some(folder) = folder {
        for (file, top) in archive.into_iter().cartesian_product([folder.to_owned(), format!("{folder}/..")]) {
            if archived.is_empty()
                && (top == folder || !top.contains("://"))
                && let Some((_, bytes)) = read_all(&stores, &top, &[file.into()]).await?.pop_first()
            {
                archived = unpack(file, &bytes)?;
            }
        }
    } else if let Some(archive) = copy {
        for file in io::list(&stores, archive).await? {
            archived.extend(unpack(&file.name, &file.bytes().await?)?);
        }
    }
    for part in parts {
        let (found, source) = match (copy, &part.url) {
            (Some(copy), _) => (part.in_copy(&stores, folder, &archived).await?, io::redact(copy)),
            (None, Some(url)) => {
                let advice = |error| {
                    Error::Data(format!("{error}\nIf you have a copy of these files, pass its folder with --from"))
                };
                (read_all(&stores, url, &part.names).await.map_err(advice)?, url.clone())
            }
            (None, None) => continue,
        };
        if part.is_required || copy.is_none() || !found.is_empty() {
            part.verify(&found, &source, name)?;
            files.extend(found.into_iter().map(|(name, bytes)| (within(&part.folder, &name), bytes)));
            sources.extend(part.url);
        }
    }
    Ok((files, sources))
}

impl Dataset {
    fn folder(&self, home: &Home) -> PathBuf {
        home.datasets().join(self.name)
    }

    /// To read the files, use [`Self::checked`].
    pub fn installed_at(&self, home: &Home) -> Option<PathBuf> {
        Some(self.folder(home)).filter(|folder| folder.join(MANIFEST).is_file())
    }

    pub fn absent(&self) -> Error {
        Error::Data(format!("{0} is not installed. Run: bydegree data install {0}", self.name))
    }

    /// Downloads the files, or takes them from `copy`: a folder, one of the files in it, or a `.tar.gz`.
    /// On failure nothing changes.
    pub async fn install(&self, home: &Home, copy: Option<&str>) -> Result<usize> {
        let (mut files, sources) = fetch(self.name, (self.parts)(), self.archive, copy).await?;
        (self.convert)(&mut files)?;
        let checksums = files.iter().map(|(name, bytes)| (name.clone(), sha256(bytes))).collect();
        let name = self.name.into();
        let licence = self.licence.into();
        let sources = sources.into_iter().unique().collect();
        let manifest = Manifest { format_version: FORMAT_VERSION, name, licence, sources, checksums };
        let count = files.len();
        files.insert(MANIFEST.into(), toml::to_string(&manifest).at(MANIFEST)?.into());
        let mut own = self.installed_files(home).unwrap_or_default();
        own.extend(files.keys().cloned());
        let parent = home.datasets();
        let folder = self.folder(home);
        blocking(move || {
            std::fs::create_dir_all(&parent).at(parent.display())?;
            replace_folder(&folder, &files, |old| only_installed(old, &own))
        })
        .await?;
        Ok(count)
    }

    fn manifest(&self, home: &Home) -> Result<Manifest> {
        let path = self.folder(home).join(MANIFEST);
        toml::from_str(&std::fs::read_to_string(&path).at(path.display())?).at(path.display())
    }

    fn installed_files(&self, home: &Home) -> Result<Vec<String>> {
        Ok(self.manifest(home)?.checksums.into_keys().chain([MANIFEST.into()]).collect())
    }

    /// The folder of the installed files, once they are found to be as they were installed.
    pub fn checked(&self, home: &Home) -> Result<Option<PathBuf>> {
        self.installed_at(home).map(|folder| self.check(home).map(|_| folder)).transpose()
    }

    /// Compares the installed files with their checksums, and counts them.
    pub fn check(&self, home: &Home) -> Result<usize> {
        let folder = self.installed_at(home).ok_or_else(|| self.absent())?;
        let manifest = self.manifest(home)?;
        for (name, checksum) in &manifest.checksums {
            if std::fs::read(folder.join(name)).ok().is_none_or(|bytes| sha256(&bytes) != *checksum) {
                return Err(Error::at(
                    folder.join(name).display(),
                    format_args!("it is changed or missing. Install {} again", self.name),
                ));
            }
        }
        Ok(manifest.checksums.len())
    }

    pub fn remove(&self, home: &Home) -> Result<()> {
        let missing = || Error::Usage(format!("{} is not installed. See: bydegree data list", self.name));
        remove_folder(&self.installed_at(home).ok_or_else(missing)?, &home.datasets(), &self.installed_files(home)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_of_the_files_stands_for_its_folder() {
        let parts = [RepositoryFiles {
            folder: String::new(),
            names: vec!["a.rda".into()],
            url: None,
            sha256: "",
            is_required: true,
        }];
        for (copy, folder) in
            [("a.rda", "."), ("in/a.rda", "in"), ("s3://in/a.rda", "s3://in"), ("in", "in"), ("in/b.rda", "in/b.rda")]
        {
            assert_eq!(folder_of(copy, &parts), folder);
        }
    }
}
