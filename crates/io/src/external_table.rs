//! `CREATE EXTERNAL TABLE`. It opens a source as `--table` does, unless it spells out columns or options, or is of JSON.
//! Then DataFusion parses the files, but we still find and fetch them.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use datafusion::catalog::{Session, TableProvider, TableProviderFactory};
use datafusion::datasource::listing::ListingTable;
use datafusion::datasource::provider::DefaultTableFactory;
use datafusion::datasource::source_as_provider;
use datafusion::error::Result;
use datafusion::execution::object_store::{ObjectStoreRegistry, ObjectStoreUrl};
use datafusion::logical_expr::{CreateExternalTable, LogicalPlan};
use futures::future::BoxFuture;
use object_store::path::Path;

use super::file_store::FileStore;
use super::{File, Opener, list};
use bydegree_core::boxed::forward;
use bydegree_core::error::Error;

/// What `STORED AS` may say.
pub const EXTERNAL_FORMATS: [&str; 5] = ["PARQUET", "CSV", "ARROW", "JSON", "NDJSON"];

impl TableProviderFactory for Opener {
    forward!(create<'a, 'b>(state: &'a dyn Session, command: &'b CreateExternalTable) -> Arc<dyn TableProvider>,
        to boxed_create);
}

/// DataFusion would add files to such a table, and not all or nothing.
pub fn refuse_changes(plan: &LogicalPlan) -> Result<()> {
    match plan {
        LogicalPlan::Dml(change)
            if source_as_provider(&change.target).is_ok_and(|table| table.is::<ListingTable>()) =>
        {
            Err(Error::Usage("a table of files cannot be changed. Write a new one with COPY".into()).into())
        }
        _ => Ok(()),
    }
}

/// A name for a file that keeps its `key=value` folders, and has the extension that DataFusion looks for.
fn path_of(file: &File, number: usize, extension: &str) -> Path {
    let folder = |(key, value): &(String, Option<String>)| {
        format!("{key}={}", value.as_deref().unwrap_or("__HIVE_DEFAULT_PARTITION__"))
    };
    let packing = [".gz", ".bz2", ".xz", ".zst"].into_iter().find(|packing| file.name.ends_with(packing));
    file.partitions.iter().map(folder).chain([format!("{number:07}.{extension}{}", packing.unwrap_or(""))]).collect()
}

impl Opener {
    fn boxed_create<'a>(
        &'a self,
        state: &'a dyn Session,
        command: &'a CreateExternalTable,
    ) -> BoxFuture<'a, Result<Arc<dyn TableProvider>>> {
        static OPENED: AtomicUsize = AtomicUsize::new(0);
        Box::pin(async move {
            let format = command.file_type.to_lowercase().replace("ndjson", "json");
            let mut files = Vec::new();
            for source in &command.locations {
                let is_folder = source.ends_with('/') || std::path::Path::new(source).is_dir();
                let of_json =
                    (format == "json" && is_folder).then(|| format!("{}/**/*json*", source.trim_end_matches('/')));
                files.extend(list(&self.stores, of_json.as_ref().unwrap_or(source)).await?);
            }
            if format != "json" && command.schema.fields().is_empty() && command.options.is_empty() {
                return Ok(self.open_files(files).await?);
            }
            let named = files.into_iter().enumerate().map(|(number, file)| (path_of(&file, number, &format), file));
            let url = ObjectStoreUrl::parse(format!("source://{}", OPENED.fetch_add(1, Ordering::Relaxed)))?;
            self.stores.register_store(url.as_ref(), Arc::new(FileStore(named.collect())));
            let command =
                CreateExternalTable { locations: vec![url.to_string()], file_type: format, ..command.clone() };
            DefaultTableFactory::new().create(state, &command).await
        })
    }
}
