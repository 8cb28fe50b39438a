//! `bydegree sectors` and `bydegree views`.

use datafusion::arrow::array::RecordBatch;
use datafusion::prelude::SessionContext;

use super::{output, terminal};
use crate::all_views;
use crate::models::fredi::answers::SECTORS;
use bydegree_core::error::{Error, Result, did_you_mean};
use bydegree_core::request;
use bydegree_core::request::{group, option, path, unused};
use bydegree_io::write::Output;
use bydegree_io::{Stores, write};
use bydegree_pack::{Home, Pack};

request! {
    #[derive(Clone, Default)]
    pub struct Sectors {
        /// Say what this sector covers and leaves out, and which study to cite
        name: Option<String> => option("NAME").positional(),
        /// An installed pack's name or a pack's folder [default: $BYDEGREE_PACK, or the installed release, or report]
        pack: Option<String> => path("NAME|SOURCE"),
        output: Output => group(),
    }
}

/// Writes all the rows of a query of some tables, with no session.
pub async fn list(tables: &[(&str, RecordBatch)], query: &str, output: &Output) -> Result<()> {
    let context = SessionContext::new();
    for (name, rows) in tables {
        context.register_batch(*name, rows.clone())?;
    }
    let mut output = output::resolve(output)?;
    output.max_rows.get_or_insert(usize::MAX);
    write::write(context.sql(query).await?.execute_stream().await?, &output, Vec::new(), &Stores::default())
        .await
        .map(drop)
}

pub async fn sectors(arguments: Sectors) -> Result<()> {
    unused(&arguments.output, |_| arguments.name.is_some(), "the description of a sector")?;
    let stores = Stores::default();
    let home = Home::default();
    let name = arguments.pack.clone().map_or_else(|| home.usual_pack(), Ok)?;
    let pack = Pack::open(&name, &home, &stores, &terminal::notes()).await?;
    pack.remarks().iter().for_each(|remark| terminal::notes().note_once(remark));
    if let Some(name) = &arguments.name {
        return terminal::print([pack.describe_sector(name)?]);
    }
    let rows = |name: &str| pack.tables[name].batch.clone();
    list(&[("pack_variants", rows("variants")), ("pack_series", rows("series"))], SECTORS, &arguments.output).await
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
