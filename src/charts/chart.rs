//! A chart: a query, and a way to draw its rows.

use super::figure::{Figure, Usual};
use super::kind::ChartKind;
use super::sv_charts;
use crate::error::{Error, Result};
use crate::models::MODELS;
use crate::pack::FIRST_YEAR;
use crate::session::Session;
use crate::sql::{View, bind, view};

/// The usual query of each of the first kinds, in the same order.
pub static CHARTS: &[View] = &[
    view!("charts", "fan"),
    view!("charts", "ribbon"),
    view!("charts", "heatmap"),
    view!("charts", "degrees"),
    view!("charts", "sectors"),
    view!("charts", "map"),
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
    /// For sv-impacts and sv-rates: draw what the other scenarios avoid of this one's impacts
    #[arg(long, value_name = "SCENARIO")]
    pub reference: Option<String>,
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
        Self { kind, query: None, year: None, region: None, reference: None, title: None, unit: None }
    }

    /// Runs the query and draws its rows.
    pub async fn draw(&self, session: &Session) -> Result<Figure> {
        let mut chart = match &self.query {
            None if self.kind.is_of_sv() => {
                sv_charts::usual(self.kind, self.year, self.region.as_deref(), self.reference.as_deref(), session)
                    .await?
            }
            _ if self.region.is_some() || self.reference.is_some() => {
                return Err(Error::Usage(
                    "--region and --reference are for the usual sv charts. Elsewhere, filter in a query".into(),
                ));
            }
            _ => self.of_damages(session)?,
        };
        chart.title = self.title.clone().unwrap_or(chart.title);
        chart.unit = self.unit.clone().unwrap_or(chart.unit);
        let rows =
            if self.query.is_some() { session.sql(&chart.sql).await? } else { session.own_sql(&chart.sql).await? };
        chart.draw_rows(self.kind, rows).await
    }

    fn of_damages(&self, session: &Session) -> Result<Usual> {
        let year = self.year.unwrap_or(session.max_year());
        let pack = session.pack();
        if !(FIRST_YEAR..=session.max_year()).contains(&year) {
            return Err(Error::Usage(format!(
                "--year must be from {FIRST_YEAR} to {}. --max-year sets the last",
                session.max_year()
            )));
        }
        let unit = format!("{} dollars", pack.dollar_year());
        let source = format!("Damage functions: {}", pack.manifest().name);
        if let Some(sql) = self.query.clone() {
            if self.unit.is_none() {
                session.notes().note("unit of chart", || {
                    format!("the values are labelled as {unit}. If they are something else, pass --unit")
                });
            }
            let is_of_other_model = MODELS[1..].iter().any(|model| sql.contains(&format!("{}.", model.name())));
            return Ok(Usual {
                sql,
                title: String::new(),
                reading: if is_of_other_model { String::new() } else { source },
                unit,
            });
        }
        let (title, reading) = match self.kind {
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
        };
        Ok(Usual { sql: self.usual_query(session, year), title, reading: format!("{reading}{source}"), unit })
    }

    fn usual_query(&self, session: &Session, year: i32) -> String {
        let step = 1 + (session.max_year() - FIRST_YEAR) / 20;
        let sql = bind(CHARTS[self.kind as usize].sql, &[("year", year.to_string()), ("step", step.to_string())]);
        if matches!(self.kind, ChartKind::Ribbon | ChartKind::Degrees) && !session.pack().has_range_of_models() {
            return format!("SELECT * EXCLUDE (lowest_model, highest_model) FROM (\n{sql})\nORDER BY 1, 2");
        }
        sql
    }
}
