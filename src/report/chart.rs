//! A chart: a query, and a way to draw its rows.

use super::canvas::{self, Labels};
use super::table::Table;
use super::{bands, bars, heatmap, tiles};
use crate::engine::{Session, View, collect, view};
use crate::error::{At, Error, Result};
use crate::pack::FIRST_YEAR;

/// More rows than this are not a picture.
const MAX_ROWS: usize = 200_000;

/// A kind of chart. Each entry says which columns a query must give it, in order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum ChartKind {
    /// The total across scenarios. Columns: x, then one value or rising quantiles (3 or 5)
    Fan,
    /// Each sector across climate models. Columns: panel, x, then one value or low, middle, high
    Ribbon,
    /// Sectors by year. Columns: row, x, value
    Heatmap,
    /// Each sector by degree of warming. Columns: as for ribbon
    Degrees,
    /// Sectors ranked. Columns: label, value, and if wanted low, high
    Sectors,
    /// Regions or states, as tiles. Columns: place, value
    Map,
}

/// The usual query of each kind, in the same order.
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
    /// The year that sectors, map and degrees show [default: the last]
    #[arg(long, value_name = "YEAR")]
    pub year: Option<i32>,
    /// The title
    #[arg(long, value_name = "TEXT")]
    pub title: Option<String>,
    /// What the query's values are in [default: the pack's dollars]
    #[arg(long, value_name = "TEXT")]
    pub unit: Option<String>,
}

/// A chart that has been drawn.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Figure {
    /// Its title.
    pub title: String,
    /// The query behind it.
    pub sql: String,
    /// The picture.
    pub svg: String,
}

impl Figure {
    /// The picture as PNG, at twice its size.
    pub fn png(&self) -> Result<Vec<u8>> {
        canvas::png(&self.svg)
    }
}

impl Chart {
    /// The kind's usual chart.
    pub fn new(kind: ChartKind) -> Self {
        Self { kind, query: None, year: None, title: None, unit: None }
    }

    /// Runs the query and draws its rows.
    pub async fn draw(&self, session: &Session) -> Result<Figure> {
        let (year, pack) = (self.year.unwrap_or(session.max_year()), session.pack());
        if !(FIRST_YEAR..=session.max_year()).contains(&year) {
            return Err(Error::Usage(format!(
                "--year must be from {FIRST_YEAR} to {}. --max-year sets the last",
                session.max_year()
            )));
        }
        let step = 1 + (session.max_year() - FIRST_YEAR) / 20;
        let usual =
            || CHARTS[self.kind as usize].sql.replace("$year", &year.to_string()).replace("$step", &step.to_string());
        let sql = self.query.clone().unwrap_or_else(usual);
        let rows = collect(session.sql(&sql).await?.limit(0, Some(MAX_ROWS + 1))?).await?;
        match rows.num_rows() {
            0 => return Err(Error::Data("there is nothing to draw: the query gives no rows".into())),
            count if count > MAX_ROWS => {
                return Err(Error::Data(format!(
                    "the query gives over {MAX_ROWS} rows. Summarize it first, with GROUP BY"
                )));
            }
            _ => {}
        }
        let table = Table::new(rows, self.kind)?;
        let (title, reading) = match self.kind {
            _ if self.query.is_some() => (table.value_name().to_owned(), ""),
            ChartKind::Fan => ("Annual damages in the contiguous US".into(), "Across scenarios. "),
            ChartKind::Ribbon => (
                "Annual damages by sector, across climate models".into(),
                "Mean of scenarios. Each panel has its own scale. ",
            ),
            ChartKind::Heatmap => ("Annual damages by sector and year".into(), "Mean of scenarios. "),
            ChartKind::Degrees => {
                (format!("Annual damages by degree of warming, in {year}'s economy"), "Each panel has its own scale. ")
            }
            ChartKind::Sectors => (format!("Annual damages by sector in {year}"), "Across scenarios. "),
            ChartKind::Map => (format!("Annual damages by place in {year}"), "Mean of scenarios. "),
        };
        let dollars = format!("{} dollars", pack.dollar_year());
        if self.query.is_some() && self.unit.is_none() {
            session.notes().note("unit of chart", || {
                format!("the values are labelled as {dollars}. If they are something else, pass --unit")
            });
        }
        let title = self.title.clone().unwrap_or(title);
        let labels = Labels::new(
            &title,
            &format!("{reading}Damage functions: {}", pack.manifest().name),
            self.unit.as_deref().unwrap_or(&dollars),
            table.largest(),
        );
        let svg = match self.kind {
            ChartKind::Fan | ChartKind::Ribbon | ChartKind::Degrees => bands::draw(&table, &labels),
            ChartKind::Heatmap => heatmap::draw(&table, &labels),
            ChartKind::Sectors => bars::draw(&table, &labels),
            ChartKind::Map => tiles::draw(&table, &labels),
        };
        Ok(Figure { title, sql, svg: svg.at("cannot draw the chart")? })
    }
}
