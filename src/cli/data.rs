//! `bydegree data` and `bydegree bin`.

use clap::Subcommand;

use super::flags::Filled;
use super::{listings, terminal};
use crate::binning::Study;
use crate::session::data::{self, Installed, contents};
use bydegree_core::arrays::{batch_of, texts};
use bydegree_core::error::Result;
use bydegree_io::write::Output;
use bydegree_pack::Home;

pub async fn data(command: Data) -> Result<()> {
    let home = Home::default();
    match command {
        Data::Install { name, from } => {
            let installing = data::install(&home, &name, from.as_deref());
            let Installed { folder, contents, usage } = terminal::with_progress("installing", None, installing).await?;
            terminal::say(format_args!("Installed {name} ({contents}) in {}\nUse it with: {usage}", folder.display()));
            Ok(())
        }
        Data::Remove { name } => data::remove(&home, &name).map(|()| terminal::say(format_args!("Removed {name}"))),
        Data::List(Filled(output)) => {
            let entries = data::list(&home);
            let column = |index: usize| texts(entries.iter().map(|entry| &entry[index]));
            let folder = |name: &str| data::folder(&home, name).unwrap_or_default().display().to_string();
            let folders = texts(entries.iter().map(|[name, ..]| folder(name)));
            let rows =
                batch_of([("name", column(0)), ("status", column(1)), ("title", column(2)), ("folder", folders)])?;
            if output.target.is_some() || output.format.is_some() {
                return listings::list(&[("entries", rows)], "SELECT * FROM entries", &output).await;
            }
            bydegree_core::request::unused(&*output, |_| true, "the plain list. Add -o FILE or --format")?;
            terminal::print(entries.iter().map(|[name, status, title]| format!("{name:16} {status:10} {title}")))
        }
        Data::Check { packs } => data::check(&home, packs, &terminal::notes(), |line| terminal::print([line])).await,
    }
}

pub async fn bin(study: Study) -> Result<()> {
    let pack = terminal::with_progress("binning", None, study.bin(&Home::default(), &terminal::notes())).await?;
    let folder = bydegree_io::redact(&study.output);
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
        /// Such as fredi-4.1, fredi-5.0-states or fair-1.4.0. `bydegree data list` has them all
        name: String,
        /// Take a copy of the publisher's file, or of their folder of files, from here
        #[arg(long, value_name = "SOURCE")]
        from: Option<String>,
    },
    /// List the packs that are installed, and those that can be
    List(Filled<Output>),
    /// Delete an installed pack
    Remove { name: String },
    /// Check packs against the format's rules
    Check {
        /// Names or folders [default: every installed pack]
        #[arg(value_name = "NAME|SOURCE")]
        packs: Vec<String>,
    },
}
