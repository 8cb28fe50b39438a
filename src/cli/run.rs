//! `bydegree run`.

use super::arguments::Run;
use super::{cluster, sql, summary, terminal};
use crate::error::{Error, Result};
use crate::pack::FIRST_YEAR;
use crate::session::Discounting;

pub async fn run(arguments: Run) -> Result<()> {
    if arguments.options.packs.len() > 1 {
        return Err(Error::Usage("run takes one --pack. To compare several, use bydegree sql".into()));
    } else if arguments.discount_rate.is_some_and(|rate| !(rate > -1.0 && rate < 1.0)) {
        return Err(Error::Usage("--discount-rate is a fraction between -1 and 1: write 0.02 for 2%".into()));
    }
    let discounting =
        arguments.discount_rate.map(|rate| Discounting { rate, base_year: arguments.base_year.unwrap_or(FIRST_YEAR) });
    let output = arguments.output.resolve();
    output.resolved_format()?;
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
    sql::deliver(&session, session.fredi_table(arguments.aggregate, discounting).await?, &output, &description).await
}
