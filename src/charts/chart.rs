//! A chart: a query, and a way to draw its rows.

use clap::ValueEnum;

use super::compared::Compared;
use super::figure::{Figure, Usual};
use super::kind::ChartKind;
use super::sv_charts;
use crate::analyses::comparison::Comparison;
use crate::session::Session;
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
];

/// What to draw.
#[derive(Debug, Clone, clap::Args)]
#[non_exhaustive]
pub struct Chart {
    /// The kind of chart
    pub kind: ChartKind,
    /// Draw this query's rows, in place of the kind's usual ones
    #[arg(value_name = "QUERY")]
    pub query: Option<String>,
    /// The year that sectors, map, degrees and sv-risk show [default: the last]
    #[arg(long, value_name = "YEAR")]
    pub year: Option<i32>,
    /// For the sv charts: this region, in place of the contiguous US
    #[arg(long, value_name = "NAME")]
    pub region: Option<String>,
    /// Draw what the other scenarios avoid of this one's damages. It may be a pathway
    #[arg(long, value_name = "SCENARIO")]
    pub reference: Option<String>,
    /// Draw deaths, in place of dollars
    #[arg(long)]
    pub deaths: bool,
    /// The title
    #[arg(long, value_name = "TEXT")]
    pub title: Option<String>,
    /// What the query's values are in [default: the pack's dollars]
    #[arg(long, value_name = "TEXT")]
    pub unit: Option<String>,
}

impl Chart {
    /// The kind's usual chart.
    pub fn new(kind: ChartKind) -> Self {
        Self { kind, query: None, year: None, region: None, reference: None, deaths: false, title: None, unit: None }
    }

    /// Runs the query and draws its rows. If the session has a policy, a usual chart of damages shows what that avoids.
    pub async fn draw(&self, session: &Session) -> Result<Figure> {
        let (kind, chart) = match &self.query {
            None if self.kind.is_of_sv() => {
                let (region, reference) = (self.region.as_deref(), self.reference.as_deref());
                (self.kind, sv_charts::usual(self.kind, self.year, region, reference, session).await?)
            }
            _ if self.region.is_some() => {
                return Err(Error::Usage("--region is for the usual sv charts. Elsewhere, filter in a query".into()));
            }
            Some(_) if self.reference.is_some() => {
                return Err(Error::Usage(
                    "--reference is for the usual charts. In a query, use benefits(reference)".into(),
                ));
            }
            Some(_) => self.of_damages(session, None)?,
            None => self.of_damages(session, Some(&Comparison::of(session, self.reference.as_deref()).await?))?,
        };
        self.finish(kind, chart, session).await
    }

    /// The usual chart of some comparison, whatever the session's own is.
    pub(super) async fn draw_of(&self, session: &Session, comparison: &Comparison) -> Result<Figure> {
        let (kind, chart) = self.of_damages(session, Some(comparison))?;
        self.finish(kind, chart, session).await
    }

    async fn finish(&self, kind: ChartKind, mut chart: Usual, session: &Session) -> Result<Figure> {
        let rows =
            if self.query.is_some() { session.sql(&chart.sql).await? } else { session.own_sql(&chart.sql).await? };
        if self.query.is_some() && !session.rests_on_pack(&rows) {
            chart.reading.clear();
            if self.kind != ChartKind::Variance {
                chart.unit.clear();
            }
        } else if self.query.is_some() && self.unit.is_none() {
            let unit = &chart.unit;
            session.notes().note("unit of chart", || {
                format!("the values are labelled as {unit}. If they are something else, pass --unit")
            });
        }
        chart.title = self.title.clone().unwrap_or(chart.title);
        chart.unit = self.unit.clone().unwrap_or(chart.unit);
        chart.draw_rows(kind, rows, session).await
    }

    /// The chart, and the kind that draws it. A query has no comparison.
    fn of_damages(&self, session: &Session, comparison: Option<&Comparison>) -> Result<(ChartKind, Usual)> {
        let year = self.year.unwrap_or(session.max_year());
        let pack = session.pack();
        if !(FIRST_YEAR..=session.max_year()).contains(&year) {
            return Err(Error::Usage(format!(
                "--year must be from {FIRST_YEAR} to {}. --max-year sets the last",
                session.max_year()
            )));
        }
        let unit = if self.kind == ChartKind::Variance {
            "percent of the variance".into()
        } else {
            format!("{} dollars", pack.dollar_year())
        };
        let source = format!("Damage functions: {}", pack.manifest().name);
        if let Some(sql) = self.query.clone() {
            return Ok((self.kind, Usual { sql, title: String::new(), reading: source, unit }));
        }
        let has_sides = !matches!(
            self.kind,
            ChartKind::Degrees | ChartKind::Variance | ChartKind::Lines | ChartKind::Bars | ChartKind::Scatter
        );
        let is_compared = |comparison: &&Comparison| {
            comparison.is_of_benefits()
                || self.deaths
                || self.kind == ChartKind::Stack
                || has_sides && comparison.sides() > 1
        };
        if let Some(comparison) = comparison.filter(is_compared) {
            return Compared { comparison, is_of_deaths: self.deaths, year }.usual(self.kind, &unit, &source);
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
            ChartKind::Variance => {
                ("Which uncertainty matters for annual damages".into(), "Shares of the variance across scenarios. ")
            }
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
        if matches!(self.kind, ChartKind::Ribbon | ChartKind::Degrees) && !session.pack().has_range_of_models() {
            return format!("SELECT * EXCLUDE (lowest_model, highest_model) FROM (\n{sql})\nORDER BY 1, 2");
        }
        sql
    }
}
