//! The flags of the commands that take a query: a script, and the user's own tables.

use std::path::PathBuf;

use crate::{Call, Question, Session};
use bydegree_core::error::{At, Result, require};
use bydegree_core::request;
use bydegree_core::request::{Value, option};

request! {
    #[derive(Clone, Default)]
    pub struct Tables {
        /// Read the query from a file
        pub file: Option<PathBuf> => option("FILE"),
        /// Add a table of your own
        pub table: Vec<NamedSource> => option("NAME=SOURCE"),
    }
}

#[derive(Clone)]
pub struct NamedSource(String, String);

impl Value for NamedSource {
    fn parse(text: &str) -> Result<Self, String> {
        let pair = text.split_once('=').filter(|(name, source)| {
            !name.is_empty() && !source.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_')
        });
        let named = pair.map(|(name, source)| Self(name.into(), source.into()));
        named.ok_or_else(|| "It takes NAME=SOURCE, such as weights=weights.csv".into())
    }
}

impl Tables {
    /// The text of `--file`, or else the query that was typed.
    pub fn script(&self, typed: Option<String>) -> Result<Option<String>> {
        let Some(file) = &self.file else { return Ok(typed) };
        require(typed.is_none(), "--file cannot be used with a query. Give one of them")?;
        Ok(Some(encoding_rs::UTF_8.decode(&std::fs::read(file).at(file.display())?).0.into_owned()))
    }

    /// A session with these tables.
    pub async fn open<Q: Question + Clone>(&self, call: &Call<Q>) -> Result<Session> {
        let session = super::questions::open(call).await?;
        self.file.iter().for_each(|script| session.stores().reads.keep_path(script));
        for NamedSource(name, source) in &self.table {
            session.register_table(name, source).await?;
        }
        Ok(session)
    }
}
