//! The three graphics of the social vulnerability module: impacts, the difference in risk, and rates.

mod page;

pub use page::sv_report;

use crate::charts::canvas::SERIES;
use crate::charts::figure::Usual;
use crate::charts::kind::ChartKind;
use crate::models::sv::summary::{Extent, source};
use crate::session::Session;
use bydegree_core::error::{Error, Result};
use bydegree_sql::{View, bind, view};

pub static SV_CHARTS: &[View] =
    &[view!("charts", "sv_impacts"), view!("charts", "sv_risk"), view!("charts", "sv_rates")];

pub async fn usual(
    kind: ChartKind,
    year: Option<i32>,
    region: Option<&str>,
    reference: Option<&str>,
    session: &Session,
) -> Result<Usual> {
    let extent = Extent::of(session, year).await?;
    let is_risk = kind == ChartKind::SvRisk;
    let reference = reference.filter(|_| !is_risk);
    if reference.is_some() && extent.scenarios < 2 {
        return Err(Error::Usage("--reference needs a second scenario to set against it".into()));
    }
    let is_mean = extent.scenarios * extent.variants > SERIES.len() as i64;
    let scenario = if is_mean { "'Mean of scenarios'" } else { "CAST(scenario AS TEXT)" };
    let series = if extent.variants > 1 { format!("{scenario} || ', ' || variant") } else { scenario.into() };
    let Extent { unit, year, .. } = &extent;
    let (people, base) = extent.rate_base();
    let place = region.unwrap_or(&extent.area);
    let avoided = if reference.is_some() { "Avoided impacts" } else { "Impacts" };
    let against = reference.map_or(String::new(), |reference| format!("Against the scenario {reference}. "));
    let (index, title, reading, unit) = match kind {
        ChartKind::SvImpacts => (
            0,
            format!("{avoided} on each group in {place}"),
            format!("{against}Each panel has its own scale"),
            format!("{unit} a year"),
        ),
        ChartKind::SvRates => (
            2,
            format!("{avoided} {base} in {place}"),
            format!("{against}Each panel has its own scale"),
            format!("{unit} a year {base}"),
        ),
        _ => (
            1,
            format!("Difference in risk in {year}, in {place}"),
            "How much likelier a group is than everyone else to live in the third of places with the highest impacts"
                .into(),
            "percent".into(),
        ),
    };
    let source = source(session, region, reference).await?;
    let arguments =
        [("series", series), ("year", year.to_string()), ("people", people.to_string()), ("source", source)];
    Ok(Usual { sql: bind(SV_CHARTS[index].sql, &arguments), title, reading, unit })
}
