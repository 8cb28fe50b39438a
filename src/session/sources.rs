//! Sources that go by a name, so that any input can be Arrow data or a query.

use std::collections::BTreeMap;
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::catalog::{SchemaProvider, TableProvider};
use datafusion::execution::SessionState;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};
use datafusion::prelude::DataFrame;
use futures::TryStreamExt;
use futures::future::BoxFuture;

use bydegree_core::error::{Error, Result};
use bydegree_io::{Opener, QueryRunner, Source, Stores, names_a_file};
use bydegree_sql::{self as sql, DEFAULT_SCHEMA, state_over};

/// Runs the queries among a session's sources. Their rows count against the memory limit for as long as it lasts.
pub struct Queries {
    /// Its tables are files, and the sources that have names.
    state: SessionState,
    reservation: MemoryReservation,
}

impl QueryRunner for Queries {
    fn run<'a>(&'a self, query: &'a str) -> BoxFuture<'a, Result<(SchemaRef, Vec<RecordBatch>)>> {
        Box::pin(async move {
            let mut stream = plan(query, self.state.clone()).await?.execute_stream().await?;
            let mut batches = Vec::new();
            while let Some(batch) = stream.try_next().await? {
                self.reservation.try_grow(batch.get_array_memory_size())?;
                batches.push(batch);
            }
            Ok((batches.first().map_or_else(|| stream.schema(), RecordBatch::schema), batches))
        })
    }
}

/// Makes the names known, and lets any source be a query. The queries that have names are run now.
pub async fn add(sources: &BTreeMap<String, Source>, bare: &SessionState, opener: &Opener) -> Result<Arc<Queries>> {
    let queries = Arc::new(Queries {
        state: state_over(bare, [(DEFAULT_SCHEMA, Arc::new(Files(opener.clone())) as _)])?,
        reservation: MemoryConsumer::new("the rows of queries among the sources")
            .register(&bare.runtime_env().memory_pool),
    });
    opener.stores.query_runner.get_or_init(|| Arc::<Queries>::downgrade(&queries));
    sources.iter().for_each(|(name, source)| opener.stores.add_name(name, source.clone()));
    let mut results = Vec::new();
    for (name, source) in sources {
        let Source::Query(query) = source else { continue };
        let (schema, batches) = queries.run(query).await.map_err(|error| match error {
            Error::Query(_) => Error::at(name, error),
            other => other,
        })?;
        results.push((name, Source::Arrow(schema, batches)));
    }
    results.into_iter().for_each(|(name, rows)| opener.stores.add_name(name, rows));
    Ok(queries)
}

/// Plans a source's query, which may only read.
pub async fn plan(query: &str, state: SessionState) -> Result<DataFrame> {
    let plan = sql::plan_query(&state, query, "a source", |text| Error::Usage(text).into()).await?;
    state.config().get_extension::<Stores>().inspect(|stores| stores.reads.keep_quoted(&sql::tables_in(&plan)));
    Ok(DataFrame::new(state, plan))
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
