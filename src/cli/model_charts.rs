//! The charts that the models' own commands can draw.

use super::pictures;
use crate::charts::{ChartKind, Usual, fund_figures};
use crate::error::{Error, Result};
use crate::session::Session;

pub use super::pictures::check_name;

pub async fn fund(session: &Session, folder: &str) -> Result<()> {
    for (name, figure) in fund_figures(session).await? {
        for extension in ["svg", "png"] {
            pictures::save(session, &format!("{}/{name}.{extension}", folder.trim_end_matches('/')), figure.clone())
                .await?;
        }
    }
    Ok(())
}

pub async fn flex(session: &Session, target: &str) -> Result<()> {
    let scatter = Usual {
                    sql: "SELECT concat_ws(', ', scenario, period), raw, flex FROM flex.flex_and_raw ORDER BY scenario, period, region".into(),
                    title: "The damage function (flex) against the panel (raw)".into(),
                    reading: "One point for each region. On the line, the two agree".into(),
                    unit: "units of y".into(),
                };
    let advice = |error| Error::Data(format!("{error}. For the plot, ask for fewer --periods or scenarios"));
    pictures::save(session, target, scatter.draw(ChartKind::Scatter, session).await.map_err(advice)?).await
}

pub async fn inputs(session: &Session, target: &str) -> Result<()> {
    pictures::save(session, target, crate::charts::inputs_chart(session).await?).await
}
