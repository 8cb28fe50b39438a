//! The net present damages of a tonne: each scenario's, and their mean and quantiles.

use std::sync::Arc;

use clap::{ArgGroup, Args};
use datafusion::catalog::{MemorySchemaProvider, SchemaProvider};
use datafusion::prelude::DataFrame;

use super::reply::{Reply, Summary};
use crate::error::{Result, require};
use crate::io::write::readable;
use crate::models::fredi::Ramsey;
use crate::pack::FIRST_YEAR;
use crate::session::Session;
use crate::sql::{self, DEFAULT_SCHEMA, built_in, state_over};

/// What a pulse was, and how its damages are discounted.
#[derive(Args)]
#[command(group(ArgGroup::new("discounting").required(true).args(["discount_rate", "rho", "ramsey"])))]
pub struct NetPresentDamages {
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
}

impl NetPresentDamages {
    /// Ramsey's rho and eta. A constant rate has an eta of zero.
    fn discounting(&self) -> (f64, f64) {
        let given = (self.discount_rate.or(self.rho).unwrap_or_default(), self.eta.unwrap_or_default());
        self.ramsey.map_or(given, |ramsey| (ramsey.rho(), ramsey.eta()))
    }

    /// The rules that need no session.
    pub fn check(&self) -> Result<()> {
        let (rho, eta) = self.discounting();
        require(
            rho > -1.0 && rho < 1.0 && eta.is_finite(),
            "a rate is a fraction between -1 and 1: write 0.02 for 2%",
        )?;
        require(self.pulse_tonnes > 0.0 && self.pulse_tonnes.is_finite(), "--pulse-tonnes must be a number above zero")
    }

    fn check_against(&self, session: &Session) -> Result<()> {
        let last_year = session.max_year();
        let pack = session.pack();
        require(session.options().inputs.pulse.is_some(), "npd needs --pulse: the temperatures after the pulse")?;
        require(
            (FIRST_YEAR..=last_year).contains(&self.pulse_year),
            format!("--pulse-year must be from {FIRST_YEAR} to {last_year}. --max-year sets the last"),
        )?;
        require(
            self.by.as_deref() != Some("state") || pack.contents.places.iter().any(|place| place.state.is_some()),
            format!("the pack {} has no states. Use --by region, or the pack fredi-4.1", pack.manifest().name),
        )
    }

    /// Works out every scenario's now, and warns of those that have no answer.
    pub async fn run(&self, session: &Session) -> Result<Reply> {
        self.check()?;
        self.check_against(session)?;
        let Self { pulse_tonnes, pulse_year, bound_by_gdp, .. } = self;
        let (rho, eta) = self.discounting();
        let terms = format!("{pulse_year}, {pulse_tonnes:e}, {rho:e}, {eta:e}, {bound_by_gdp}");
        let call = self.by.as_ref().map_or(format!("npd({terms})"), |by| format!("npd_by('{by}', {terms})"));
        let part = self.by.as_ref().map_or(String::new(), |by| format!("{by}, "));
        let query = format!("SELECT scenario, {part}npd FROM {call} ORDER BY scenario, {part}npd");

        let tables = MemorySchemaProvider::new();
        tables.register_table("per_tonne".into(), session.own_sql(&query).await?.cache().await?.into_view())?;
        tables
            .register_table("weights".into(), session.own_sql("SELECT * FROM scenario_weights").await?.into_view())?;
        let state = state_over(&session.context().state(), [(DEFAULT_SCHEMA, Arc::new(tables) as _)])?;
        let frame = async |query: &str| Result::<_>::Ok(DataFrame::new(state.clone(), sql::plan(&state, query).await?));

        let unanswered = frame("SELECT DISTINCT scenario FROM per_tonne WHERE isnan(npd)").await?.count().await?;
        if unanswered > 0 {
            let text = format!(
                "damages pass GDP in {unanswered} of the scenarios, which leaves Ramsey discounting no answer (NaN). --bound-by-gdp gives them one"
            );
            session.notes().warn_of_query(vec![text])?;
        }
        let rows = frame(&format!("SELECT * FROM per_tonne ORDER BY scenario, {part}npd")).await?;
        let table = frame(&across_scenarios(&part)).await?;
        let summary = Summary { heading: self.heading(session), table, footer: Some(self.scope(session)) };
        Ok(Reply { rows: built_in::as_table(rows, 0, "npd_by")?, description: query, summary: Some(summary) })
    }

    fn heading(&self, session: &Session) -> Vec<String> {
        let pack = session.pack();
        let discounting = match self.discounting() {
            (rho, 0.0) => format!("Discounted at {}% a year", readable(rho * 100.0)),
            (rho, eta) => format!("Ramsey discounting with rho {rho:.6} and eta {eta:.6}"),
        };
        let bound = if self.bound_by_gdp { ", with damages bounded by GDP" } else { "" };
        vec![
            format!("Net present damages of a tonne emitted in {}, in {} dollars", self.pulse_year, pack.dollar_year()),
            format!("{discounting}{bound}. Pack {}", pack.manifest().name),
        ]
    }

    /// What the result leaves out.
    pub(crate) fn scope(&self, session: &Session) -> String {
        let sectors = session.pack().contents.variants.iter().filter(|variant| variant.in_total).count();
        format!(
            "This covers only the contiguous US and {sectors} sectors, from {} to {}. It is not a global social cost of carbon.",
            self.pulse_year,
            session.max_year()
        )
    }
}

/// The query of the weighted mean and quantiles. `part` is empty, or a column and a comma.
fn across_scenarios(part: &str) -> String {
    let quantiles = [("p05", 0.05), ("p25", 0.25), ("median", 0.5), ("p75", 0.75), ("p95", 0.95)]
        .map(|(name, p)| format!("weighted_quantile(npd, weight, {p}) AS {name}"));
    let grouping = if part.is_empty() { "" } else { "GROUP BY 1 ORDER BY mean DESC" };
    format!(
        "SELECT {part}count(*) AS scenarios, sum(weight * npd) / sum(weight) AS mean, {} FROM weights JOIN per_tonne USING (scenario) {grouping}",
        quantiles.join(", ")
    )
}
