//! `bydegree run`.

use clap::Args;

use super::cluster::{self, Remote};
use super::output::{OutputFlags, deliver};
use super::terminal;
use crate::analyses::reply::Reply;
use crate::models::fredi::answers::comparison::Comparison;
use crate::models::fredi::answers::summary;
use crate::models::fredi::{Aggregation, Discounting};
use crate::session::{Options, Session};
use bydegree_core::error::{Result, require};
use bydegree_sql::{DEFAULT_SCHEMA, built_in};

pub async fn run(Run { table, options, remote, output: flags }: Run) -> Result<()> {
    require(options.packs.len() <= 1, "run takes one --pack. To compare several, use bydegree sql")?;
    let discounting = table.discounting()?;
    let output = flags.resolve()?;
    let session = cluster::open(options, Some(&remote)).await?;
    if flags.output.is_none() && flags.format.is_none() {
        let summary = summary::lines(&session, table.reference.as_deref(), discounting, terminal::width());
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
    /// Give FrEDI's own table, whose rows do not add up, after these steps: all, none, or some of national,modelaverage,impactyear,impacttype
    #[arg(long, value_name = "STEPS")]
    pub aggregate: Option<Aggregation>,
    /// Add present values at this rate: 0.02 for 2%
    #[arg(long, value_name = "RATE", allow_negative_numbers = true)]
    pub discount_rate: Option<f64>,
    /// The year to discount to [default: 2010]
    #[arg(long, value_name = "YEAR", requires = "discount_rate")]
    pub base_year: Option<i32>,
    /// Give what the other scenarios avoid of this one's damages. It may be a pathway
    #[arg(long, value_name = "SCENARIO")]
    pub reference: Option<String>,
}

impl FrediTable {
    pub fn discounting(&self) -> Result<Option<Discounting>> {
        Discounting::given(self.discount_rate, self.base_year)
    }

    pub async fn reply(&self, session: &Session) -> Result<Reply> {
        let discounting = self.discounting()?;
        if self.reference.is_some() || session.first_pack().arm("policy").is_some() {
            let advice =
                "--aggregate is for FrEDI's table. What is avoided is given by scenario, year, sector and place";
            require(self.aggregate.is_none(), advice)?;
            let query = Comparison::of(session, self.reference.as_deref()).await?.benefits(discounting);
            return Ok(Reply::new(
                built_in::as_table(session.own_sql(&query).await?, DEFAULT_SCHEMA, "avoided")?,
                query,
            ));
        }
        let discounted = discounting.map_or(String::new(), |discounting| {
            format!(" --discount-rate {} --base-year {}", discounting.rate, discounting.base_year)
        });
        Ok(match self.aggregate {
            Some(steps) => Reply::new(
                session.fredi_table(steps, discounting).await?,
                format!("run --aggregate {steps}{discounted}"),
            ),
            None => Reply::new(session.damages_table(discounting).await?, format!("run{discounted}")),
        })
    }
}
