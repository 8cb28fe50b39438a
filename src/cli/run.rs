//! `bydegree run`.

use clap::Args;

use super::cluster::{self, Remote};
use super::output::{OutputFlags, deliver};
use super::{summary, terminal};
use crate::error::{Error, Result};
use crate::models::fredi::{Aggregation, Discounting};
use crate::pack::FIRST_YEAR;
use crate::session::Options;

pub async fn run(arguments: Run) -> Result<()> {
    if arguments.options.packs.len() > 1 {
        return Err(Error::Usage("run takes one --pack. To compare several, use bydegree sql".into()));
    }
    let discounting =
        arguments.discount_rate.map(|rate| Discounting { rate, base_year: arguments.base_year.unwrap_or(FIRST_YEAR) });
    discounting.map(Discounting::check).transpose()?;
    let output = arguments.output.resolve()?;
    let session = cluster::open(arguments.options, Some(&arguments.remote)).await?;
    if arguments.output.output.is_none() && arguments.output.format.is_none() {
        return terminal::print(
            terminal::with_progress("running", Some(session.progress()), summary::lines(&session, discounting)).await?,
        );
    }
    let discounted = discounting.map_or(String::new(), |discounting| {
        format!(" --discount-rate {} --base-year {}", discounting.rate, discounting.base_year)
    });
    let description = format!("run --aggregate {}{discounted}", arguments.aggregate);
    deliver(&session, session.fredi_table(arguments.aggregate, discounting).await?, &output, &description).await
}

#[derive(Args)]
pub struct Run {
    /// FrEDI's aggregation steps: all, none, or some of national,modelaverage,impactyear,impacttype
    #[arg(long, value_name = "STEPS", default_value = "all")]
    pub aggregate: Aggregation,
    /// Add present values at this rate: 0.02 for 2%
    #[arg(long, value_name = "RATE", allow_negative_numbers = true)]
    pub discount_rate: Option<f64>,
    /// The year to discount to [default: 2010]
    #[arg(long, value_name = "YEAR", requires = "discount_rate")]
    pub base_year: Option<i32>,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    pub remote: Remote,
    #[command(flatten)]
    pub output: OutputFlags,
}
