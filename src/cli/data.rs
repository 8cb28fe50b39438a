//! `bydegree data` and `bydegree bin`.

use clap::Subcommand;
use itertools::Itertools;

use super::terminal;
use crate::binning::Study;
use crate::error::{Error, Result, did_you_mean};
use crate::io::Stores;
use crate::models::MODELS;
use crate::pack::dataset::Dataset;
use crate::pack::{BUILT_IN, Home, Pack, RELEASES};

fn datasets() -> impl Iterator<Item = &'static Dataset> {
    MODELS.iter().flat_map(|model| model.datasets())
}

fn contents(pack: &Pack) -> String {
    let count = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let curves = pack.contents.curves.len() + pack.contents.sea_curves.len();
    [count(pack.sectors().len(), "sector"), count(pack.contents.places.len(), "place"), count(curves, "curve")]
        .join(", ")
}

fn dataset(name: &str) -> Option<&'static Dataset> {
    datasets().find(|dataset| dataset.name == name)
}

/// The packs that are ready to use.
fn present(home: &Home) -> impl Iterator<Item = String> {
    std::iter::once(BUILT_IN.to_owned()).chain(home.names())
}

fn list(home: &Home) -> Result<()> {
    let line = |name: &str, status: &str, title: &str| format!("{name:12} {status:10} {title}");
    let here = present(home).map(|name| match home.manifest(&name) {
        Ok(manifest) => {
            line(&name, if name == BUILT_IN { "built in" } else { "installed" }, &manifest.title.unwrap_or_default())
        }
        Err(error) => line(&name, "unreadable", &error.to_string()),
    });
    let absent = RELEASES.iter().filter(|release| home.installed_at(release.name).is_none());
    let others = datasets().map(|dataset| {
        line(dataset.name, dataset.installed_at(home).map_or("available", |_| "installed"), dataset.title)
    });
    terminal::print(here.chain(absent.map(|release| line(release.name, "available", release.title))).chain(others))
}

async fn check(home: &Home, packs: Vec<String>) -> Result<()> {
    let mut faults = Vec::new();
    let others =
        datasets().filter(|dataset| dataset.installed_at(home).is_some()).map(|dataset| dataset.name.to_owned());
    for name in if packs.is_empty() { present(home).chain(others).collect() } else { packs } {
        let checked = match dataset(&name) {
            Some(dataset) => dataset.check(home).map(|count| format!("{count} files")),
            None => Pack::open(&name, home, &Stores::default(), &terminal::notes()).await.map(|pack| contents(&pack)),
        };
        match checked {
            Ok(contents) => terminal::print([format!("{name}: ok ({contents})")])?,
            Err(error @ Error::Usage(_)) => return Err(error),
            Err(error) => faults.push(format!("the pack {name} fails its checks:\n{error}")),
        }
    }
    if faults.is_empty() { Ok(()) } else { Err(Error::Data(faults.iter().join("\n"))) }
}

pub async fn data(command: Data) -> Result<()> {
    let home = Home::default();
    match command {
        Data::Install { name, from } if let Some(dataset) = dataset(&name) => {
            let count = terminal::with_progress("installing", None, dataset.install(&home, from.as_deref())).await?;
            let folder = dataset.installed_at(&home).unwrap_or_default();
            terminal::say(format_args!(
                "Installed {name} ({count} files) in {}\nUse it with: {}",
                folder.display(),
                dataset.usage
            ));
            Ok(())
        }
        Data::Install { name, .. } if RELEASES.iter().all(|release| release.name != name) => {
            let names = || RELEASES.iter().map(|release| release.name).chain(datasets().map(|dataset| dataset.name));
            let hint = did_you_mean(&name, names());
            let all = names().join(", ");
            Err(Error::Usage(format!("there is no release named \"{name}\".{hint} The releases are: {all}")))
        }
        Data::Install { name, from } => {
            let pack = terminal::with_progress("installing", None, home.install(&name, from.as_deref())).await?;
            let folder = home.installed_at(&name).unwrap_or_default();
            terminal::say(format_args!(
                "Installed {name} ({}) in {}\nUse it with: bydegree run --pack {name}",
                contents(&pack),
                folder.display()
            ));
            Ok(())
        }
        Data::Remove { name } => {
            dataset(&name).map_or_else(|| home.remove(&name), |dataset| dataset.remove(&home))?;
            terminal::say(format_args!("Removed {name}"));
            Ok(())
        }
        Data::List => list(&home),
        Data::Check { packs } => check(&home, packs).await,
    }
}

pub async fn bin(study: Study) -> Result<()> {
    let pack = terminal::with_progress("binning", None, study.bin(&Home::default(), &terminal::notes())).await?;
    let folder = crate::io::redact(&study.output);
    terminal::say(format_args!("Wrote {folder} ({})\nUse it with: bydegree run --pack {folder}", contents(&pack)));
    Ok(())
}

#[derive(Subcommand)]
pub enum Data {
    /// Download a publisher's release, check it and convert it to a pack
    #[command(
        after_help = "Examples:\n  bydegree data install fredi-3.4\n  bydegree data install fredi-4.1 --from tmp_sysdata.rda"
    )]
    Install {
        /// fredi-3.4, fredi-4.1, fredi-5.0, fredi-sv-3.4 or fund-3.10
        name: String,
        /// Take a copy of the publisher's file, or of their folder of files, from here
        #[arg(long, value_name = "SOURCE")]
        from: Option<String>,
    },
    /// List the packs that are installed, and those that can be
    List,
    /// Delete an installed pack
    Remove { name: String },
    /// Check packs against the format's rules
    Check {
        /// Names or folders [default: every installed pack]
        #[arg(value_name = "NAME|SOURCE")]
        packs: Vec<String>,
    },
}
