//! The numbers at the top of the report on damages.

use datafusion::arrow::array::AsArray;
use datafusion::arrow::datatypes::{Float64Type, Int64Type};
use itertools::Itertools;

use crate::charts::html::escape;
use crate::models::fredi::Discounter;
use crate::models::fredi::answers::comparison::{Comparison, Spread, Sums, in_year};
use crate::models::fredi::answers::extrapolation::extrapolated_share;
use crate::models::fredi::answers::present::{against_rule, present_value};
use crate::session::Session;
use bydegree_core::error::{Error, Result};
use bydegree_core::numbers::{dollars, tick};

pub struct Headlines {
    pub html: String,
    pub sql: String,
}

/// How a number is written.
type Style = fn(f64) -> String;

fn card(number: &str, label: &str) -> String {
    format!("<div class=\"headline\"><strong>{number}</strong><span>{label}</span></div>")
}

/// The cards of a run with nothing to compare.
pub async fn of_damages(session: &Session, year: i32) -> Result<Headlines> {
    let sql = format!(
        "SELECT scenarios, mean, p05, p95, mean_gdp_share, mean_per_person\nFROM ensemble\nWHERE year = {year}"
    );
    let facts = session.rows(&sql).await?;
    let Some(&scenarios) = facts.column(0).as_primitive::<Int64Type>().values().first() else {
        return Err(Error::Data(format!("there is no total for {year}")));
    };
    let [mean, low, high, share, per_person] =
        [1, 2, 3, 4, 5].map(|column| facts.column(column).as_primitive::<Float64Type>().iter().flatten().next());
    let cards = [
        (
            mean.map(dollars),
            format!("{} in {year}", if scenarios > 1 { "mean annual damages" } else { "annual damages" }),
        ),
        (
            low.zip(high).filter(|_| scenarios > 1).map(|(low, high)| format!("{} to {}", dollars(low), dollars(high))),
            "5th to 95th percentile of scenarios".into(),
        ),
        (share.map(|share| format!("{}%", tick(&(share * 100.0)))), format!("of GDP in {year}")),
        (per_person.map(dollars), format!("for each person in {year}")),
        (extrapolated_share(session, &format!("year = {year}"), None).await?, "of the damages are extrapolated".into()),
    ];
    Ok(Headlines { html: cards.iter().filter_map(|(number, label)| Some(card(number.as_ref()?, label))).join(""), sql })
}

/// Dollars, deaths and any present value, with their ranges: as cards, or for several sides as a table.
pub async fn of_comparison(
    session: &Session,
    comparison: &Comparison,
    year: i32,
    discounting: Option<Discounter>,
) -> Result<Headlines> {
    let avoided = if comparison.is_of_benefits() { " avoided" } else { "" };
    let mut values = vec![in_year(year.into(), false), in_year(year.into(), true)];
    let mut columns: Vec<(String, Style)> = vec![
        (format!("damages{avoided} in {year}"), dollars),
        (format!("deaths{avoided} in {year}"), |deaths| tick(&deaths)),
    ];
    if let Some(discounting) = discounting {
        values.push(present_value(session, discounting));
        columns.push((
            format!(
                "present value in {}, to {}, at {}",
                discounting.base_year,
                session.max_year(),
                discounting.rate_in_words()
            ),
            dollars,
        ));
    }
    let join = discounting.map(Discounter::join_sql).unwrap_or_default();
    let sums = Sums { table: "damages", join: &join, filter: "in_total", keys: &[], values: &values };
    let (sql, spreads) = comparison.spreads(session, &sums).await?;
    let mut html = shown(&spreads, &columns);
    html.extend(
        discounting.and_then(|given| against_rule(session, given)).map(|line| format!("<p class=\"lead\">{line}</p>")),
    );
    Ok(Headlines { html, sql })
}

fn shown(spreads: &[Spread], columns: &[(String, Style)]) -> String {
    // A mean, and any range.
    let cells = |spread: &Spread| {
        let cell = |(&[mean, low, high], (_, style)): (&[Option<f64>; 3], &(String, Style))| {
            let range = low.zip(high).filter(|(low, high)| low != high);
            Some((
                style(mean?),
                range.map_or(String::new(), |(low, high)| {
                    format!("<br><small>{} to {}</small>", style(low), style(high))
                }),
            ))
        };
        spread.cells.iter().zip(columns).map(cell).collect_vec()
    };
    let mut html = if let [only] = spreads {
        let cards = cells(only).into_iter().zip(columns);
        cards
            .filter_map(|(cell, (label, _))| cell.map(|(mean, range)| card(&mean, &format!("{label}{range}"))))
            .join("")
    } else {
        let row = |spread: &Spread| {
            let cells = cells(spread)
                .into_iter()
                .map(Option::unwrap_or_default)
                .map(|(mean, range)| format!("<td><strong>{mean}</strong>{range}</td>"));
            format!("<tr><th>{}</th>{}</tr>", escape(&spread.side), cells.format(""))
        };
        let headers = columns.iter().map(|(label, _)| format!("<td>{label}</td>")).join("");
        format!(
            "<div class=\"sides\"><table><tr><td></td>{headers}</tr>{}</table></div>",
            spreads.iter().map(row).join("")
        )
    };
    if html.contains("<small>") {
        html += "<p class=\"lead\">Each figure is a mean of scenarios, above the range from their 5th to their 95th percentile.</p>";
    }
    html
}
