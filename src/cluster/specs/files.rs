//! A scan of a user's own Parquet files.

use std::sync::Arc;

use datafusion::datasource::physical_plan::{FileScanConfig, FileScanConfigBuilder, ParquetSource};
use datafusion::datasource::source::DataSourceExec;
use datafusion::execution::TaskContext;
use datafusion::physical_plan::{ExecutionPlan, displayable};
use datafusion_proto::bytes::{
    physical_plan_from_bytes_with_extension_codec, physical_plan_to_bytes_with_extension_codec,
};
use itertools::Itertools;
use object_store::ObjectStoreExt;
use serde::{Deserialize, Serialize};

use crate::cluster::codec::Codec;
use crate::cluster::messages::Blob;
use crate::error::{Error, Result};

/// The scan in DataFusion's own encoding, which has each file's size and the time that it was written.
#[derive(Debug, Serialize, Deserialize)]
pub struct FilesSpec(Blob);

fn files_of(plan: &dyn ExecutionPlan) -> Option<&FileScanConfig> {
    Some(plan.downcast_ref::<DataSourceExec>()?.downcast_to_file_source::<ParquetSource>()?.0)
}

impl FilesSpec {
    /// Nothing unless the plan scans files that other machines may see. A temporary copy has no time of writing.
    pub fn of(plan: &Arc<dyn ExecutionPlan>, executors: &TaskContext) -> Result<Option<Self>> {
        let is_shared = |scan: &&FileScanConfig| {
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
        let scan = files_of(&*whole).ok_or_else(|| Error::at("a plan", "it scans no Parquet"))?;
        let group = scan.file_groups.get(partition).cloned().unwrap_or_default();
        let store = context.runtime_env().object_store(&scan.object_store_url)?;
        for wanted in group.iter().map(|file| &file.object_meta).unique_by(|file| &file.location).collect_vec() {
            let stamp = |file: &object_store::ObjectMeta| (file.size, file.last_modified.timestamp());
            if store.head(&wanted.location).await.ok().is_none_or(|found| stamp(&found) != stamp(wanted)) {
                let name =
                    format!("{}{}", scan.object_store_url.as_str().trim_start_matches("file://"), wanted.location);
                return Err(Error::Data(format!(
                    "{name} cannot be read there, or is not the file that the client has"
                )));
            }
        }
        Ok(DataSourceExec::from_data_source(
            FileScanConfigBuilder::from(scan.clone()).with_file_groups(vec![group]).build(),
        ))
    }
}
