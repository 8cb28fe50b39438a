//! `bydegree plot` and `bydegree report`.

use super::questions::{ask, open};
use super::tables::Tables;
use crate::Call;
use crate::questions::{Chart, Page};
use crate::session::question::check_picture;
use bydegree_core::error::{Result, require};
use bydegree_core::request;
use bydegree_core::request::{group, option};

request! {
    #[derive(Clone, Default)]
    pub struct Picture {
        /// The picture to write: .svg or .png
        output: String => option("FILE").required(),
        tables: Tables => group(),
    }
}

request! {
    #[derive(Clone, Default)]
    pub struct PageFile {
        /// The page to write
        output: String => option("FILE").required(),
    }
}

pub async fn plot(mut call: Call<Chart>, Picture { output, tables }: Picture) -> Result<()> {
    check_picture(&output)?;
    call.question.query = tables.script(call.question.query)?;
    require(tables.table.is_empty() || call.question.query.is_some(), "--table has no use in plot without a query")?;
    let session = tables.open(&call).await?;
    ask(&session, &call.question).await?.save(&session, &output).await
}

pub async fn report(call: Call<Page>, PageFile { output }: PageFile) -> Result<()> {
    let session = open(&call).await?;
    session.write_file(&output, ask(&session, &call.question).await?.into_bytes()).await
}
