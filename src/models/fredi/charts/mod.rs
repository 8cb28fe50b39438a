//! The usual charts of damages.

mod compared;
mod inputs;
mod uncertainty;

pub use inputs::inputs_chart;

use clap::ValueEnum;

use self::compared::Compared;
use crate::charts::Chart;
use crate::charts::figure::{Figure, Usual};
use crate::charts::kind::ChartKind;
use crate::models::fredi::answers::comparison::Comparison;
use crate::models::fredi::answers::lens::Lens;
use crate::session::Session;
use crate::session::focus::place_column;
use bydegree_core::error::{Error, Result};
use bydegree_pack::FIRST_YEAR;
use bydegree_sql::{View, bind, view};

/// The usual query of each kind that has one, under its name.
pub static CHARTS: &[View] = &[
    view!("charts", "fan"),
    view!("charts", "ribbon"),
    view!("charts", "heatmap"),
    view!("charts", "degrees"),
    view!("charts", "sectors"),
    view!("charts", "map"),
    view!("charts", "variance"),
    view!("charts", "tail"),
];

impl Chart {
    /// The usual chart of some comparison, whatever the session's own is.
    pub(super) async fn draw_of(&self, session: &Session, comparison: &Comparison) -> Result<Figure> {
        let (kind, chart) = self.of_damages(session, Some(comparison))?;
        self.finish(kind, chart, session).await
    }

    /// The chart, and the kind that draws it. A query has no comparison.
    pub(crate) fn of_damages(&self, session: &Session, comparison: Option<&Comparison>) -> Result<(ChartKind, Usual)> {
        let year = self.year.unwrap_or(session.max_year());
        let pack = session.pack();
        if !(FIRST_YEAR..=session.max_year()).contains(&year) {
            return Err(Error::Usage(format!(
                "--year must be from {FIRST_YEAR} to {}. --max-year sets the last",
                session.max_year()
            )));
        }
        let unit = match self.kind {
            ChartKind::Variance => "percent of the variance".into(),
            ChartKind::Tail => "standard deviations".into(),
            _ => format!("{} dollars", pack.dollar_year()),
        };
        let source = format!("Damage functions: {}", pack.manifest().name);
        if let Some(sql) = self.query.clone() {
            return Ok((self.kind, Usual { sql, title: String::new(), reading: source, unit }));
        }
        if let Some(comparison) =
            comparison.filter(|_| matches!(self.kind, ChartKind::Variance | ChartKind::Tail) && !self.deaths)
        {
            return Ok((self.kind, uncertainty::usual(self.kind, session, comparison, year, &source, unit)?));
        }
        let has_sides =
            !matches!(self.kind, ChartKind::Degrees | ChartKind::Lines | ChartKind::Bars | ChartKind::Scatter);
        let is_compared = |comparison: &&Comparison| {
            comparison.is_of_benefits()
                || self.deaths
                || self.kind == ChartKind::Stack
                || has_sides && !comparison.is_plain()
        };
        let lens = comparison.map(|comparison| comparison.lens.clone()).unwrap_or_default();
        let caveat = lens.caveat(self.kind == ChartKind::Map);
        caveat.iter().for_each(|text| session.notes().note_once(text));
        let source = if caveat.is_some() && lens.has_national_income() {
            format!("At the nation's GDP per person. {source}")
        } else {
            source
        };
        if let Some(comparison) = comparison.filter(is_compared) {
            return Compared { comparison, is_of_deaths: self.deaths, year, place: place_column(pack) }
                .usual(self.kind, &unit, &source);
        } else if self.kind == ChartKind::Degrees && (!lens.is_clear() || session.options().preindustrial.is_some()) {
            return Ok((self.kind, degrees_in_area(session, &lens, year, &unit, &source)));
        }
        let (title, reading) = self.words(session, year)?;
        Ok((
            self.kind,
            Usual { sql: self.usual_query(session, year), title, reading: format!("{reading}{source}"), unit },
        ))
    }

    /// The usual chart's title, and how to read it.
    fn words(&self, session: &Session, year: i32) -> Result<(String, &'static str)> {
        let pack = session.pack();
        Ok(match self.kind {
            ChartKind::Fan => ("Annual damages in the contiguous US".into(), "Across scenarios. "),
            ChartKind::Ribbon => (
                format!(
                    "Annual damages by sector{}",
                    if pack.has_range_of_models() { ", across climate models" } else { "" }
                ),
                "Mean of scenarios. Each panel has its own scale. ",
            ),
            ChartKind::Heatmap => ("Annual damages by sector and year".into(), "Mean of scenarios. "),
            ChartKind::Degrees => (
                format!("Annual damages by degree of warming, in {year}'s economy"),
                "Unweighted mean of economies. Each panel has its own scale. ",
            ),
            ChartKind::Sectors => (format!("Annual damages by sector in {year}"), "Across scenarios. "),
            ChartKind::Map => (format!("Annual damages by place in {year}"), "Mean of scenarios. "),

            _ => {
                return Err(Error::Usage(
                    "this kind of chart needs a query. `bydegree plot --help` lists its columns".into(),
                ));
            }
        })
    }

    fn usual_query(&self, session: &Session, year: i32) -> String {
        let step = 1 + (session.max_year() - FIRST_YEAR) / 20;
        let name = self.kind.to_possible_value();
        let view = CHARTS.iter().find(|view| name.as_ref().is_some_and(|name| name.get_name() == view.name));
        let sql = bind(view.map_or("", |view| view.sql), &[("year", year.to_string()), ("step", step.to_string())]);
        if matches!(self.kind, ChartKind::Ribbon | ChartKind::Degrees) { with_any_range(session, sql) } else { sql }
    }
}

/// A query's rows, less their range across climate models if the pack has only one.
fn with_any_range(session: &Session, sql: String) -> String {
    if session.pack().has_range_of_models() {
        return sql;
    }
    format!("SELECT * EXCLUDE (lowest_model, highest_model) FROM (\n{sql})\nORDER BY 1, 2")
}

/// The chart by degree for any place and measure. With `--preindustrial`, its degrees are the globe's.
fn degrees_in_area(session: &Session, lens: &Lens, year: i32, dollars: &str, source: &str) -> Usual {
    let (scale, levels, axis, reading) = match session.options().preindustrial {
        Some(offset) => (
            "'global'",
            "[1, 1.5, 2, 2.5, 3, 4]",
            "above_preindustrial_c",
            format!("Zero is {offset} °C below 1986-2005"),
        ),
        None => ("'conus'", "[0, 1, 2, 3, 4, 5, 6]", "temp_c", "Mean of economies".into()),
    };
    let fields = [
        ("year", year.to_string()),
        ("scale", scale.into()),
        ("axis", axis.into()),
        ("levels", levels.into()),
        ("value", lens.scaled("annual_impacts", false)),
        ("economy", lens.join(None, None)),
        ("area", lens.area.condition()),
    ];
    Usual {
        sql: with_any_range(session, bind(view!("charts", "degrees_in_area").sql, &fields)),
        title: format!("Annual damages in {} by degree of warming, in {year}'s economy", lens.area.phrase),
        reading: format!("{reading}. Scales differ. {source}"),
        unit: lens.unit(dollars, false),
    }
}
