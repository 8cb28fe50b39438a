//! The usual charts of which uncertainty matters.

use crate::charts::figure::Usual;
use crate::charts::kind::ChartKind;
use crate::models::fredi::answers::comparison::Comparison;
use crate::models::fredi::answers::sensitivity::{Sensitivity, totals};
use crate::session::Session;
use bydegree_core::error::Result;
use bydegree_pack::FIRST_YEAR;
use bydegree_scenario::ScenarioTable;
use bydegree_sql::{bind, quoted, view};

/// The chart of the variance by year, or of the tail in one year. Of several alternatives it shows the first, unless they are parts of a grid.
pub fn usual(
    kind: ChartKind,
    session: &Session,
    comparison: &Comparison,
    year: i32,
    source: &str,
    unit: String,
) -> Result<Usual> {
    let ensemble = &session.first_pack().ensemble;
    let sensitivity = Sensitivity::of(ensemble, false);
    // On a grid the parts of the id are exact.
    let is_grid = kind != ChartKind::Tail
        && !sensitivity.is_wanted(ensemble)
        && !comparison.is_of_benefits()
        && comparison.lens.is_clear()
        && ScenarioTable::new(ensemble).parts().len() > 1;
    let side = comparison.first_side(session).filter(|_| !is_grid);
    let results = |years: &str| match &side {
        Some(side) => format!("SELECT * FROM (\n{}) AS sides WHERE side = {}", totals(comparison, years), quoted(side)),
        None => totals(comparison, years),
    };
    let subject = comparison.title("damages").replacen("Annual", "annual", 1);
    let source = side.as_ref().map_or(source.into(), |side| format!("Under {side}. {source}"));
    let (view, arguments, title, reading) = if kind == ChartKind::Tail {
        let arguments = sensitivity.arguments(&results(&format!("year = {year}")), "year", Some(year))?;
        (
            view!("charts", "tail"),
            arguments,
            format!("What sets the highest 5% apart: {subject} in {year}"),
            "Their means less the others'. ",
        )
    } else {
        let step = 1 + (session.max_year() - FIRST_YEAR) / 20;
        let years = format!("({} - year) % {step} = 0", session.max_year());
        let arguments = if is_grid {
            "'SELECT scenario, year, annual_impacts FROM totals'".into()
        } else {
            sensitivity.arguments(&results(&years), "year", None)?
        };
        (
            view!("charts", "variance"),
            arguments,
            format!("Which uncertainty matters for {subject}"),
            "Shares of the variance across scenarios. ",
        )
    };
    Ok(Usual { sql: bind(view.sql, &[("arguments", arguments)]), title, reading: format!("{reading}{source}"), unit })
}
