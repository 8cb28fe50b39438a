//! One HTML page that needs nothing else: headline numbers, charts, inputs, caveats and the SQL behind it all.

use clap::ValueEnum;
use datafusion::arrow::array::AsArray;
use datafusion::arrow::datatypes::{Float64Type, Int64Type};
use itertools::Itertools;

use super::chart::{Chart, ChartKind};
use crate::engine::{Session, collect};
use crate::error::{Error, Result};
use crate::io::write::readable;
use crate::scenario::geography::states;

const PAGE: &str = include_str!("page.html");

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn folded_sql(sql: &str) -> String {
    format!("<details><summary>The SQL behind this</summary><pre>{}</pre></details>", escape(sql))
}

fn dollars(amount: f64) -> String {
    format!("{}${}", if amount < 0.0 { "-" } else { "" }, readable(amount.abs()))
}

/// The report on a session, as HTML. Its headlines and ranked charts are for `year`, or else the last year.
pub async fn report(session: &Session, year: Option<i32>) -> Result<String> {
    let (pack, year) = (session.pack(), year.unwrap_or(session.max_year()));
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
    let mut figures = String::new();
    let order = [ChartKind::Fan, ChartKind::Sectors, ChartKind::Map];
    for kind in
        order.iter().chain(ChartKind::value_variants().iter().filter(|kind| !order.contains(kind))).filter(applies)
    {
        let figure = Chart { year: Some(year), ..Chart::new(*kind) }.draw(session).await?;
        figures += &format!(
            "<figure><div role=\"img\" aria-label=\"{}\">{}</div>{}</figure>\n",
            escape(&figure.title),
            figure.svg,
            folded_sql(&figure.sql)
        );
    }

    let sql = format!(
        "SELECT scenarios, mean, p05, p95, mean_gdp_share, mean_per_person\nFROM ensemble\nWHERE year = {year}"
    );
    let facts = collect(session.sql(&sql).await?).await?;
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
    ];
    let headline = |(number, label): (Option<String>, String)| {
        Some(format!("<div class=\"headline\"><strong>{}</strong><span>{label}</span></div>", number?))
    };

    let manifest = pack.manifest();
    let credits =
        [("pack title", &manifest.title), ("pack source", &manifest.source), ("pack licence", &manifest.licence)];
    let mut rows = credits.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value.clone()?))).collect_vec();
    for (key, value) in session.provenance("").into_iter().filter(|(_, value)| !value.is_empty()) {
        let plain = |value: serde_json::Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        match serde_json::from_str::<serde_json::Map<_, _>>(&value) {
            Ok(facts) if facts.is_empty() => rows.push(("scenario".into(), "the pack's default".into())),
            Ok(facts) => rows.extend(facts.into_iter().map(|(key, value)| (key, plain(value)))),
            Err(_) => rows.push((key.trim_start_matches("bydegree.").replace("version", "bydegree version"), value)),
        }
    }
    let notes = session.notes().all().iter().map(|note| format!("<li>{}</li>", escape(&note.to_string()))).join("");
    let counted = pack.contents.variants.iter().filter(|variant| variant.in_total).count();
    let plural = |count: i64, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let lead = format!(
        "{} and {}, in {} dollars, from the pack {}. {}",
        plural(scenarios, "scenario"),
        plural(counted as i64, "sector"),
        pack.dollar_year(),
        manifest.name,
        manifest.notice.as_deref().unwrap_or_default()
    );
    let fields = [
        ("lead", escape(&lead)),
        ("headlines", headlines.into_iter().filter_map(headline).join("")),
        ("headline_sql", folded_sql(&sql)),
        ("figures", figures),
        (
            "provenance",
            rows.iter()
                .map(|(key, value)| {
                    format!("<tr><th>{}</th><td>{}</td></tr>", escape(&key.replace('_', " ")), escape(value))
                })
                .join("\n"),
        ),
        ("notes", if notes.is_empty() { notes } else { format!("<h2>Notes from the run</h2><ul>{notes}</ul>") }),
    ];
    // One pass over the template, so that nothing a user wrote is ever taken for a field.
    let fill = |part: &str| match part.split_once("}}") {
        Some((name, rest)) => {
            fields.iter().filter(|field| field.0 == name).map(|field| field.1.as_str()).chain([rest]).collect()
        }
        None => part.to_owned(),
    };
    Ok(PAGE.split("{{").map(fill).collect())
}
