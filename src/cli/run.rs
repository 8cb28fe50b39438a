//! `bydegree run`.

use clap::Args;

use super::cluster::{self, Remote};
use super::output::{OutputFlags, deliver};
use super::terminal;
use crate::analyses::reply::Reply;
use crate::analyses::summary;
use crate::error::{Result, require};
use crate::models::fredi::{Aggregation, Discounting};
use crate::pack::FIRST_YEAR;
use crate::session::{Options, Session};

pub async fn run(Run { table, options, remote, output: flags }: Run) -> Result<()> {
    require(options.packs.len() <= 1, "run takes one --pack. To compare several, use bydegree sql")?;
    let discounting = table.discounting()?;
    let output = flags.resolve()?;
    let session = cluster::open(options, Some(&remote)).await?;
    if flags.output.is_none() && flags.format.is_none() {
        let summary = summary::lines(&session, discounting, terminal::width());
        let mut lines = terminal::with_progress("running", Some(session.progress()), summary).await?;
        lines.push("For every row, add -o FILE. For any other question, see bydegree sql.".into());
        return terminal::print(lines);
    }
    let reply = table.reply(&session).await?;
    deliver(&session, reply.rows, &output, &reply.description).await
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    table: FrediTable,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    output: OutputFlags,
}

#[derive(Args)]
pub struct FrediTable {
    /// FrEDI's aggregation steps: all, none, or some of national,modelaverage,impactyear,impacttype
    #[arg(long, value_name = "STEPS", default_value = "all")]
    pub aggregate: Aggregation,
    /// Add present values at this rate: 0.02 for 2%
    #[arg(long, value_name = "RATE", allow_negative_numbers = true)]
    pub discount_rate: Option<f64>,
    /// The year to discount to [default: 2010]
    #[arg(long, value_name = "YEAR", requires = "discount_rate")]
    pub base_year: Option<i32>,
}

impl FrediTable {
    pub fn discounting(&self) -> Result<Option<Discounting>> {
        let base_year = self.base_year.unwrap_or(FIRST_YEAR);
        let discounting = self.discount_rate.map(|rate| Discounting { rate, base_year });
        discounting.map(Discounting::check).transpose()?;
        Ok(discounting)
    }

    pub async fn reply(&self, session: &Session) -> Result<Reply> {
        let discounting = self.discounting()?;
        let discounted = discounting.map_or(String::new(), |discounting| {
            format!(" --discount-rate {} --base-year {}", discounting.rate, discounting.base_year)
        });
        let rows = session.fredi_table(self.aggregate, discounting).await?;
        Ok(Reply::new(rows, format!("run --aggregate {}{discounted}", self.aggregate)))
    }
}
