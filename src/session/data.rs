//! Installing, listing, checking and removing data by name, whether it is a pack or another model's dataset.

use std::path::PathBuf;

use itertools::Itertools;

use crate::models::MODELS;
use bydegree_core::error::{Error, Result, did_you_mean};
use bydegree_core::notes::Notes;
use bydegree_io::{Stores, redact};
use bydegree_pack::dataset::Dataset;
use bydegree_pack::{BUILT_IN, Home, Pack, RELEASES};

/// What was just installed.
pub struct Installed {
    /// Where it is.
    pub folder: PathBuf,
    /// What it holds, in words.
    pub contents: String,
    /// A command that uses it.
    pub usage: String,
}

fn datasets() -> impl Iterator<Item = &'static Dataset> {
    MODELS.iter().flat_map(|model| model.datasets.iter().copied()).chain([&bydegree_pack::shapes::DATASET])
}

fn dataset(name: &str) -> Option<&'static Dataset> {
    datasets().find(|dataset| dataset.name == name)
}

fn packs(home: &Home) -> impl Iterator<Item = String> {
    std::iter::once(BUILT_IN.to_owned()).chain(home.names())
}

fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Where something is, if it is installed.
pub fn folder(home: &Home, name: &str) -> Option<PathBuf> {
    dataset(name).map_or_else(|| home.installed_at(name), |dataset| dataset.installed_at(home))
}

/// What a pack holds, in words.
pub fn contents(pack: &Pack) -> String {
    let curves = pack.contents.curves.len() + pack.contents.sea_curves.len();
    [count(pack.sectors().len(), "sector"), count(pack.contents.places.len(), "place"), count(curves, "curve")]
        .join(", ")
}

/// The name, status and title of everything that is installed or can be.
pub fn list(home: &Home) -> Vec<[String; 3]> {
    let entry = |name: &str, status: &str, title: &str| [name, status, title].map(str::to_owned);
    let here = packs(home).map(|name| match home.manifest(&name) {
        Ok(manifest) => {
            entry(&name, if name == BUILT_IN { "built in" } else { "installed" }, &manifest.title.unwrap_or_default())
        }
        Err(error) => entry(&name, "unreadable", &error.to_string()),
    });
    let absent = RELEASES.iter().filter(|release| home.installed_at(release.name).is_none());
    let others = datasets().map(|dataset| {
        entry(dataset.name, dataset.installed_at(home).map_or("available", |_| "installed"), dataset.title)
    });
    here.chain(absent.map(|release| entry(release.name, "available", release.title))).chain(others).collect()
}

/// Checks some packs or datasets, or with no names all that are installed. `passed` is given a line for each sound one.
pub async fn check(
    home: &Home,
    names: Vec<String>,
    notes: &Notes,
    mut passed: impl FnMut(String) -> Result<()>,
) -> Result<()> {
    let mut faults = Vec::new();
    let others =
        datasets().filter(|dataset| dataset.installed_at(home).is_some()).map(|dataset| dataset.name.to_owned());
    for name in if names.is_empty() { packs(home).chain(others).collect() } else { names } {
        let checked = match dataset(&name) {
            Some(dataset) => dataset.check(home).map(|files| count(files, "file")),
            None => Pack::open(&name, home, &Stores::default(), notes).await.map(|pack| contents(&pack)),
        };
        let name = redact(&name);
        match checked {
            Ok(contents) => passed(format!("{name}: ok ({contents})"))?,
            Err(error @ Error::Usage(_)) => return Err(error),
            Err(error) => faults.push(format!("the pack {name} fails its checks:\n{error}")),
        }
    }
    if faults.is_empty() { Ok(()) } else { Err(Error::Data(faults.join("\n"))) }
}

/// Downloads a release, or takes a copy of it.
pub async fn install(home: &Home, name: &str, copy: Option<&str>) -> Result<Installed> {
    if let Some(dataset) = dataset(name) {
        let contents = count(dataset.install(home, copy).await?, "file");
        let folder = dataset.installed_at(home).unwrap_or_default();
        return Ok(Installed { folder, contents, usage: dataset.usage.to_owned() });
    } else if RELEASES.iter().all(|release| release.name != name) {
        let names = || RELEASES.iter().map(|release| release.name).chain(datasets().map(|dataset| dataset.name));
        let hint = did_you_mean(name, names());
        let all = names().join(", ");
        return Err(Error::Usage(format!("there is no release named \"{name}\".{hint} The releases are: {all}")));
    }
    let contents = contents(&home.install(name, copy).await?);
    let folder = home.installed_at(name).unwrap_or_default();
    Ok(Installed { folder, contents, usage: format!("bydegree run --pack {name}") })
}

/// Deletes what was installed under a name.
pub fn remove(home: &Home, name: &str) -> Result<()> {
    dataset(name).map_or_else(|| home.remove(name), |dataset| dataset.remove(home))
}
