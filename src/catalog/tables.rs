//! Tables by name, and small results as tables.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::compute::concat_batches;
use datafusion::catalog::{
    CatalogProvider, CatalogProviderList, MemTable, MemoryCatalogProvider, MemoryCatalogProviderList, SchemaProvider,
    TableProvider,
};
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::prelude::DataFrame;

pub const CATALOG: &str = "bydegree";
pub const DEFAULT_SCHEMA: &str = "public";

pub type Tables = BTreeMap<String, Arc<dyn TableProvider>>;

/// Locks a value that stays sound even if a holder panicked.
pub fn lock<T>(value: &Mutex<T>) -> MutexGuard<'_, T> {
    value.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn in_memory(batch: RecordBatch) -> Result<Arc<dyn TableProvider>> {
    Ok(Arc::new(MemTable::try_new(batch.schema(), vec![vec![batch]])?))
}

/// A small result as one batch.
pub async fn collect(frame: DataFrame) -> crate::Result<RecordBatch> {
    let (schema, batches) = (Arc::clone(frame.schema().inner()), frame.collect().await?);
    Ok(concat_batches(&batches.first().map_or(schema, RecordBatch::schema), &batches)?)
}

/// A state whose only tables are those of these schemas.
pub fn state_over<'a>(
    bare: &SessionState,
    schemas: impl IntoIterator<Item = (&'a str, Arc<dyn SchemaProvider>)>,
) -> Result<SessionState> {
    let (catalog, catalogs, mut state) = (MemoryCatalogProvider::new(), MemoryCatalogProviderList::new(), bare.clone());
    schemas.into_iter().try_for_each(|(name, schema)| catalog.register_schema(name, schema).map(drop))?;
    catalogs.register_catalog(CATALOG.into(), Arc::new(catalog));
    state.register_catalog_list(Arc::new(catalogs));
    Ok(state)
}
