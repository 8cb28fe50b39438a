//! The flags of the commands that take a query: a script, and the user's own tables.

use std::path::PathBuf;

use clap::Args;

use super::cluster::{self, Remote};
use crate::session::{Options, Session};
use bydegree_core::error::{At, Result};

/// For the commands that take a query.
#[derive(Args)]
pub struct Tables {
    /// Read the query from a file
    #[arg(short, long, value_name = "FILE")]
    pub file: Option<PathBuf>,
    /// Add a table of your own
    #[arg(long = "table", value_name = "NAME=SOURCE", value_parser = name_and_source)]
    pub tables: Vec<(String, String)>,
}

fn name_and_source(text: &str) -> Result<(String, String), &'static str> {
    let pair = text.split_once('=').filter(|(name, source)| {
        !name.is_empty() && !source.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_')
    });
    pair.map(|(name, source)| (name.to_owned(), source.to_owned()))
        .ok_or("expected NAME=SOURCE, such as weights=weights.csv")
}

impl Tables {
    /// The text of `--file`.
    pub fn script(&self) -> Result<Option<String>> {
        self.file
            .as_ref()
            .map(|file| Ok(encoding_rs::UTF_8.decode(&std::fs::read(file).at(file.display())?).0.into_owned()))
            .transpose()
    }

    /// A session with these tables.
    pub async fn open(&self, options: Options, remote: Option<&Remote>) -> Result<Session> {
        let session = cluster::open(options, remote).await?;
        self.file.iter().for_each(|script| session.stores().reads.keep_path(script));
        for (name, source) in &self.tables {
            session.register_table(name, source).await?;
        }
        Ok(session)
    }
}
