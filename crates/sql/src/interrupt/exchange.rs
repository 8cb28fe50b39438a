//! Keeps an exchange that spills from waiting for ever.
//!
//! In DataFusion 55, two partitions that spill at the same moment each start a file. The reader stays on the first until
//! that is full, though the batch that it waits for is in the second, and the writers wait for the reader. So here every
//! file is full after one batch.

use datafusion::error::Result;
use datafusion::prelude::SessionConfig;

/// Changes what an exchange is to be run with.
pub fn spill_a_batch_to_a_file(config: &mut SessionConfig) -> Result<()> {
    config.options_mut().set("datafusion.execution.max_spill_file_size_bytes", "1")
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
