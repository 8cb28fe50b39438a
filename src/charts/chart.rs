//! A chart: a query, and a way to draw its rows.

use super::figure::{Figure, Usual};
use super::kind::ChartKind;
use crate::session::Session;
use crate::session::focus::Focus;
use bydegree_core::error::Result;
use bydegree_core::request;
use bydegree_core::request::{group, option, query, switch};

request! {
    /// What to draw.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct Chart {
        /// The kind of chart
        pub kind: ChartKind => option("KIND").positional().required(),
        /// Draw this query's rows, in place of the kind's usual ones
        pub query: Option<String> => query().positional(),
        /// The year that sectors, map, degrees, tail and sv-risk show [default: the last]
        pub year: Option<i32> => option("YEAR"),
        /// The place and the measure of a usual chart. Those of social vulnerability take only one region.
        pub focus: Focus => group(),
        /// Draw what the other scenarios avoid of this one's damages. It may be a pathway
        pub reference: Option<String> => option("SCENARIO").or_number(),
        /// Draw deaths, in place of dollars
        pub deaths: bool => switch(),
        /// The title
        pub title: Option<String> => option("TEXT"),
        /// What the query's values are in [default: the pack's dollars]
        pub unit: Option<String> => option("TEXT"),
    }
}

impl Chart {
    /// The kind's usual chart.
    pub fn new(kind: ChartKind) -> Self {
        Self { kind, ..Self::default() }
    }

    pub(crate) async fn finish(&self, kind: ChartKind, mut chart: Usual, session: &Session) -> Result<Figure> {
        let rows =
            if self.query.is_some() { session.sql(&chart.sql).await? } else { session.own_sql(&chart.sql).await? };
        if self.query.is_some() && !session.rests_on_pack(&rows) {
            chart.reading.clear();
            if !matches!(self.kind, ChartKind::Variance | ChartKind::Tail) {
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
