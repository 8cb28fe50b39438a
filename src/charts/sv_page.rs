//! The report on who bears a sector's impacts.

use super::chart::{Chart, ChartKind};
use super::html::{Page, escape, plural};
use super::sv_charts::{Extent, source};
use crate::arrays::collect;
use crate::error::{Error, Result};
use crate::io::write::table_lines;
use crate::session::Session;

/// With more scenarios than this, a summary gives their mean.
const LISTED_SCENARIOS: i64 = 6;

/// A heading, and the query of a table for people to read: each group in one year.
pub async fn summary(session: &Session, year: Option<i32>, reference: Option<&str>) -> Result<(String, String)> {
    let extent = Extent::of(session, year).await?;
    let (Extent { unit, area, year, scenarios, variants }, (people, base)) = (&extent, extent.rate_base());
    let keys = [(*scenarios > 1 && *scenarios <= LISTED_SCENARIOS, "scenario, "), (*variants > 1, "variant, ")];
    let keys: String = keys.into_iter().filter_map(|(is_shown, key)| is_shown.then_some(key)).collect();
    let (what, risk) = match reference {
        Some(reference) => (format!("Avoided {unit}, against the scenario {reference},"), ""),
        None => (
            unit[..]
                .chars()
                .enumerate()
                .map(|(index, c)| if index == 0 { c.to_ascii_uppercase() } else { c })
                .collect(),
            ", 100 * avg(difference_in_risk) AS risk_difference_pct",
        ),
    };
    let mean = if *scenarios > LISTED_SCENARIOS { format!(" Mean of {scenarios} scenarios.") } else { String::new() };
    let sql = format!(
        "SELECT {keys}group_name, avg(impact_sv) AS impacts, {people} * avg(rate_sv) AS rate, {people} * avg(rate_ref) AS others_rate{risk}\n\
         FROM ({})\nWHERE year = {year}\nGROUP BY {keys}group_name\nORDER BY {keys}group_name LIKE 'race%', group_name",
        source(session, None, reference).await?
    );
    Ok((format!("{what} in {area} in {year}. Rates are {base}.{mean}"), sql))
}

/// The report on a session's social vulnerability module, as HTML. With a `reference` scenario, it adds what the others avoid.
pub async fn sv_report(session: &Session, year: Option<i32>, reference: Option<&str>) -> Result<String> {
    let (extent, mut figures) = (Extent::of(session, year).await?, Vec::new());
    let avoided = reference
        .into_iter()
        .flat_map(|reference| [ChartKind::SvImpacts, ChartKind::SvRates].map(|kind| (kind, Some(reference))));
    for (kind, reference) in [ChartKind::SvImpacts, ChartKind::SvRisk, ChartKind::SvRates]
        .map(|kind| (kind, None))
        .into_iter()
        .chain(avoided)
    {
        match (Chart { year: Some(extent.year), reference: reference.map(str::to_owned), ..Chart::new(kind) })
            .draw(session)
            .await
        {
            Err(Error::Data(_)) if kind == ChartKind::SvRisk => {
                session.notes().note("no risk", || {
                    format!(
                        "the difference in risk is undefined for every group in {}, so it has no chart",
                        extent.year
                    )
                });
            }
            figure => figures.push(figure?),
        }
    }
    let (heading, sql) = summary(session, Some(extent.year), None).await?;
    let table = table_lines(&collect(session.sql(&sql).await?).await?, None)?.join("\n");
    let page = Page {
        title: "Who bears the impacts",
        lead: format!("{} and {}. {heading}", plural(extent.scenarios, "scenario"), plural(extent.variants, "variant")),
        headlines: format!("<pre class=\"headline\">{}</pre>", escape(&table)),
        headline_sql: sql,
        figures,
        credits: Vec::new(),
        caveats: include_str!("sv_caveats.html"),
    };
    Ok(page.html(session))
}
