//! A scan of a user's own Parquet files.

use std::collections::BTreeMap;
use std::sync::Arc;

use datafusion::datasource::physical_plan::{FileScanConfig, FileScanConfigBuilder, ParquetSource};
use datafusion::datasource::source::DataSourceExec;
use datafusion::execution::TaskContext;
use datafusion::physical_plan::{ExecutionPlan, displayable};
use datafusion_proto::bytes::{
    physical_plan_from_bytes_with_extension_codec, physical_plan_to_bytes_with_extension_codec,
};
use itertools::Itertools;
use object_store::{ObjectMeta, ObjectStoreExt};
use serde::{Deserialize, Serialize};

use crate::cluster::codec::Codec;
use crate::cluster::messages::Blob;
use bydegree_core::error::{Error, Result};
use bydegree_io::{File, FileStore};

/// The scan in DataFusion's own encoding, which has each file's size and the time that it was written.
#[derive(Debug, Serialize, Deserialize)]
pub struct FilesSpec(Blob);

fn files_of(plan: &dyn ExecutionPlan) -> Option<(&FileScanConfig, &ParquetSource)> {
    plan.downcast_ref::<DataSourceExec>()?.downcast_to_file_source::<ParquetSource>()
}

impl FilesSpec {
    /// Nothing unless the plan scans files that other machines may see. A temporary copy has no time of writing.
    pub fn of(plan: &Arc<dyn ExecutionPlan>, executors: &TaskContext) -> Result<Option<Self>> {
        let is_shared = |(scan, _): &(&FileScanConfig, _)| {
            let mut files = scan.file_groups.iter().flat_map(|group| group.iter());
            ["file:", "s3:"].iter().any(|scheme| scan.object_store_url.as_str().starts_with(scheme))
                && files.all(|file| file.object_meta.last_modified.timestamp() > 0)
        };
        if files_of(&**plan).filter(is_shared).is_none() {
            return Ok(None);
        }
        let spec = Self(Blob(physical_plan_to_bytes_with_extension_codec(Arc::clone(plan), &Codec::default())?.into()));
        let text = |plan: &dyn ExecutionPlan| displayable(plan).indent(true).to_string();
        Ok((text(&*spec.decode(executors)?) == text(&**plan)).then_some(spec))
    }

    fn decode(&self, context: &TaskContext) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(physical_plan_from_bytes_with_extension_codec(&self.0.0, context, &Codec::default())?)
    }

    /// A scan of one partition alone. It fails unless this machine sees the very files that the client saw.
    pub async fn plan(&self, partition: usize, context: &TaskContext) -> Result<Arc<dyn ExecutionPlan>> {
        let whole = self.decode(context)?;
        let (scan, source) = files_of(&*whole).ok_or_else(|| Error::at("a plan", "it scans no Parquet"))?;
        let group = scan.file_groups.get(partition).cloned().unwrap_or_default();
        let store = context.runtime_env().object_store(&scan.object_store_url)?;
        let root = scan.object_store_url.as_str().trim_start_matches("file://");
        let stamp = |file: &ObjectMeta| (file.size, file.last_modified.timestamp());
        let mut files = BTreeMap::new();
        for wanted in group.iter().map(|file| &file.object_meta).unique_by(|file| &file.location).collect_vec() {
            let path = &wanted.location;
            let found = store.head(path).await.ok().filter(|found| stamp(found) == stamp(wanted)).ok_or_else(|| {
                Error::Data(format!("{root}{path} cannot be read there, or is not the file that the client has"))
            })?;
            files.insert(path.clone(), File::in_bucket(&store, root, found));
        }
        let source = Arc::new(FileStore(files)).serve(source.clone());
        let scan = FileScanConfigBuilder::from(scan.clone()).with_source(Arc::new(source));
        Ok(DataSourceExec::from_data_source(scan.with_file_groups(vec![group]).build()))
    }
}
