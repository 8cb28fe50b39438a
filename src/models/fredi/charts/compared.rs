//! The usual charts of a comparison: of what is avoided, of alternatives side by side, or of deaths.

use crate::charts::figure::Usual;
use crate::charts::kind::ChartKind;
use crate::models::fredi::answers::comparison::{Comparison, Sums};
use bydegree_core::error::{Error, Result};
use bydegree_sql::{bind, view};

/// Layers of a stack that can be told apart, beside that of the other sectors.
const MOST_LAYERS: usize = 9;
const MOST_HEATMAP_ROWS: usize = 96;

pub struct Compared<'a> {
    pub comparison: &'a Comparison,
    pub is_of_deaths: bool,
    pub year: i32,
    /// The column of the pack's places.
    pub place: &'static str,
}

impl Compared<'_> {
    fn results(&self, keys: &[&str], is_of_one_year: bool) -> (&'static str, String) {
        let values = [("value".into(), self.comparison.amount(self.is_of_deaths, None))];
        let filter = if is_of_one_year { format!("in_total AND year = {}", self.year) } else { "in_total".into() };
        (
            "results",
            self.comparison.results(&Sums { table: "damages", join: "", filter: &filter, keys, values: &values }),
        )
    }

    fn over_time(&self, labels: &str, keys: &[&str]) -> String {
        bind(view!("comparison", "over_time").sql, &[("labels", labels.into()), self.results(keys, false)])
    }

    fn by_label(&self, label: &str, columns: &str) -> String {
        bind(view!("comparison", "by_label").sql, &[("columns", columns.into()), self.results(&[label], true)])
    }

    fn largest_sectors(&self, most: usize, columns: &str) -> String {
        // With nothing to compare, the means need no row for each scenario.
        let results = if self.comparison.is_plain() && !self.is_of_deaths {
            (
                "results",
                format!(
                    "SELECT '' AS side, 1 AS weight, sector, year, mean AS value FROM (\n{})",
                    view!("charts", "heatmap").sql
                ),
            )
        } else {
            self.results(&["sector", "year"], false)
        };
        let fields = [("most", most.to_string()), ("columns", columns.into()), results];
        bind(view!("comparison", "largest_sectors").sql, &fields)
    }

    /// The chart that stands for a kind, and the kind that draws it. `dollars` names that unit, and `source` the pack.
    pub fn usual(&self, kind: ChartKind, dollars: &str, source: &str) -> Result<(ChartKind, Usual)> {
        const MEAN: &str = "Mean of scenarios. ";
        let sides = self.comparison.sides();
        let has_sides = sides > 1;
        let year = self.year;
        let (shape, subject, reading, sql) = match kind {
            ChartKind::Fan if has_sides => (
                kind,
                String::new(),
                "Means, with any range from the 5th to the 95th percentile. ",
                self.over_time("side,", &["year"]),
            ),
            ChartKind::Fan => (kind, String::new(), "Across scenarios. ", self.over_time("", &["year"])),
            ChartKind::Ribbon if has_sides => (
                ChartKind::Lines,
                ", by sector".into(),
                "Each panel has its own scale. ",
                self.largest_sectors(MOST_HEATMAP_ROWS, "part, side"),
            ),
            ChartKind::Ribbon => (
                kind,
                ", by sector".into(),
                "Across scenarios. Each panel has its own scale. ",
                self.over_time("sector,", &["sector", "year"]),
            ),
            ChartKind::Sectors if has_sides => {
                (ChartKind::Bars, format!(" in {year}, by sector"), "", self.by_label("sector AS label", "side, mean"))
            }
            ChartKind::Sectors => (
                kind,
                format!(" in {year}, by sector"),
                "Across scenarios. ",
                self.by_label("sector AS label", "mean, p05, p95"),
            ),
            ChartKind::Map => (
                kind,
                format!(" in {year}, by place"),
                MEAN,
                self.by_label(&format!("{} AS label", self.place), if has_sides { "side, mean" } else { "mean" }),
            ),
            ChartKind::Stack => (
                kind,
                ", with sectors stacked".into(),
                MEAN,
                self.largest_sectors(MOST_LAYERS, if has_sides { "part, side" } else { "part" }),
            ),
            ChartKind::Heatmap => {
                let label = if has_sides { "side || ': ' || part AS label" } else { "part" };
                (kind, ", by sector and year".into(), MEAN, self.largest_sectors(MOST_HEATMAP_ROWS / sides - 1, label))
            }
            _ => {
                return Err(Error::Usage(
                    "--policy, --emissions-change, --reference and --deaths are for the charts fan, sectors, map, stack, ribbon and heatmap".into(),
                ));
            }
        };
        let unit = self.comparison.lens.unit(dollars, self.is_of_deaths);
        let valuation = self.comparison.valuation().map_or(String::new(), |text| text + " ");
        let title = self.comparison.title(if self.is_of_deaths { "deaths" } else { "damages" }) + &subject;
        Ok((shape, Usual { sql, title, reading: format!("{reading}{valuation}{source}"), unit }))
    }
}
