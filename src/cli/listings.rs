//! `bydegree sectors` and `bydegree views`.

use datafusion::prelude::SessionContext;

use super::arguments::Sectors;
use super::terminal;
use crate::binning;
use crate::charts::{CHARTS, SV_CHARTS};
use crate::error::{Error, Result, did_you_mean};
use crate::io::{Stores, write};
use crate::pack::{BUILT_IN, Home, Pack};
use crate::session::{TEMPLATES, VIEWS, models};

const SECTORS: &str = "
    SELECT sector, variant, min(model_type) AS model_type, sector_primary, in_total, count(*) AS impact_types,
        string_agg(DISTINCT physical_measure, ', ' ORDER BY physical_measure) AS physical_measures
    FROM variants JOIN series USING (sector, variant)
    GROUP BY sector, variant, sector_primary, in_total
    ORDER BY lower(sector), sector_primary DESC, variant";

pub async fn sectors(arguments: Sectors) -> Result<()> {
    let (stores, context) = (Stores::default(), SessionContext::new());
    let pack = Pack::open(arguments.pack.as_deref().unwrap_or(BUILT_IN), &Home::default(), &stores, &terminal::notes())
        .await?;
    pack.announce(&terminal::notes());
    for name in ["variants", "series"] {
        context.register_batch(name, pack.tables[name].batch.clone())?;
    }
    let mut output = arguments.output.resolve();
    output.max_rows = output.max_rows.or(Some(usize::MAX));
    write::write(context.sql(SECTORS).await?.execute_stream().await?, &output, Vec::new(), &stores).await.map(drop)
}

pub fn views(name: Option<&str>) -> Result<()> {
    let views: Vec<_> = VIEWS
        .iter()
        .chain(TEMPLATES.iter().map(|template| &template.view))
        .chain(CHARTS)
        .chain(SV_CHARTS)
        .chain(models::views())
        .chain(binning::STEPS)
        .map(|view| (view.full_name(), view))
        .collect();
    let Some(name) = name else {
        return terminal::print(views.iter().map(|(name, view)| format!("{name:28}{}", view.summary())));
    };
    match views.iter().find(|(other, _)| other.eq_ignore_ascii_case(name)) {
        Some((_, view)) => terminal::print(view.sql.lines()),
        None => Err(Error::Usage(format!(
            "there is no view named \"{name}\".{} See: bydegree views",
            did_you_mean(name, views.iter().map(|(name, _)| name.as_str()))
        ))),
    }
}
