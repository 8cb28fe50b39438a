//! `bydegree npd`.

use clap::Args;

use super::cluster::{self, Remote};
use super::output::{OutputFlags, deliver};
use super::{answer, terminal};
use crate::MethaneInputs;
use crate::analyses::npd::NetPresentDamages;
use crate::session::Options;
use bydegree_core::error::{Result, needs, require};

#[derive(Args)]
#[command(mut_arg("pulse", |pulse| pulse.required_unless_present("emissions")))]
#[command(mut_arg("max_year", |flag| flag.help("The last year whose damages count [default: 2300, if your own climate, --gdp and --pop reach it]")))]
pub struct Npd {
    #[command(flatten)]
    question: NetPresentDamages,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    methane: MethaneInputs,
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    output: OutputFlags,
}

pub async fn npd(Npd { question, mut options, methane, remote, output: flags }: Npd) -> Result<()> {
    question.check()?;
    require(options.packs.len() <= 1, "npd takes one --pack")?;
    needs(&[("--ozone", question.ozone)], ("--emissions", options.inputs.has_emissions()))?;
    options.methane = question.ozone.then_some(methane);
    let output = flags.resolve()?;
    let session = cluster::open(NetPresentDamages::with_last_year(options)?, Some(&remote)).await?;
    let reply = terminal::with_progress("running", Some(session.progress()), question.run(&session)).await?;
    let footer = reply.summary.as_ref().and_then(|summary| summary.footer.clone());
    match reply.summary.filter(|_| flags.output.is_none() && flags.format.is_none()) {
        Some(summary) => answer::show(&session, &summary, None).await,
        None => {
            session.notes().note("scope", || footer.unwrap_or_default());
            deliver(&session, reply.rows, &output, &reply.description).await
        }
    }
}
