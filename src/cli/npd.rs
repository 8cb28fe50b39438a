//! `bydegree npd`.

use clap::{ArgGroup, Args};
use datafusion::arrow::array::RecordBatch;

use super::cluster::{self, Remote};
use super::output::{OutputFlags, deliver};
use super::terminal;
use crate::arrays::collect;
use crate::error::{Error, Result};
use crate::io::write::table_lines;
use crate::models::fredi::Ramsey;
use crate::pack::FIRST_YEAR;
use crate::session::{Options, Session};
use crate::sql::built_in;

#[derive(Args)]
#[command(group(ArgGroup::new("discounting").required(true).args(["discount_rate", "rho", "ramsey"])))]
#[command(mut_arg("pulse", |pulse| pulse.required(true)))]
pub struct Npd {
    /// The tonnes in the pulse
    #[arg(long, value_name = "X")]
    pulse_tonnes: f64,
    /// The year of the pulse, to which damages are discounted
    #[arg(long, value_name = "YEAR")]
    pulse_year: i32,
    /// Discount at a constant rate: 0.03 for 3%
    #[arg(long, value_name = "RATE", allow_negative_numbers = true)]
    discount_rate: Option<f64>,
    /// Ramsey discounting: the pure rate of time preference
    #[arg(long, value_name = "RATE", requires = "eta", allow_negative_numbers = true)]
    rho: Option<f64>,
    /// Ramsey discounting: the elasticity of marginal utility
    #[arg(long, value_name = "X", requires = "rho", conflicts_with_all = ["discount_rate", "ramsey"])]
    eta: Option<f64>,
    /// Ramsey discounting with the published pair for this near-term rate, in percent (Hartin et al., 2023)
    #[arg(long, value_name = "PERCENT")]
    ramsey: Option<Ramsey>,
    /// Keep each year's damages below GDP, as x / (1 + x / GDP)
    #[arg(long)]
    bound_by_gdp: bool,
    /// Split the result into parts that add up to it
    #[arg(long, value_name = "PART", value_parser = ["sector", "region", "state"])]
    by: Option<String>,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    output: OutputFlags,
}

/// The table that holds the result.
const RESULT: &str = "per_tonne";

/// Fills [`RESULT`], and warns of scenarios that have no answer.
async fn compute(session: &Session, query: &str) -> Result<()> {
    session.sql(&format!("CREATE TABLE {RESULT} AS {query}")).await?;
    let unanswered = format!("SELECT DISTINCT scenario FROM {RESULT} WHERE isnan(npd)");
    let count = collect(session.sql(&unanswered).await?).await?.num_rows();
    if count > 0 {
        session.notes().warn("no consumption", || {
            format!(
                "damages pass GDP in {count} of the scenarios, which leaves Ramsey discounting no answer (NaN). --bound-by-gdp gives them one"
            )
        });
    }
    Ok(())
}

pub async fn npd(arguments: Npd) -> Result<()> {
    let Npd { pulse_tonnes, pulse_year, bound_by_gdp, .. } = arguments;
    let (rho, eta) = arguments.ramsey.map_or(
        (arguments.discount_rate.or(arguments.rho).unwrap_or_default(), arguments.eta.unwrap_or_default()),
        |ramsey| (ramsey.rho(), ramsey.eta()),
    );
    if !(rho > -1.0 && rho < 1.0 && eta.is_finite()) {
        return Err(Error::Usage("a rate is a fraction between -1 and 1: write 0.02 for 2%".into()));
    } else if !(pulse_tonnes > 0.0 && pulse_tonnes.is_finite()) {
        return Err(Error::Usage("--pulse-tonnes must be a number above zero".into()));
    } else if arguments.options.packs.len() > 1 {
        return Err(Error::Usage("npd takes one --pack".into()));
    }
    let output = arguments.output.resolve()?;
    let session = cluster::open(arguments.options, Some(&arguments.remote)).await?;
    let pack = session.pack();
    let last_year = session.max_year();
    if !(FIRST_YEAR..=last_year).contains(&pulse_year) {
        return Err(Error::Usage(format!(
            "--pulse-year must be from {FIRST_YEAR} to {last_year}. --max-year sets the last"
        )));
    } else if arguments.by.as_deref() == Some("state") && pack.contents.places.iter().all(|place| place.state.is_none())
    {
        return Err(Error::Usage(format!(
            "the pack {} has no states. Use --by region, or the pack fredi-4.1",
            pack.manifest().name
        )));
    }
    let sectors = pack.contents.variants.iter().filter(|variant| variant.in_total).count();
    let scope = format!(
        "This covers only the contiguous US and {sectors} sectors, from {pulse_year} to {last_year}. It is not a global social cost of carbon."
    );
    let terms = format!("{pulse_year}, {pulse_tonnes:e}, {rho:e}, {eta:e}, {bound_by_gdp}");
    let (call, part) = arguments
        .by
        .map_or((format!("npd({terms})"), String::new()), |by| (format!("npd_by('{by}', {terms})"), format!("{by}, ")));
    let query = format!("SELECT scenario, {part}npd FROM {call} ORDER BY scenario, {part}npd");
    terminal::with_progress("running", Some(session.progress()), compute(&session, &query)).await?;
    if arguments.output.output.is_some() || arguments.output.format.is_some() {
        session.notes().note("scope", || scope);
        let rows = session.sql(&format!("SELECT * FROM {RESULT} ORDER BY scenario, {part}npd")).await?;
        return deliver(&session, built_in::as_table(rows, 0, "npd_by")?, &output, &query).await;
    }
    let summary = summarize(&session, &part).await?;
    let discounting = in_words(rho, eta);
    let heading = [
        format!("Net present damages of a tonne emitted in {pulse_year}, in {} dollars", pack.dollar_year()),
        format!(
            "{discounting}{}. Pack {}",
            if bound_by_gdp { ", with damages bounded by GDP" } else { "" },
            pack.manifest().name
        ),
        String::new(),
    ];
    terminal::print(heading.into_iter().chain(table_lines(&summary, terminal::width())?).chain([String::new(), scope]))
}

/// The weighted mean and quantiles across scenarios. `part` is empty, or a column and a comma.
async fn summarize(session: &Session, part: &str) -> Result<RecordBatch> {
    let quantiles = [("p05", 0.05), ("p25", 0.25), ("median", 0.5), ("p75", 0.75), ("p95", 0.95)]
        .map(|(name, p)| format!("weighted_quantile(npd, weight, {p}) AS {name}"));
    let grouping = if part.is_empty() { "" } else { "GROUP BY 1 ORDER BY mean DESC" };
    let query = format!(
        "SELECT {part}count(*) AS scenarios, sum(weight * npd) / sum(weight) AS mean, {} FROM scenario_weights JOIN {RESULT} USING (scenario) {grouping}",
        quantiles.join(", ")
    );
    collect(session.sql(&query).await?).await
}

fn in_words(rho: f64, eta: f64) -> String {
    if eta == 0.0 {
        format!("Discounted at {}% a year", crate::io::write::readable(rho * 100.0))
    } else {
        format!("Ramsey discounting with rho {rho:.6} and eta {eta:.6}")
    }
}
