//! The names under which tables are found.

use std::collections::BTreeMap;
use std::sync::Arc;

use datafusion::catalog::{
    CatalogProvider, CatalogProviderList, MemoryCatalogProvider, MemoryCatalogProviderList, SchemaProvider,
    TableProvider,
};
use datafusion::error::Result;
use datafusion::execution::SessionState;

pub const CATALOG: &str = "bydegree";
pub const DEFAULT_SCHEMA: &str = "public";

pub type Tables = BTreeMap<String, Arc<dyn TableProvider>>;

/// A state whose only tables are those of these schemas.
pub fn state_over<'a>(
    bare: &SessionState,
    schemas: impl IntoIterator<Item = (&'a str, Arc<dyn SchemaProvider>)>,
) -> Result<SessionState> {
    let catalog = MemoryCatalogProvider::new();
    let catalogs = MemoryCatalogProviderList::new();
    let mut state = bare.clone();
    schemas.into_iter().try_for_each(|(name, schema)| catalog.register_schema(name, schema).map(drop))?;
    catalogs.register_catalog(CATALOG.into(), Arc::new(catalog));
    state.register_catalog_list(Arc::new(catalogs));
    Ok(state)
}
