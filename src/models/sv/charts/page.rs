//! The report on who bears a sector's impacts.

use crate::charts::chart::Chart;
use crate::charts::html::{Page, Section, escape, figure, folded_sql, plural};
use crate::charts::kind::ChartKind;
use crate::models::sv::summary::{Extent, summary};
use crate::session::Session;
use bydegree_core::error::{Error, Result};
use bydegree_io::write::table_lines;

/// The report on a session's social vulnerability module, as HTML. With a `reference` scenario, it adds what the others avoid.
pub async fn sv_report(session: &Session, year: Option<i32>, reference: Option<&str>) -> Result<String> {
    let extent = Extent::of(session, year).await?;
    let mut figures = Vec::new();
    let avoided = reference
        .into_iter()
        .flat_map(|reference| [ChartKind::SvImpacts, ChartKind::SvRates].map(|kind| (kind, Some(reference))));
    for (kind, reference) in [ChartKind::SvImpacts, ChartKind::SvRisk, ChartKind::SvRates]
        .map(|kind| (kind, None))
        .into_iter()
        .chain(avoided)
    {
        match (Chart { year: Some(extent.year), reference: reference.map(str::to_owned), ..Chart::new(kind) })
            .draw(session)
            .await
        {
            Err(Error::Data(_)) if kind == ChartKind::SvRisk => {
                session.notes().note("no risk", || {
                    format!(
                        "the difference in risk is undefined for every group in {}, so it has no chart",
                        extent.year
                    )
                });
            }
            drawn => figures.push(drawn?),
        }
    }
    let (heading, sql) = summary(session, Some(extent.year), None).await?;
    let table = table_lines(&session.rows(&sql).await?, None)?.join("\n");
    let lead =
        format!("{} and {}. {heading}", plural(extent.scenarios, "scenario"), plural(extent.variants, "variant"));
    let page = Page {
        title: "Who bears the impacts".into(),
        lead: format!("<p class=\"lead\">{}</p>", escape(&lead)),
        opening: format!(
            "<div class=\"headlines\"><pre class=\"headline\">{}</pre></div>{}",
            escape(&table),
            folded_sql(&sql)
        ),
        sections: vec![Section { title: "Results", html: figures.iter().map(figure).collect(), is_in_brief: true }],
        script: None,
        credits: Vec::new(),
        caveats: include_str!("caveats.html").into(),
    };
    Ok(page.html(session))
}
