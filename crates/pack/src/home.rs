//! The folder of installed packs.

use std::fs;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::builder::{Storage, files};
use super::checked::Pack;
use super::import::RELEASES;
use super::manifest::{BUILT_IN, FILE_NAME, Manifest};
use bydegree_core::error::{At, Error, Result, did_you_mean, in_words};
use bydegree_io::blocking;
use bydegree_io::write::marker::is_litter;
use bydegree_io::write::{files_in, replace_folder};

/// Where installed packs live.
#[derive(Debug, Clone)]
pub struct Home {
    packs: PathBuf,
}

impl Default for Home {
    /// `$BYDEGREE_HOME`, or else the platform's data folder.
    fn default() -> Self {
        let chosen = std::env::var_os("BYDEGREE_HOME").filter(|home| !home.is_empty()).map(PathBuf::from);
        Self::at(chosen.unwrap_or_else(|| dirs::data_dir().unwrap_or_default().join("bydegree")))
    }
}

impl Home {
    /// A home in the given folder.
    pub fn at(folder: impl AsRef<Path>) -> Self {
        Self { packs: folder.as_ref().join("packs") }
    }

    /// The folder of an installed pack.
    pub fn installed_at(&self, name: &str) -> Option<PathBuf> {
        self.names().iter().any(|installed| installed == name).then(|| self.packs.join(name))
    }

    pub(super) fn datasets(&self) -> PathBuf {
        self.packs.with_file_name("data")
    }

    pub fn history_file(&self) -> PathBuf {
        self.packs.with_file_name("history")
    }

    pub fn token_file(&self) -> PathBuf {
        self.packs.with_file_name("cluster-token")
    }

    /// The names of the installed packs.
    pub fn names(&self) -> Vec<String> {
        let folders = fs::read_dir(&self.packs).into_iter().flatten().flatten().filter(|entry| entry.path().is_dir());
        folders
            .filter_map(|entry| entry.file_name().into_string().ok())
            .filter(|name| !name.starts_with('.'))
            .sorted()
            .collect()
    }

    /// The pack to use where none is named: that of `$BYDEGREE_PACK`, or else the installed release, or with none the
    /// built-in one. It is an error if several releases are installed.
    pub fn usual_pack(&self) -> Result<String> {
        if let Some(chosen) = std::env::var("BYDEGREE_PACK").ok().filter(|chosen| !chosen.is_empty()) {
            return Ok(chosen);
        }
        let mut installed = self.names();
        installed.retain(|name| RELEASES.iter().any(|release| release.name == name));
        match &installed[..] {
            [] => Ok(BUILT_IN.into()),
            [only] => Ok(only.clone()),
            [first, ..] => Err(Error::Usage(format!(
                "{} are installed, and their numbers differ. Choose one with --pack, as in --pack {first}, or set BYDEGREE_PACK",
                in_words(&installed)
            ))),
        }
    }

    /// The manifest of the built-in pack or an installed one, as written.
    pub fn manifest(&self, name: &str) -> Result<Manifest> {
        if name == BUILT_IN {
            return super::import::report_manifest();
        }
        let file = self.packs.join(name).join(FILE_NAME);
        Manifest::parse(&file.display().to_string(), &fs::read(&file).at(file.display())?)
    }

    /// Converts a publisher's files, downloaded or taken from `copy`, into a pack. On failure nothing changes.
    pub async fn install(&self, name: &str, copy: Option<&str>) -> Result<Pack> {
        let Some(release) = RELEASES.iter().find(|release| release.name == name) else {
            let names = || RELEASES.iter().map(|release| release.name);
            return Err(Error::Usage(format!(
                "there is no release named \"{name}\".{} The releases are: {}",
                did_you_mean(name, names()),
                names().join(", ")
            )));
        };
        let given = release.fetch(copy).await?;
        let home = self.clone();
        blocking(move || {
            let (manifest, tables) = release.import(given)?;
            let pack = Pack::new(manifest, tables, release.sha256.into())?;
            fs::create_dir_all(&home.packs).at(home.packs.display())?;
            let files = files(pack.manifest().clone(), &pack.tables, Storage::Sealed)?;
            // A pack whose manifest is damaged or lost can be installed again.
            let own = home.installed_files(release.name).unwrap_or_else(|| files.keys().cloned().collect());
            replace_folder(&home.packs.join(release.name), &files, |old| only_installed(old, &own))?;
            Ok(pack)
        })
        .await
    }

    /// The files that installing a pack put in its folder, which are none for a user's own. It needs a sound manifest.
    fn installed_files(&self, name: &str) -> Option<Vec<String>> {
        let manifest = self.manifest(name).ok()?;
        let is_release = manifest.source_sha256.is_some() && RELEASES.iter().any(|release| release.name == name);
        Some(manifest.checksums.into_keys().chain([FILE_NAME.into()]).filter(|_| is_release).collect())
    }

    /// Deletes an installed pack. A folder that holds anything else is left alone.
    pub fn remove(&self, name: &str) -> Result<()> {
        let Some(folder) = self.installed_at(name) else {
            let reason = if name == BUILT_IN {
                "is built in, and cannot be removed"
            } else {
                "is not installed. See: bydegree data list"
            };
            return Err(Error::Usage(format!("the pack \"{name}\" {reason}")));
        };
        remove_folder(&folder, &self.packs, &self.installed_files(name).unwrap_or_default())
    }
}

/// The files in a folder, if all are among those that were installed there.
pub(super) fn only_installed(folder: &Path, installed: &[String]) -> Result<Vec<String>> {
    let files = files_in(folder)?;
    match files.iter().find(|file| !installed.contains(file) && !is_litter(file)) {
        Some(stranger) => Err(Error::at(
            folder.display(),
            format_args!(
                "it holds {stranger}, which bydegree did not install, so it is left alone. Move or delete the folder yourself"
            ),
        )),
        None => Ok(files),
    }
}

/// Moves a folder aside before deleting it, so that it is never seen half deleted.
pub(super) fn remove_folder(folder: &Path, parent: &Path, installed: &[String]) -> Result<()> {
    only_installed(folder, installed)?;
    let bin = tempfile::tempdir_in(parent).at(parent.display())?;
    fs::rename(folder, bin.path().join("removed")).and_then(|()| bin.close()).at(folder.display())
}
