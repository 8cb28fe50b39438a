//! The chart of a session's inputs.

use itertools::Itertools;

use crate::charts::canvas::SERIES;
use crate::charts::figure::{Figure, Usual};
use crate::charts::kind::ChartKind;
use crate::session::Session;
use bydegree_core::error::Result;

/// The temperature, sea level, GDP and population as the model sees them: a line for each of a few scenarios, or the
/// range of many.
pub async fn inputs_chart(session: &Session) -> Result<Figure> {
    let count = session.count("drivers WHERE year = 2010").await?;
    let is_few = count <= SERIES.len() as i64;
    let gdp = format!("GDP (trillions of {} dollars)", session.pack().dollar_year());
    let panels = [
        ("CONUS warming (°C)", "temp_c"),
        ("Sea level (cm)", "slr_cm"),
        (&gdp, "gdp_usd / 1e12"),
        ("Population (millions)", "national_pop / 1e6"),
    ];
    let panel = |(order, (title, value)): (usize, &(&str, &str))| {
        let of_all = format!("FROM drivers WHERE {value} IS NOT NULL");
        if is_few {
            format!("SELECT {order} AS place, '{title}' AS input, scenario, year, {value} AS value {of_all}")
        } else {
            format!(
                "SELECT {order} AS place, '{title}' AS input, year, min({value}) AS least, median({value}) AS median, max({value}) AS most {of_all} GROUP BY year"
            )
        }
    };
    let all = panels.iter().enumerate().map(panel).join("\nUNION ALL ");
    let chart = Usual {
        sql: format!(
            "SELECT * EXCLUDE (place) FROM ({all}) ORDER BY place, {}year",
            if is_few { "scenario, " } else { "" }
        ),
        title: "The inputs, as the model sees them".into(),
        reading: if is_few {
            "Each panel has its own scale. Where scenarios share an input, their lines coincide".into()
        } else {
            format!("The median and whole range of {count} scenarios. Each panel has its own scale")
        },
        unit: String::new(),
    };
    chart.draw(if is_few { ChartKind::Lines } else { ChartKind::Ribbon }, session).await
}
