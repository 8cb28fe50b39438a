//! A chart: a query, and a way to draw its rows.

use super::canvas::{self, Labels};
use super::table::Table;
use super::{bands, bars, grouped, heatmap, lines, scatter, sv_charts, tiles};
use crate::arrays::collect;
use crate::error::{At, Error, Result};
use crate::pack::FIRST_YEAR;
use crate::session::Session;
use crate::sql::{View, view};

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
    /// Social vulnerability: the impacts on each group, by year
    SvImpacts,
    /// Social vulnerability: each group's difference in risk
    SvRisk,
    /// Social vulnerability: the rate of impacts in each group, and among everyone else
    SvRates,
    /// Lines, from a query. Columns: panel, series, x, value, and if wanted a second value to draw dashed
    Lines,
    /// Bars side by side, from a query. Columns: label, series, value
    Bars,
    /// Two numbers in one unit, from a query. Columns: panel, x, y
    Scatter,
}

impl ChartKind {
    pub(crate) fn is_of_sv(self) -> bool {
        matches!(self, Self::SvImpacts | Self::SvRisk | Self::SvRates)
    }

    /// The kind whose columns and drawing it has.
    fn shape(self) -> Self {
        match self {
            Self::SvImpacts | Self::SvRates => Self::Lines,
            Self::SvRisk => Self::Bars,
            other => other,
        }
    }
}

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
        Self { kind, query: None, year: None, region: None, reference: None, title: None, unit: None }
    }

    /// Runs the query and draws its rows.
    pub async fn draw(&self, session: &Session) -> Result<Figure> {
        let mut chart = match &self.query {
            None if self.kind.is_of_sv() => sv_charts::usual(self, session).await?,
            _ if self.region.is_some() || self.reference.is_some() => {
                return Err(Error::Usage(
                    "--region and --reference are for the usual sv charts. Elsewhere, filter in a query".into(),
                ));
            }
            _ => self.of_damages(session)?,
        };
        chart.title = self.title.clone().unwrap_or(chart.title);
        chart.unit = self.unit.clone().unwrap_or(chart.unit);
        chart.draw(self.kind, session).await
    }

    fn of_damages(&self, session: &Session) -> Result<Usual> {
        let (year, pack) = (self.year.unwrap_or(session.max_year()), session.pack());
        if !(FIRST_YEAR..=session.max_year()).contains(&year) {
            return Err(Error::Usage(format!(
                "--year must be from {FIRST_YEAR} to {}. --max-year sets the last",
                session.max_year()
            )));
        }
        let (unit, source) =
            (format!("{} dollars", pack.dollar_year()), format!("Damage functions: {}", pack.manifest().name));
        if let Some(sql) = self.query.clone() {
            if self.unit.is_none() {
                session.notes().note("unit of chart", || {
                    format!("the values are labelled as {unit}. If they are something else, pass --unit")
                });
            }
            let is_of_other_model = ["sv.", "flex.", "fund."].iter().any(|schema| sql.contains(schema));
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
                "Annual damages by sector, across climate models".into(),
                "Mean of scenarios. Each panel has its own scale. ",
            ),
            ChartKind::Heatmap => ("Annual damages by sector and year".into(), "Mean of scenarios. "),
            ChartKind::Degrees => {
                (format!("Annual damages by degree of warming, in {year}'s economy"), "Each panel has its own scale. ")
            }
            ChartKind::Sectors => (format!("Annual damages by sector in {year}"), "Across scenarios. "),
            ChartKind::Map => (format!("Annual damages by place in {year}"), "Mean of scenarios. "),
            _ => {
                return Err(Error::Usage(
                    "this kind of chart needs a query. `bydegree plot --help` lists its columns".into(),
                ));
            }
        };
        let step = 1 + (session.max_year() - FIRST_YEAR) / 20;
        let sql =
            CHARTS[self.kind as usize].sql.replace("$year", &year.to_string()).replace("$step", &step.to_string());
        Ok(Usual { sql, title, reading: format!("{reading}{source}"), unit })
    }
}

/// A query, and the words around its chart.
pub struct Usual {
    pub sql: String,
    /// If empty, the name of the query's values.
    pub title: String,
    pub reading: String,
    pub unit: String,
}

impl Usual {
    pub async fn draw(self, kind: ChartKind, session: &Session) -> Result<Figure> {
        let rows = collect(session.sql(&self.sql).await?.limit(0, Some(MAX_ROWS + 1))?).await?;
        match rows.num_rows() {
            0 => return Err(Error::Data("there is nothing to draw: the query gives no rows".into())),
            count if count > MAX_ROWS => {
                return Err(Error::Data(format!(
                    "the query gives over {MAX_ROWS} rows. Summarize it first, with GROUP BY"
                )));
            }
            _ => {}
        }
        let table = Table::new(rows, kind.shape())?;
        let title = if self.title.is_empty() { table.value_name().to_owned() } else { self.title };
        let labels = Labels::new(&title, &self.reading, &self.unit, table.largest());
        let svg = match kind {
            ChartKind::Fan | ChartKind::Ribbon | ChartKind::Degrees => bands::draw(&table, &labels),
            ChartKind::Heatmap => heatmap::draw(&table, &labels),
            ChartKind::Sectors => bars::draw(&table, &labels),
            ChartKind::Map => tiles::draw(&table, &labels),
            ChartKind::Lines | ChartKind::SvImpacts | ChartKind::SvRates => lines::draw(&table, &labels),
            ChartKind::Bars | ChartKind::SvRisk => grouped::draw(&table, &labels),
            ChartKind::Scatter => scatter::draw(&table, &labels),
        };
        Ok(Figure { title, sql: self.sql, svg: svg.at("cannot draw the chart")? })
    }
}
