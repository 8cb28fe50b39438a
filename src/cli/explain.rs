//! `bydegree explain`.

use clap::Args;

use super::terminal;
use crate::session::Options;
use bydegree_core::error::{Result, require};

const VARIANT_HELP: &str = "The sector's variant [default: the one that counts in totals]";

#[derive(Args)]
#[command(mut_arg("variants", |flag| flag.help(VARIANT_HELP).value_name("VARIANT")))]
pub struct Explain {
    #[command(flatten)]
    number: crate::Explain,
    #[command(flatten)]
    pub options: Options,
}

pub async fn explain(Explain { mut number, mut options }: Explain) -> Result<()> {
    require(options.packs.len() <= 1, "explain takes one --pack")?;
    // A choice that names no sector is for the one that is explained.
    let own: Vec<_> = options.variants.extract_if(.., |choice| !choice.contains('=')).collect();
    require(own.len() <= 1, "explain takes one variant")?;
    number.variant = own.into_iter().next();
    let session = terminal::open(options).await?;
    terminal::print([terminal::with_progress("running", None, number.run(&session)).await?])
}
