//! `bydegree inspect`.

use clap::Args;
use itertools::Itertools;

use super::{model_charts, terminal};
use crate::error::{Result, require};
use crate::session::Options;

#[derive(Args)]
pub struct Inspect {
    /// Also draw the series, as the model will see them: .svg or .png
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<String>,
    #[command(flatten)]
    pub options: Options,
}

pub async fn inspect(Inspect { output, options }: Inspect) -> Result<()> {
    require(options.packs.len() <= 1, "inspect takes one --pack")?;
    output.as_deref().map(model_charts::check_name).transpose()?;
    let session = terminal::open(options).await?;
    let inspections = terminal::with_progress("reading", None, session.inspect()).await?;
    terminal::print([inspections.iter().join("\n\n")])?;
    match output {
        Some(target) => model_charts::inputs(&session, &target).await,
        None => Ok(()),
    }
}
