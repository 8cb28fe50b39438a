//! Which uncertainty matters for a result: the usual calls of `variance_shares` and `tail_profile`, and a table of both.

use datafusion::arrow::array::{Array, AsArray, RecordBatch};
use datafusion::arrow::datatypes::{Float64Type, Int64Type};
use datafusion::execution::SessionState;
use itertools::Itertools;

use super::comparison::{Comparison, Sums};
use crate::models::fredi::analysis::fewest_scenarios;
use crate::models::fredi::assumptions::kinds::DISCOUNTING;
use crate::session::Session;
use bydegree_core::arrays::{batch_of, collect, texts};
use bydegree_core::error::{Result, require};
use bydegree_core::numbers::readable;
use bydegree_io::read::cell_text;
use bydegree_io::write::table_lines;
use bydegree_scenario::{Ensemble, Quantity};
use bydegree_sql::{frame, quoted};

/// The parts that may explain a result: the drivers that differ among the scenarios, and the assumptions that vary.
pub struct Sensitivity {
    /// Each with its column of `drivers`.
    drivers: Vec<(&'static str, &'static str)>,
    parts: Vec<String>,
}

impl Sensitivity {
    pub fn of(ensemble: &Ensemble, is_discounted: bool) -> Self {
        let has = |quantity| ensemble.has_several(quantity);
        let drivers = [
            ("warming", "temp_c", has(Quantity::Temp)),
            ("sea_level", "slr_cm", !has(Quantity::Temp) && (has(Quantity::Slr) || ensemble.draws_sea())),
            ("income", "gdp_percap", has(Quantity::Gdp)),
            ("population", "national_pop", has(Quantity::Pop)),
        ];
        let drivers =
            drivers.into_iter().filter_map(|(part, column, differs)| differs.then_some((part, column))).collect_vec();
        let assumed = ensemble.varying().iter().filter(|name| is_discounted || !DISCOUNTING.contains(&name.as_str()));
        Self { parts: drivers.iter().map(|(part, _)| (*part).to_owned()).chain(assumed.cloned()).collect(), drivers }
    }

    /// Whether a summary or a report has anything to say of it.
    pub fn is_wanted(&self, ensemble: &Ensemble) -> bool {
        !self.parts.is_empty() && (ensemble.sample.is_some() || !ensemble.varying().is_empty())
    }

    /// A line that says so, if each of so many alternatives has too few scenarios.
    pub async fn lack(&self, state: &SessionState, alternatives: usize) -> Result<Option<String>> {
        let sql =
            "SELECT CAST(round(power(sum(weight), 2) / sum(weight * weight) - 0.499) AS BIGINT) FROM scenario_weights";
        let count = collect(frame(state, sql).await?).await?.column(0).as_primitive::<Int64Type>().value(0);
        let fewest = alternatives * fewest_scenarios(self.parts.len());
        Ok((count < fewest as i64)
            .then(|| format!("To say which uncertainty matters takes {fewest} scenarios or more, as from --sample.")))
    }

    /// The arguments of both functions. `results` has `scenario`, a key and `value`. The drivers are of one year, or else of each row's.
    pub fn arguments(&self, results: &str, key: &str, year: Option<i32>) -> Result<String> {
        require(
            !self.parts.is_empty(),
            "nothing differs among the scenarios. Give several, or use --vary and --sample",
        )?;
        let names = self.drivers.iter().map(|(part, _)| format!("{part}, ")).join("");
        let columns = self.drivers.iter().map(|(part, column)| format!(", {column} AS {part}")).join("");
        let drivers = match year {
            Some(year) => {
                format!("(SELECT scenario{columns} FROM drivers WHERE year = {year}) AS drivers USING (scenario)")
            }
            None => format!("(SELECT scenario, year{columns} FROM drivers) AS drivers USING (scenario, year)"),
        };
        let query = format!("SELECT scenario, {key}, {names}value FROM (\n{results}) AS results\nJOIN {drivers}");
        Ok(format!("{}, {}", quoted(&query), quoted(&self.parts.join(","))))
    }

    /// A table for each `side` of some results, under a title that ends with `subject`.
    pub async fn lines(
        &self,
        state: &SessionState,
        results: &str,
        subject: &str,
        year: i32,
        width: Option<usize>,
    ) -> Result<Vec<String>> {
        let arguments = self.arguments(results, "side", Some(year))?;
        let sql = format!(
            "SELECT side, part, share, error, level, in_tail, in_rest FROM variance_shares({arguments}) AS shares \
             LEFT JOIN (SELECT *, row_number() OVER (PARTITION BY side, part ORDER BY gap DESC, level) AS place FROM tail_profile({arguments})) AS tails \
             USING (side, part) WHERE share IS NOT NULL AND coalesce(place, 1) = 1 ORDER BY side, part = 'interaction', share DESC, part"
        );
        let rows = collect(frame(state, &sql).await?).await?;
        let mut lines = Vec::new();
        for (side, own) in &(0..rows.num_rows()).chunk_by(|row| cell_text(rows.column(0), *row)) {
            let of_side = if side.is_empty() { String::new() } else { format!(", under {side}") };
            lines.extend([String::new(), format!("Which uncertainty matters for {subject}{of_side}"), String::new()]);
            lines.extend(table_lines(&table(&rows, &own.collect_vec())?, width)?);
        }
        let of_drivers = if self.drivers.is_empty() { String::new() } else { format!(" Drivers are as in {year}.") };
        let footer = format!(
            "A share is what the part explains alone, ± its standard error. The last columns are means, or for a label its most telling level.{of_drivers}"
        );
        lines.extend((!lines.is_empty()).then(|| [String::new(), footer]).into_iter().flatten());
        Ok(lines)
    }
}

fn table(rows: &RecordBatch, own: &[usize]) -> Result<RecordBatch> {
    let number =
        |name: &str, row| rows[name].is_valid(row).then(|| rows[name].as_primitive::<Float64Type>().value(row));
    let percent = |name: &str, row| 100.0 * number(name, row).unwrap_or_default();
    let mean = |name: &str, row: usize| match (number(name, row), cell_text(&rows["level"], row)) {
        (None, _) => String::new(),
        (Some(mean), level) if level.is_empty() => readable(mean),
        (_, level) => format!("{:.0}% {level}", percent(name, row)),
    };
    let column = |cell: &dyn Fn(usize) -> String| texts(own.iter().map(|row| cell(*row)));
    batch_of([
        ("part", column(&|row| cell_text(&rows["part"], row).into_owned())),
        ("share of variance", column(&|row| format!("{:5.1}% ± {:.1}", percent("share", row), percent("error", row)))),
        ("in the highest 5%", column(&|row| mean("in_tail", row))),
        ("in the rest", column(&|row| mean("in_rest", row))),
    ])
}

/// A comparison's total, with the columns `side`, `scenario`, `year` and `value`.
pub fn totals(comparison: &Comparison, years: &str) -> String {
    comparison.results(&Sums {
        table: "damages",
        join: "",
        filter: years,
        keys: &["year"],
        values: &[("value".into(), comparison.amount(false, None))],
    })
}

/// What a run's summary ends with, if something varies.
pub async fn of_run(session: &Session, comparison: &Comparison, width: Option<usize>) -> Result<Vec<String>> {
    let (ensemble, state, last) = (&session.first_pack().ensemble, session.context().state(), session.max_year());
    let sensitivity = Sensitivity::of(ensemble, false);
    if !sensitivity.is_wanted(ensemble) {
        return Ok(Vec::new());
    } else if let Some(lack) = sensitivity.lack(&state, comparison.alternatives()).await? {
        return Ok(vec![lack]);
    }
    let subject = format!("{} in {last}", if comparison.is_of_benefits() { "what is avoided" } else { "the total" });
    sensitivity.lines(&state, &totals(comparison, &format!("year = {last}")), &subject, last, width).await
}
