//! The report on damages: headline numbers, charts, inputs, caveats and the SQL behind it all.

use datafusion::arrow::array::AsArray;
use datafusion::arrow::datatypes::{Float64Type, Int64Type};
use itertools::Itertools;

use super::chart::Chart;
use super::figure::Figure;
use super::html::{Page, plural};
use super::kind::ChartKind;
use crate::analyses::extrapolation::extrapolated_share;
use crate::arrays::collect;
use crate::error::{Error, Result};
use crate::io::write::readable;
use crate::scenario::geography::states;
use crate::session::Session;

fn dollars(amount: f64) -> String {
    format!("{}${}", if amount < 0.0 { "-" } else { "" }, readable(amount.abs()))
}

/// The report on a session, as HTML. Its headlines and ranked charts are for `year`, or else the last year.
pub async fn report(session: &Session, year: Option<i32>) -> Result<String> {
    let pack = session.pack();
    let year = year.unwrap_or(session.max_year());
    let figures = figures(session, year).await?;

    let sql = format!(
        "SELECT scenarios, mean, p05, p95, mean_gdp_share, mean_per_person\nFROM ensemble\nWHERE year = {year}"
    );
    let facts = collect(session.own_sql(&sql).await?).await?;
    let Some(&scenarios) = facts.column(0).as_primitive::<Int64Type>().values().first() else {
        return Err(Error::Data(format!("there is no total for {year}")));
    };
    let [mean, low, high, share, per_person] =
        [1, 2, 3, 4, 5].map(|column| facts.column(column).as_primitive::<Float64Type>().iter().flatten().next());
    let headlines = [
        (
            mean.map(dollars),
            format!("{} in {year}", if scenarios > 1 { "mean annual damages" } else { "annual damages" }),
        ),
        (
            low.zip(high).filter(|_| scenarios > 1).map(|(low, high)| format!("{} to {}", dollars(low), dollars(high))),
            "5th to 95th percentile of scenarios".into(),
        ),
        (share.map(|share| format!("{:.2}%", share * 100.0)), format!("of GDP in {year}")),
        (per_person.map(dollars), format!("for each person in {year}")),
        (extrapolated_share(session, &format!("year = {year}"), "1").await?, "of the damages are extrapolated".into()),
    ];
    let headline = |(number, label): (Option<String>, String)| {
        Some(format!("<div class=\"headline\"><strong>{}</strong><span>{label}</span></div>", number?))
    };

    let manifest = pack.manifest();
    let credits =
        [("pack title", &manifest.title), ("pack source", &manifest.source), ("pack licence", &manifest.licence)];
    let credits = credits.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value.clone()?))).collect();
    let counted = pack.contents.variants.iter().filter(|variant| variant.in_total).count();
    let lead = format!(
        "{} and {}, in {} dollars, from the pack {}. {}",
        plural(scenarios, "scenario"),
        plural(counted as i64, "sector"),
        pack.dollar_year(),
        manifest.name,
        manifest.notice.as_deref().unwrap_or_default()
    );
    let headlines = headlines.into_iter().filter_map(headline).join("");
    let title = "Climate damages in the contiguous US";
    let ranges = if pack.has_range_of_models() {
        "scenarios and among climate models"
    } else {
        "scenarios alone, as this pack has one climate model"
    };
    let caveats = include_str!("caveats.html").replace("{{ranges}}", ranges);
    Ok(Page { title, lead, headlines, headline_sql: sql, figures, credits, caveats }.html(session))
}

/// Each chart that suits the pack.
async fn figures(session: &Session, year: i32) -> Result<Vec<Figure>> {
    let pack = session.pack();
    let is_on_map = |name: &str| states().any(|(state, _, region)| name == state || name == region);
    let has_warming = pack
        .contents
        .curves
        .iter()
        .any(|curve| pack.contents.variants[pack.contents.series[curve.series].variant].in_total);
    let applies = |kind: &&ChartKind| match kind {
        ChartKind::Map => pack.contents.places.iter().all(|place| is_on_map(place.name())),
        ChartKind::Ribbon | ChartKind::Degrees => has_warming,
        _ => true,
    };
    let mut figures = Vec::new();
    for kind in
        [ChartKind::Fan, ChartKind::Sectors, ChartKind::Map, ChartKind::Ribbon, ChartKind::Heatmap, ChartKind::Degrees]
            .iter()
            .filter(applies)
    {
        let figure = Chart { year: Some(year), ..Chart::new(*kind) }.draw(session).await?;
        figures.push(figure);
    }
    Ok(figures)
}
