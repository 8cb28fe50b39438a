//! A chart: a query, and a way to draw its rows.

use super::figure::{Figure, Usual};
use super::kind::ChartKind;
use crate::models::fredi::answers::comparison::Comparison;
use crate::models::sv::charts as sv_charts;
use crate::session::Session;
use bydegree_core::error::{Error, Result};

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

    pub(crate) async fn finish(&self, kind: ChartKind, mut chart: Usual, session: &Session) -> Result<Figure> {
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
}
