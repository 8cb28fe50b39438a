//! What a bare `bydegree run` prints.

use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::datatypes::{Float64Type, Int64Type};
use itertools::Itertools;

use super::terminal;
use crate::arrays::collect;
use crate::error::Result;
use crate::io::write::{readable, table_lines};
use crate::models::fredi::Discounting;
use crate::session::Session;

async fn ask(session: &Session, sql: &str) -> Result<RecordBatch> {
    collect(session.own_sql(sql).await?).await
}

/// Each sector's mean in a few years, then the total and the climate.
async fn by_sector(session: &Session, scenarios: i64, last: i64) -> Result<RecordBatch> {
    let usual: &[i64] = if last > 2100 { &[2050, 2100, 2200] } else { &[2030, 2050, 2070] };
    let years = usual.iter().copied().filter(|year| *year < last).chain([last]).collect_vec();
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
    let mean = by_year(&format!("sum(annual_impacts) {{}} / 1e9 / {scenarios}"));
    let mut parts = vec![
        format!(
            "SELECT 1 AS part, sector || CASE WHEN in_total THEN '' ELSE ' *' END AS label, {mean} FROM damages WHERE (in_total OR sector_primary) AND {shown} GROUP BY sector, in_total"
        ),
        format!("SELECT 2, 'Total', {mean} FROM totals WHERE {shown}"),
    ];
    for (part, (label, p)) in
        (3..).zip([("5th percentile", 0.05), ("median", 0.5), ("95th percentile", 0.95)]).filter(|_| scenarios > 1)
    {
        parts.push(format!(
            "SELECT {part}, '  {label}', {} FROM totals WHERE {shown}",
            by_year(&format!("quantile(annual_impacts, {p}) {{}} / 1e9"))
        ));
    }
    for (part, (label, column)) in (6..).zip([("CONUS warming (°C)", "temp_c"), ("Sea level (cm)", "slr_cm")]) {
        parts.push(format!(
            "SELECT {part}, '{label}', {} FROM drivers WHERE {shown}",
            by_year(&format!("avg({column}) {{}}"))
        ));
    }
    let columns = years.iter().map(|year| format!("\"{year}\"")).join(", ");
    ask(
        session,
        &format!(
            "SELECT label AS sector, {columns} FROM ({}) ORDER BY part, \"{last}\" DESC NULLS LAST, label",
            parts.join(" UNION ALL ")
        ),
    )
    .await
}

pub async fn lines(session: &Session, discounting: Option<Discounting>) -> Result<Vec<String>> {
    let facts = ask(
        session,
        "SELECT count(*), CAST(max(year) AS BIGINT), max(elasticity) FROM drivers JOIN settings ON year = max_year",
    )
    .await?;
    let [scenarios, last] = [0, 1].map(|column| facts.column(column).as_primitive::<Int64Type>().value(0));
    let table = by_sector(session, scenarios, last).await?;

    let pack = session.pack();
    let elasticity = facts.column(2).as_primitive::<Float64Type>().value(0);
    let across = if scenarios > 1 { format!("mean of {scenarios} scenarios") } else { "one scenario".into() };
    let mut lines = vec![
        format!("Annual damages in the contiguous US, in billions of {} dollars", pack.dollar_year()),
        format!("Pack {}, {across}, income elasticity {elasticity}", pack.manifest().name),
        String::new(),
    ];
    for line in table_lines(&table, terminal::width())? {
        lines.extend(["Total ", "CONUS warming"].iter().any(|start| line.starts_with(start)).then(String::new));
        lines.push(line);
    }
    lines.push(String::new());
    if pack.contents.variants.iter().any(|variant| variant.sector_primary && !variant.in_total) {
        lines.push("* Not in the total, as it overlaps another sector.".into());
    }
    let beyond = ask(
        session,
        &format!("SELECT count(DISTINCT scenario) FROM damages WHERE in_total AND year = {last} AND extrapolated"),
    )
    .await?;
    match beyond.column(0).as_primitive::<Int64Type>().value(0) {
        0 => {}
        _ if scenarios == 1 => {
            lines.push(format!("In {last}, some sectors are extrapolated beyond their studies' range."))
        }
        count => {
            lines.push(format!("In {last}, {count} of the scenarios take some sectors beyond their studies' range."))
        }
    }
    if let Some(discounting @ Discounting { rate, base_year }) = discounting {
        let sql = format!(
            "SELECT coalesce(sum(annual_impacts * {}), 0) / {scenarios} FROM totals WHERE year >= {base_year}",
            discounting.factor_sql()
        );
        let value = ask(session, &sql).await?.column(0).as_primitive::<Float64Type>().value(0);
        lines.push(format!(
            "Present value in {base_year} of the total from then to {last}, at {}%: ${}.",
            readable(rate * 100.0),
            readable(value)
        ));
    }
    lines.push("For every row, add -o FILE. For any other question, see bydegree sql.".into());
    Ok(lines)
}
