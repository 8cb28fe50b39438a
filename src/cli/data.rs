//! `bydegree data` and `bydegree bin`.

use itertools::Itertools;

use super::arguments::Data;
use super::terminal;
use crate::binning::Study;
use crate::error::{Error, Result};
use crate::io::Stores;
use crate::pack::{BUILT_IN, Home, Pack, RELEASES};

fn contents(pack: &Pack) -> String {
    let count = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let curves = pack.contents.curves.len() + pack.contents.sea_curves.len();
    [count(pack.sectors().len(), "sector"), count(pack.contents.places.len(), "place"), count(curves, "curve")]
        .join(", ")
}

pub async fn data(command: Data) -> Result<()> {
    let home = Home::default();
    let present = || std::iter::once(BUILT_IN.to_owned()).chain(home.names());
    match command {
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
        Data::Remove { name } => home.remove(&name).map(|()| terminal::say(format_args!("Removed {name}"))),
        Data::List => {
            let line = |name: &str, status: &str, title: &str| format!("{name:12} {status:10} {title}");
            let here = present().map(|name| match home.manifest(&name) {
                Ok(manifest) => line(
                    &name,
                    if name == BUILT_IN { "built in" } else { "installed" },
                    &manifest.title.unwrap_or_default(),
                ),
                Err(error) => line(&name, "unreadable", &error.to_string()),
            });
            let absent = RELEASES.iter().filter(|release| home.installed_at(release.name).is_none());
            terminal::print(here.chain(absent.map(|release| line(release.name, "available", release.title))))
        }
        Data::Check { packs } => {
            let mut faults = Vec::new();
            for name in if packs.is_empty() { present().collect() } else { packs } {
                match Pack::open(&name, &home, &Stores::default(), &terminal::notes()).await {
                    Ok(pack) => terminal::print([format!("{name}: ok ({})", contents(&pack))])?,
                    Err(error @ Error::Usage(_)) => return Err(error),
                    Err(error) => faults.push(format!("the pack {name} fails its checks:\n{error}")),
                }
            }
            if faults.is_empty() { Ok(()) } else { Err(Error::Data(faults.iter().join("\n"))) }
        }
    }
}

pub async fn bin(study: Study) -> Result<()> {
    let pack = terminal::with_progress("binning", None, study.bin(&Home::default(), &terminal::notes())).await?;
    let folder = crate::io::redact(&study.output);
    terminal::say(format_args!("Wrote {folder} ({})\nUse it with: bydegree run --pack {folder}", contents(&pack)));
    Ok(())
}
