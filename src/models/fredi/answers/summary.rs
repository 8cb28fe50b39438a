//! A run in a few lines: each sector's damages in some years, their total and the climate.

use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::datatypes::{Float64Type, Int64Type};
use itertools::Itertools;

use super::comparison::Comparison;
use super::extrapolation::{extrapolated_share, weighting};
use super::{present, sensitivity, side_by_side};
use crate::models::fredi::assumptions::choices::is_chosen;
use crate::models::fredi::discounting::{DiscountFlags, Discounter};
use crate::session::Session;
use bydegree_core::error::Result;
use bydegree_core::numbers::readable;
use bydegree_io::write::table_lines;
use bydegree_pack::Variant;
use bydegree_scenario::Ensemble;
use bydegree_sql::quoted;

fn shown_years(last: i64) -> Vec<i64> {
    let usual: &[i64] = if last > 2100 { &[2050, 2100, 2200] } else { &[2030, 2050, 2070] };
    usual.iter().copied().filter(|year| *year < last).chain([last]).collect()
}

/// Each sector's mean in a few years, then the total and the climate.
async fn by_sector(session: &Session, scenarios: i64, weights: f64, last: i64) -> Result<RecordBatch> {
    let (weight, join) = weighting(session);
    let years = shown_years(last);
    let shown = format!("year IN ({})", years.iter().join(", "));
    // A column for each year. `{}` in the aggregate stands for its filter.
    let by_year = |aggregate: &str| {
        let cell = |year: &i64| {
            format!(
                "CAST({} AS DECIMAL(24, 2)) AS \"{year}\"",
                aggregate.replace("{}", &format!("FILTER (WHERE year = {year})"))
            )
        };
        years.iter().map(cell).join(", ")
    };
    let mean = by_year(&format!("sum({weight}annual_impacts) {{}} / 1e9 / {weights:e}"));
    let chosen =
        session.pack().sectors().into_iter().filter(|sector| is_chosen(&session.first_pack().ensemble, sector));
    let starred = chosen.map(|sector| format!(" AND sector <> {}", quoted(sector))).join("");
    let mut parts = vec![
        format!(
            "SELECT 1 AS part, sector || CASE WHEN in_total THEN '' ELSE ' *' END AS label, {mean} FROM variant_damages {join} WHERE (in_total OR sector_primary{starred}) AND {shown} GROUP BY sector, in_total"
        ),
        format!("SELECT 2, 'Total', {mean} FROM totals {join} WHERE {shown}"),
    ];
    let quantile = if join.is_empty() { "quantile(annual_impacts" } else { "weighted_quantile(annual_impacts, weight" };
    for (part, (label, p)) in
        (3..).zip([("5th percentile", 0.05), ("median", 0.5), ("95th percentile", 0.95)]).filter(|_| scenarios > 1)
    {
        parts.push(format!(
            "SELECT {part}, '  {label}', {} FROM totals {join} WHERE {shown}",
            by_year(&format!("{quantile}, {p}) {{}} / 1e9"))
        ));
    }
    for (part, (label, column)) in (6..).zip([("CONUS warming (°C)", "temp_c"), ("Sea level (cm)", "slr_cm")]) {
        parts.push(format!(
            "SELECT {part}, '{label}', {} FROM drivers {join} WHERE {shown}",
            by_year(&format!("sum({weight}{column}) {{}} / {weights:e}"))
        ));
    }
    let columns = years.iter().map(|year| format!("\"{year}\"")).join(", ");
    session
        .rows(&format!(
            "SELECT label AS sector, {columns} FROM ({}) ORDER BY part, \"{last}\" DESC NULLS LAST, label",
            parts.join(" UNION ALL ")
        ))
        .await
}

/// Why each sector with a star is not in the total.
fn footnote(ensemble: &Ensemble) -> Option<String> {
    let pack = &ensemble.pack;
    let variants = &pack.contents.variants;
    let counts = |sector: &str| variants.iter().any(|variant| variant.sector == sector && variant.in_total);
    let reason = |variant: &Variant| {
        let sector = &variant.sector;
        match pack.overlapping(sector).into_iter().find(|other| counts(other)) {
            _ if counts(sector) => format!("another variant of {sector} counts"),
            Some(other) => format!("{sector} overlaps {other}"),
            None => format!("{sector} is left out"),
        }
    };
    let reasons = variants
        .iter()
        .filter(|variant| variant.sector_primary && !variant.in_total && !is_chosen(ensemble, &variant.sector))
        .map(reason)
        .join("; ");
    (!reasons.is_empty()).then(|| format!("* Not in the total: {reasons}."))
}

async fn present_value(session: &Session, discounting: Discounter, weights: f64) -> Result<String> {
    let (base_year, rates) = (discounting.base_year, discounting.join_sql());
    let (weight, join) = weighting(session);
    let factor = discounting.factor_sql();
    let years = format!("year >= {base_year}");
    let sql = format!(
        "SELECT coalesce(sum({weight}annual_impacts * {factor}), 0) / {weights:e} FROM totals {join}{rates} WHERE {years}"
    );
    let value = session.rows(&sql).await?.column(0).as_primitive::<Float64Type>().value(0);
    let share = extrapolated_share(session, &years, Some(discounting)).await?;
    Ok(format!(
        "Present value in {base_year} of the total from then to {}, at {}: ${}{}.",
        session.max_year(),
        discounting.rate_in_words(),
        readable(value),
        share.map_or(String::new(), |share| format!(", of which {share} is extrapolated"))
    ))
}

pub async fn lines(
    session: &Session,
    comparison: &Comparison,
    flags: DiscountFlags,
    width: Option<usize>,
) -> Result<Vec<String>> {
    let discounting = present::discounter(session, Some(comparison), flags, true).await?;
    let mut lines = if comparison.is_plain() {
        of_damages(session, discounting, width).await?
    } else {
        side_by_side::lines(session, comparison, &shown_years(session.max_year().into()), discounting, width).await?
    };
    lines.extend(sensitivity::of_run(session, comparison, width).await?);
    Ok(lines)
}

/// The lines of a run with nothing to compare.
async fn of_damages(session: &Session, discounting: Option<Discounter>, width: Option<usize>) -> Result<Vec<String>> {
    let last = session.max_year();
    let (weight, join) = weighting(session);
    let facts =
        session.rows(&format!("SELECT count(*), sum({weight}1e0) FROM drivers {join} WHERE year = {last}")).await?;
    let scenarios = facts.column(0).as_primitive::<Int64Type>().value(0);
    let weights = facts.column(1).as_primitive::<Float64Type>().value(0);
    let table = by_sector(session, scenarios, weights, last.into()).await?;

    let pack = session.pack();
    let mean = if join.is_empty() { "mean" } else { "weighted mean" };
    let across = if scenarios > 1 { format!("{mean} of {scenarios} scenarios") } else { "one scenario".into() };
    let mut lines = vec![
        format!("Annual damages in the contiguous US, in billions of {} dollars", pack.dollar_year()),
        format!("Pack {}, {across}, {}", pack.manifest().name, session.assumptions()),
        String::new(),
    ];
    for line in table_lines(&table, width)? {
        lines.extend(["Total ", "CONUS warming"].iter().any(|start| line.starts_with(start)).then(String::new));
        lines.push(line);
    }
    lines.push(String::new());
    let ensemble = &session.first_pack().ensemble;
    lines.extend(footnote(ensemble));
    let has_rivals = ensemble.varying().iter().any(|name| name.starts_with("study."));
    lines.extend(
        has_rivals
            .then(|| "A study counts as zero in the scenarios that take another, so that the rows add up.".into()),
    );
    let share = extrapolated_share(session, &format!("year = {last}"), None).await?;
    lines.extend(
        share.map(|share| format!("In {last}, {share} of the total is extrapolated beyond its studies' range.")),
    );
    if let Some(discounting) = discounting {
        lines.push(present_value(session, discounting, weights).await?);
    }
    Ok(lines)
}
