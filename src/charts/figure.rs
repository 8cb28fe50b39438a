//! Runs a query and draws its rows.

use datafusion::arrow::array::RecordBatch;
use datafusion::prelude::DataFrame;

use super::canvas::{self, Labels};
use super::kind::ChartKind;
use super::table::ChartData;
use super::{bands, bars, grouped, heatmap, lines, map, outlines, scatter, stack, tiles};
use crate::session::Session;
use bydegree_core::arrays::collect;
use bydegree_core::error::{At, Error, Result};
use bydegree_pack::shapes;

/// More rows than this are not a picture.
const MAX_ROWS: usize = 200_000;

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
    /// The rows that it shows.
    pub(crate) rows: RecordBatch,
}

impl Figure {
    /// The picture as PNG, at twice its size.
    pub fn png(&self) -> Result<Vec<u8>> {
        canvas::png(&self.svg)
    }

    /// Writes it as PNG or SVG, as the name says.
    pub(crate) async fn save(&self, session: &Session, target: &str) -> Result<()> {
        let is_png = target.to_lowercase().ends_with(".png");
        session.write_file(target, if is_png { self.png()? } else { self.svg.clone().into_bytes() }).await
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
        let rows = session.own_sql(&self.sql).await?;
        self.draw_rows(kind, rows, session).await
    }

    /// Draws the query, once it has been planned.
    pub async fn draw_rows(self, kind: ChartKind, rows: DataFrame, session: &Session) -> Result<Figure> {
        let rows = collect(rows.limit(0, Some(MAX_ROWS + 1))?).await?;
        match rows.num_rows() {
            0 => return Err(Error::Data("there is nothing to draw: the query gives no rows".into())),
            count if count > MAX_ROWS => {
                return Err(Error::Data(format!(
                    "the query gives over {MAX_ROWS} rows. Summarize it first, with GROUP BY"
                )));
            }
            _ => {}
        }
        let table = ChartData::new(rows.clone(), kind.shape())?;
        let title = if self.title.is_empty() { table.value_name().to_owned() } else { self.title };
        let labels = Labels::new(&title, &self.reading, &self.unit, table.largest());
        let svg = match kind {
            ChartKind::Fan if table.labels() != [""] => bands::draw_together(&table, &labels),
            ChartKind::Fan | ChartKind::Ribbon | ChartKind::Degrees => bands::draw(&table, &labels),
            ChartKind::Heatmap => heatmap::draw(&table, &labels),
            ChartKind::Sectors | ChartKind::Tail => bars::draw(&table, &labels),
            ChartKind::Map if let Some(json) = shapes::installed(&session.options().home)? => {
                outlines::read(&json).and_then(|outlines| map::draw(&table, &labels, &outlines))
            }
            ChartKind::Map => {
                session.notes().note("tiles", || {
                    "places are drawn as tiles. For their own shapes, run: bydegree data install us-map".into()
                });
                tiles::draw(&table, &labels)
            }
            ChartKind::Lines | ChartKind::SvImpacts | ChartKind::SvRates => lines::draw(&table, &labels),
            ChartKind::Bars | ChartKind::SvRisk => grouped::draw(&table, &labels),
            ChartKind::Scatter => scatter::draw(&table, &labels),
            ChartKind::Variance | ChartKind::Stack => stack::draw(&table, &labels),
        };
        Ok(Figure { title, sql: self.sql, rows, svg: svg.at("cannot draw the chart")? })
    }
}
