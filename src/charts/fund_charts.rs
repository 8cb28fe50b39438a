//! The bar charts of Ackerman and Munitz (2011), from the table `fund.experiments`.

use super::figure::{Figure, Usual};
use super::kind::ChartKind;
use crate::error::Result;
use crate::session::Session;

const CATEGORIES: &str = "'total', 'agriculture', 'cooling and heating', '12 other categories'";
const AGRICULTURE: &str = "'total', 'agriculture', 'fertilization', 'optimum temperature', 'adjustment rate'";

/// Each chart, with a name for its file.
pub async fn fund_figures(session: &Session) -> Result<Vec<(&'static str, Figure)>> {
    let beside_paper = |label: &str, rows: &str| {
        format!(
            "SELECT {label}, unnest(['The paper (FUND 3.5)', 'Here (FUND 3.8)']), unnest([paper, social_cost]) AS dollars FROM fund.experiments WHERE {rows}"
        )
    };
    let drawn = |parts: &str| beside_paper("part", &format!("experiment = 'Monte Carlo' AND part IN ({parts})"));
    let split = |parts: &str| {
        format!(
            "SELECT part, experiment, social_cost FROM fund.experiments WHERE experiment IN ('Best guess', 'Effect of uncertainty') AND part IN ({parts})"
        )
    };
    let charts = [
        ("figure_1", "The social cost of CO2 by category", drawn(CATEGORIES)),
        ("figure_2", "Best guess and the effect of uncertainty, by category", split(CATEGORIES)),
        ("figure_3", "The social cost of CO2 by part of agriculture", drawn(AGRICULTURE)),
        ("figure_4", "Best guess and the effect of uncertainty, by part of agriculture", split(AGRICULTURE)),
        ("experiments", "The social cost of CO2 in each experiment", beside_paper("experiment", "part = 'total'")),
    ];
    let mut figures = Vec::new();
    for (name, title, sql) in charts {
        let reading =
            "After Ackerman and Munitz (2011). The versions of FUND differ, so compare only signs and rough sizes"
                .into();
        figures.push((
            name,
            Usual { sql, title: title.into(), reading, unit: "2007 dollars a tonne".into() }
                .draw(ChartKind::Bars, session)
                .await?,
        ));
    }
    Ok(figures)
}
