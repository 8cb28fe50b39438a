//! A comparison in a few lines: dollars, deaths and warming by year, and then dollars by sector and region.

use itertools::Itertools;

use super::comparison::{Comparison, Spread, Sums};
use super::extrapolation::extrapolated_share;
use super::present::{against_rule, counted_from, present_value};
use crate::models::fredi::discounting::{Discounter, Way};
use crate::session::Session;
use crate::session::focus::place_column;
use bydegree_core::arrays::{batch_of, numbers, texts};
use bydegree_core::error::Result;
use bydegree_io::write::table_lines;

/// A label, and its number in each column.
type Line = (String, Vec<Option<f64>>);

fn table(title: &str, columns: &[String], rows: &[Line], width: Option<usize>) -> Result<Vec<String>> {
    if rows.iter().all(|(_, cells)| cells.iter().all(Option::is_none)) {
        return Ok(Vec::new());
    }
    let values =
        columns.iter().enumerate().map(|(at, name)| (name.as_str(), numbers(rows.iter().map(|row| row.1[at]))));
    let batch = batch_of([(title, texts(rows.iter().map(|row| &row.0)))].into_iter().chain(values))?;
    Ok(table_lines(&batch, width)?.into_iter().chain([String::new()]).collect())
}

/// Each side's means of some of its cells, and under them their range if they have one.
fn with_ranges(spreads: &[Spread], cells: std::ops::Range<usize>) -> Vec<Line> {
    let mut lines = Vec::new();
    for spread in spreads {
        let cells = &spread.cells[cells.clone()];
        let has_range = cells.iter().any(|[_, low, high]| low != high);
        let name = if spread.side.is_empty() { if has_range { "mean" } else { "total" } } else { &spread.side };
        let labels = [name, "  5th percentile", "  95th percentile"].into_iter().take(if has_range { 3 } else { 1 });
        lines.extend(
            labels.enumerate().map(|(at, label)| (label.to_owned(), cells.iter().map(|cell| cell[at]).collect())),
        );
    }
    lines
}

/// A line for each key with every side's means, largest first by the last.
fn by_key(spreads: &[Spread]) -> Vec<Line> {
    let groups = spreads.iter().into_group_map_by(|spread| spread.key.clone()).into_iter();
    let lines =
        groups.map(|(key, sides)| (key, sides.iter().flat_map(|side| &side.cells).map(|cell| cell[0]).collect_vec()));
    let size = |line: &Line| line.1.last().copied().flatten().unwrap_or_default();
    lines.sorted_by(|a, b| size(b).total_cmp(&size(a)).then_with(|| a.0.cmp(&b.0))).collect()
}

/// What the present values are of.
fn method(session: &Session, discounter: Discounter) -> impl Iterator<Item = String> {
    let (rate, base_year, last) = (discounter.rate_in_words(), discounter.base_year, session.max_year());
    let from = if counted_from(session, discounter) == base_year { " from then" } else { "" };
    let flag = if matches!(discounter.way, Way::Ramsey(_)) { "--ramsey" } else { "--discount-rate" };
    let line = format!(
        "Present values are in {base_year}, of every year{from} to {last}, at {rate}. {flag} and --base-year change that."
    );
    [line].into_iter().chain(against_rule(session, discounter))
}

pub async fn lines(
    session: &Session,
    comparison: &Comparison,
    years: &[i64],
    discounting: Option<Discounter>,
    width: Option<usize>,
) -> Result<Vec<String>> {
    let join = discounting.map(Discounter::join_sql).unwrap_or_default();
    let last = session.max_year();
    let avoided = if comparison.is_of_benefits() { " avoided" } else { "" };
    let shown = format!("year IN ({})", years.iter().join(", "));
    let filter = if discounting.is_some() { "in_total".into() } else { format!("in_total AND {shown}") };
    let lens = &comparison.lens;
    let present = if lens.per.is_some() { "present value in dollars" } else { "present value" };
    let headers = years.iter().map(i64::to_string).chain(discounting.map(|_| present.into())).collect_vec();
    let dollars = years
        .iter()
        .map(|year| comparison.in_year(*year, false))
        .chain(discounting.map(|given| present_value(session, given)))
        .collect_vec();
    let both = dollars.iter().cloned().chain(years.iter().map(|year| comparison.in_year(*year, true))).collect_vec();
    let warming = years
        .iter()
        .map(|year| (format!("c_{year}"), format!("sum(temp_c) FILTER (WHERE year = {year})")))
        .collect_vec();
    let sums = Sums { table: "damages", join: &join, filter: &filter, keys: &[], values: &both };
    let totals = comparison.spreads(session, &sums).await?.1;
    let climates = comparison
        .spreads(session, &Sums { table: "drivers", join: "", filter: &shown, keys: &[], values: &warming })
        .await?
        .1;

    let pack = session.pack();
    let nation = if lens.area.is_nation() { " in the contiguous US" } else { "" };
    let mut lines = vec![
        format!("{}{nation}, in {} dollars", comparison.title("damages"), pack.dollar_year()),
        format!("Pack {}, {}", pack.manifest().name, session.assumptions()),
        String::new(),
    ];
    let of_years = &headers[..years.len()];
    for (title, columns, rows) in [
        (lens.unit("dollars", false) + avoided, &headers[..], with_ranges(&totals, 0..dollars.len())),
        (lens.unit("", true) + avoided, of_years, with_ranges(&totals, dollars.len()..both.len())),
        (format!("CONUS warming{avoided} (°C)"), of_years, with_ranges(&climates, 0..years.len())),
    ] {
        lines.extend(table(&title, columns, &rows, width)?);
    }
    let in_last = [comparison.in_year(last.into(), false)];
    let sides = totals.iter().map(|total| total.side.clone()).collect_vec();
    let has_parts = pack.contents.places.iter().filter(|place| lens.area.holds(place)).count() > 1;
    let part = if lens.area.is_nation() { "region" } else { place_column(pack) };
    for key in ["sector"].into_iter().chain(has_parts.then_some(part)) {
        let (title, columns, values, join) = if sides.len() > 1 {
            (format!("{key} in {last}"), &sides, &in_last[..], "")
        } else {
            (key.into(), &headers, &dollars[..], &*join)
        };
        let spreads = comparison.spreads(session, &Sums { keys: &[key], values, join, ..sums }).await?.1;
        lines.extend(table(&title, columns, &by_key(&spreads), width)?);
    }
    lines.extend(footer(session, comparison, discounting, has_parts).await?);
    Ok(lines)
}

/// What the tables assume. `is_by_place` says that one of them is.
async fn footer(
    session: &Session,
    comparison: &Comparison,
    discounting: Option<Discounter>,
    is_by_place: bool,
) -> Result<Vec<String>> {
    let (lens, last) = (&comparison.lens, session.max_year());
    let share = extrapolated_share(session, &format!("year = {last} AND {}", lens.area.condition()), None).await?;
    let share = share.map(|share| {
        format!("In {last}, {share} of the scenarios' damages are extrapolated beyond their studies' range.")
    });
    let methods = discounting.into_iter().flat_map(|given| method(session, given));
    Ok(comparison.valuation().into_iter().chain(lens.caveat(is_by_place)).chain(methods).chain(share).collect())
}
