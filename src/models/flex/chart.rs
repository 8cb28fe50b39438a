//! A flexible damage function against the panel that it stands in for.

use crate::charts::figure::{Figure, Usual};
use crate::charts::kind::ChartKind;
use crate::session::Session;
use bydegree_core::error::{Error, Result};

/// A session's flexible damage function against its panel, with a point for each region.
pub async fn flex_figure(session: &Session) -> Result<Figure> {
    let scatter = Usual {
        sql: "SELECT concat_ws(', ', scenario, period), raw, flex FROM flex.flex_and_raw ORDER BY scenario, period, region".into(),
        title: "The damage function (flex) against the panel (raw)".into(),
        reading: "One point for each region. On the line, the two agree".into(),
        unit: "units of y".into(),
    };
    let advice = |error| Error::Data(format!("{error}. For the plot, ask for fewer --periods or scenarios"));
    scatter.draw(ChartKind::Scatter, session).await.map_err(advice)
}
