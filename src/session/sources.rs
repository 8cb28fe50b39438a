//! Sources that go by a name, so that any input can be Arrow data or a query.

use std::collections::BTreeMap;
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::catalog::{SchemaProvider, TableProvider};
use datafusion::execution::SessionState;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};
use datafusion::prelude::DataFrame;
use futures::TryStreamExt;

use crate::error::{Error, Result};
use crate::io::{Opener, Source, names_a_file};
use crate::sql::{self, DEFAULT_SCHEMA, state_over};

/// Makes the names known. Queries are run now, and their rows count against the memory limit while the reservation lasts.
pub async fn add(
    sources: &BTreeMap<String, Source>,
    bare: &SessionState,
    opener: &Opener,
) -> Result<MemoryReservation> {
    let reservation =
        MemoryConsumer::new("the rows of queries among the sources").register(&bare.runtime_env().memory_pool);
    sources.iter().for_each(|(name, source)| opener.stores.add_name(name, source.clone()));
    let mut results = Vec::new();
    for (name, source) in sources {
        let Source::Query(query) = source else { continue };
        let state = state_over(bare, [(DEFAULT_SCHEMA, Arc::new(Files(opener.clone())) as _)])?;
        let rows = run(query, state, &reservation).await.map_err(|error| match error {
            Error::Query(_) => Error::at(name, error),
            other => other,
        })?;
        results.push((name, rows));
    }
    results.into_iter().for_each(|(name, rows)| opener.stores.add_name(name, rows));
    Ok(reservation)
}

/// Plans a source's query, which may only read.
pub async fn plan(query: &str, state: SessionState) -> Result<DataFrame> {
    let plan = sql::plan_query(&state, query, "a source").await?;
    Ok(DataFrame::new(state, plan))
}

async fn run(query: &str, state: SessionState, reservation: &MemoryReservation) -> Result<Source> {
    let mut stream = plan(query, state).await?.execute_stream().await?;
    let mut batches = Vec::new();
    while let Some(batch) = stream.try_next().await? {
        reservation.try_grow(batch.get_array_memory_size())?;
        batches.push(batch);
    }
    Ok(Source::Arrow(stream.schema(), batches))
}

/// A schema whose tables are files, and the sources that have names.
#[derive(Debug)]
struct Files(Opener);

#[async_trait]
impl SchemaProvider for Files {
    fn table_names(&self) -> Vec<String> {
        Vec::new()
    }

    async fn table(&self, name: &str) -> datafusion::error::Result<Option<Arc<dyn TableProvider>>> {
        if self.table_exist(name) { Ok(Some(self.0.open(name).await?)) } else { Ok(None) }
    }

    fn table_exist(&self, name: &str) -> bool {
        names_a_file(name) || self.0.stores.named(name).is_some()
    }
}
