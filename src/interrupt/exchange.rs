//! Keeps an exchange that spills from waiting for ever.
//!
//! In DataFusion 55, two partitions that spill at the same moment each start a file. The reader stays on the first until
//! that is full, though the batch that it waits for is in the second, and the writers wait for the reader. So here every
//! file is full after one batch. There may then be thousands, so unlike DataFusion's own they are not kept open.

use std::fs::File;
use std::io::{self, Write};
use std::pin::Pin;
use std::sync::Arc;

use bytes::Bytes;
use datafusion::error::Result;
use datafusion::execution::disk_manager::DiskManager;
use datafusion::execution::runtime_env::RuntimeEnv;
use datafusion::execution::spill_file::{SpillFile, SpillWriter, TempFileFactory};
use datafusion::prelude::SessionConfig;
use futures::{FutureExt, Stream};
use tempfile::{NamedTempFile, TempPath};

/// Changes what an exchange is to be run with.
pub fn spill_a_batch_to_a_file(config: &mut SessionConfig, runtime: &mut RuntimeEnv) -> Result<()> {
    config.options_mut().set("datafusion.execution.max_spill_file_size_bytes", "1")?;
    runtime.disk_manager = Arc::new(DiskManager::builder().with_temp_file_factory(Arc::new(BatchFiles)).build()?);
    Ok(())
}

struct BatchFiles;

impl TempFileFactory for BatchFiles {
    fn create_temp_file(&self, _: &str) -> Result<Arc<dyn SpillFile>> {
        Ok(Arc::new(BatchFile(Arc::new(NamedTempFile::with_prefix("bydegree-")?.into_temp_path()))))
    }
}

/// It is whole before it is read.
struct BatchFile(Arc<TempPath>);

impl SpillFile for BatchFile {
    fn size(&self) -> Option<u64> {
        Some(self.0.metadata().ok()?.len())
    }

    fn read_stream(&self) -> Result<Pin<Box<dyn Stream<Item = Result<Bytes>> + Send>>> {
        let path = Arc::clone(&self.0);
        Ok(Box::pin(async move { Ok(tokio::fs::read(&*path).await?.into()) }.into_stream()))
    }

    fn open_writer(&self) -> Result<Box<dyn SpillWriter>> {
        Ok(Box::new(Writer(File::create(&*self.0)?)))
    }
}

struct Writer(File);

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl SpillWriter for Writer {
    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use datafusion::arrow::array::AsArray;
    use datafusion::arrow::datatypes::Int64Type;
    use datafusion::prelude::{Partitioning, SessionContext, col};

    use crate::interrupt::lists::tests::limited_state;

    #[tokio::test(flavor = "multi_thread", worker_threads = 4)]
    async fn an_exchange_that_spills_every_batch_from_several_partitions_gives_every_row() {
        // The optimizer would drop an exchange that nothing needs.
        let state = limited_state(1, 4).with_physical_optimizer_rules(Vec::new()).build();
        let rows = SessionContext::new_with_state(state).sql("SELECT value FROM range(400000)").await.unwrap();
        let dealt = rows.repartition(Partitioning::RoundRobinBatch(4)).unwrap();
        let hashed = dealt.repartition(Partitioning::Hash(vec![col("value")], 2)).unwrap();
        let batches = tokio::time::timeout(Duration::from_secs(120), hashed.collect()).await.unwrap().unwrap();
        let values = batches.iter().flat_map(|batch| batch.column(0).as_primitive::<Int64Type>().values());
        assert_eq!(values.sum::<i64>(), 399_999 * 200_000);
    }
}
