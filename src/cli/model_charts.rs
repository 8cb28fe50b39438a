//! The charts that the models' own commands can draw.

use super::pictures;
use crate::models::flex::chart::flex_figure;
use crate::models::fund::charts::fund_figures;
use crate::session::Session;
use bydegree_core::error::Result;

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
    pictures::save(session, target, flex_figure(session).await?).await
}

pub async fn inputs(session: &Session, target: &str) -> Result<()> {
    pictures::save(session, target, crate::inputs_chart(session).await?).await
}
