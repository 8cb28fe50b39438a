//! What a model takes from its session.

use datafusion::catalog::{SchemaProvider, TableProvider};
use datafusion::execution::SessionState;
use itertools::Itertools;

use crate::io::Opener;
use crate::notes::Notes;
use crate::pack::Home;

/// What a model takes from its session.
pub struct Host<'a> {
    /// The session's functions and limits, with no tables.
    pub bare: SessionState,
    pub opener: &'a Opener,
    pub home: &'a Home,
    pub memory_limit: Option<usize>,
    pub is_plain: bool,
}

impl Host<'_> {
    pub fn notes(&self) -> &Notes {
        &self.opener.reading.notes
    }
}
