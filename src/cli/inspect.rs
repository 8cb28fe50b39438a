//! `bydegree inspect`.

use clap::Args;
use itertools::Itertools;

use super::{model_charts, terminal};
use crate::session::{Options, Session};
use bydegree_core::error::{Result, require};
use bydegree_io::shown;

#[derive(Args)]
pub struct Inspect {
    /// Also draw the series, as the model will see them: .svg or .png
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<String>,
    #[command(flatten)]
    pub options: Options,
}

/// What the inputs would be run with.
fn settings(session: &Session) -> String {
    let pack = session.pack();
    let Options { sectors, variants, inputs, .. } = session.options();
    let listed = |words: &str, names: &[String]| (!names.is_empty()).then(|| format!("{words} {}", names.join(", ")));
    let changes = [
        listed("only the sectors", sectors),
        listed("the variants", variants),
        inputs.cross.then(|| "every climate with every economy".into()),
        inputs.slr_draws.map(|count| {
            format!(
                "{count} draws of the sea-level model for each scenario, with the seed {}",
                inputs.slr_seed.unwrap_or_default()
            )
        }),
        inputs.weights.as_ref().map(|source| format!("a weight for every scenario from {}", shown(source))),
    ];
    format!(
        "A run would use the pack {} to {}, in {} dollars, with an income elasticity of {}{}.",
        pack.manifest().name,
        session.max_year(),
        pack.dollar_year(),
        session.elasticity(),
        changes.into_iter().flatten().map(|change| format!("; {change}")).join("")
    )
}

pub async fn text(session: &Session) -> Result<String> {
    let inputs = session.inspect().await?.iter().join("\n\n");
    let unused =
        session.first_pack().unused_inputs(&session.options().inputs).map(|text| format!("\n{text}.")).join("");
    Ok(format!("{inputs}\n\n{}{unused}", settings(session)))
}

pub async fn inspect(Inspect { output, options }: Inspect) -> Result<()> {
    require(options.packs.len() <= 1, "inspect takes one --pack")?;
    output.as_deref().map(model_charts::check_name).transpose()?;
    let session = terminal::open(options).await?;
    terminal::print([terminal::with_progress("reading", None, text(&session)).await?])?;
    match output {
        Some(target) => model_charts::inputs(&session, &target).await,
        None => Ok(()),
    }
}
