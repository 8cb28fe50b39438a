//! `bydegree npd`.

use clap::Args;

use super::cluster::{self, Remote};
use super::output::{OutputFlags, deliver};
use super::{answer, terminal};
use crate::analyses::npd::NetPresentDamages;
use crate::error::{Result, require};
use crate::session::Options;

#[derive(Args)]
#[command(mut_arg("pulse", |pulse| pulse.required(true)))]
pub struct Npd {
    #[command(flatten)]
    question: NetPresentDamages,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    output: OutputFlags,
}

pub async fn npd(Npd { question, options, remote, output: flags }: Npd) -> Result<()> {
    question.check()?;
    require(options.packs.len() <= 1, "npd takes one --pack")?;
    let output = flags.resolve()?;
    let session = cluster::open(options, Some(&remote)).await?;
    let reply = terminal::with_progress("running", Some(session.progress()), question.run(&session)).await?;
    match reply.summary.filter(|_| flags.output.is_none() && flags.format.is_none()) {
        Some(summary) => answer::show(&session, &summary, None).await,
        None => {
            session.notes().note("scope", || question.scope(&session));
            deliver(&session, reply.rows, &output, &reply.description).await
        }
    }
}
