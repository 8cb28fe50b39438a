//! `bydegree sectors` and `bydegree views`.

use clap::Args;
use datafusion::prelude::SessionContext;

use super::output::OutputFlags;
use super::terminal;
use crate::binning;
use crate::models::MODELS;
use bydegree_core::error::{Error, Result, did_you_mean};
use bydegree_io::{Stores, write};
use bydegree_pack::{Home, Pack};
use bydegree_sql::View;

pub const SECTORS: &str = "
    SELECT sector, variant, min(model_type) AS model_type, sector_primary, in_total, count(*) AS impact_types,
        string_agg(DISTINCT physical_measure, ', ' ORDER BY physical_measure) AS physical_measures
    FROM pack_variants JOIN pack_series USING (sector, variant)
    GROUP BY sector, variant, sector_primary, in_total
    ORDER BY lower(sector), sector_primary DESC, variant";

pub async fn sectors(arguments: Sectors) -> Result<()> {
    let stores = Stores::default();
    let context = SessionContext::new();
    let home = Home::default();
    let name = arguments.pack.clone().map_or_else(|| home.usual_pack(), Ok)?;
    let pack = Pack::open(&name, &home, &stores, &terminal::notes()).await?;
    pack.remarks().iter().for_each(|remark| terminal::notes().note_once(remark));
    if let Some(name) = &arguments.name {
        return terminal::print([pack.describe_sector(name)?]);
    }
    for name in ["variants", "series"] {
        context.register_batch(format!("pack_{name}"), pack.tables[name].batch.clone())?;
    }
    let mut output = arguments.output.resolve()?;
    output.max_rows = output.max_rows.or(Some(usize::MAX));
    write::write(context.sql(SECTORS).await?.execute_stream().await?, &output, Vec::new(), &stores).await.map(drop)
}

/// Every query that is built in.
pub fn all_views() -> impl Iterator<Item = &'static View> {
    let views = MODELS.iter().flat_map(|model| model.views()).chain(binning::STEPS);
    #[cfg(feature = "charts")]
    let views = views.chain(crate::models::fredi::charts::CHARTS).chain(crate::models::sv::charts::SV_CHARTS);
    views.fuse()
}

pub fn views(name: Option<&str>) -> Result<()> {
    let views: Vec<_> = all_views().map(|view| (view.full_name(), view)).collect();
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

#[derive(Args)]
pub struct Sectors {
    /// Say what this sector covers and leaves out, and which study to cite
    #[arg(conflicts_with = "OutputFlags")]
    pub name: Option<String>,
    /// An installed pack's name or a pack's folder [default: $BYDEGREE_PACK, or the installed release, or report]
    #[arg(long, value_name = "NAME|SOURCE")]
    pub pack: Option<String>,
    #[command(flatten)]
    pub output: OutputFlags,
}
