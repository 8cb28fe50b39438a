//! Makes the real operator of a spec on an executor, and starts one partition of it.

use std::sync::Arc;

use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::datatypes::{SchemaRef, UInt32Type};
use datafusion::catalog::TableProvider;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use futures::{FutureExt, TryStreamExt, stream};
use itertools::Itertools;

use super::failure::{declined, marked};
use super::messages::query_of;
use super::specs::{FilesSpec, Leaf, Spec, TableOwner};
use super::worker::Worker;
use bydegree_core::arrays::texts;
use bydegree_core::error::{At, Error};
use bydegree_fold::FoldExec;
use bydegree_io::write::shared::PartsSpec;

pub struct Running {
    pub worker: Arc<Worker>,
    pub input: Arc<dyn ExecutionPlan>,
    pub schema: SchemaRef,
    pub partition: usize,
    pub context: Arc<TaskContext>,
}

impl Running {
    pub async fn start(self, spec: &Spec) -> Result<SendableRecordBatchStream> {
        let address = self.worker.address.clone();
        let schema = Arc::clone(&self.schema);
        let batches = match spec {
            Spec::Leaf(leaf, count) => self.leaf(leaf, *count).await,
            Spec::Write(spec) => self.write(spec).await,
            Spec::Fold(spec) => match self.worker.fold(spec, self.schema, &query_of(&self.context)).await {
                Ok(fold) => FoldExec::new(fold, self.input).execute(self.partition, self.context),
                Err(error) => Err(error.into()),
            },
        };
        let batches = batches.map_err(|error| marked(&address, error))?;
        Ok(Box::pin(RecordBatchStreamAdapter::new(schema, batches.map_err(move |error| marked(&address, error)))))
    }

    fn only(&self, batch: Option<RecordBatch>) -> SendableRecordBatchStream {
        Box::pin(RecordBatchStreamAdapter::new(Arc::clone(&self.schema), stream::iter(batch.map(Ok))))
    }

    async fn leaf(&self, leaf: &Leaf, count: usize) -> Result<SendableRecordBatchStream> {
        let worker = &self.worker;
        let numbers: Vec<_> = self.input.execute(self.partition, Arc::clone(&self.context))?.try_collect().await?;
        let part = numbers.iter().flat_map(|batch| batch.column(0).as_primitive::<UInt32Type>().values()).at_most_one();
        let Some(part) = part.map_err(|_| Error::at("a plan", "a task has two parts"))?.map(|part| *part as usize)
        else {
            return Ok(self.only(None));
        };
        let query = query_of(&self.context);
        let mut state = worker.state.clone();
        state.config_mut().options_mut().execution.target_partitions = count;
        let plan: Arc<dyn ExecutionPlan> = match leaf {
            Leaf::Files(spec) => return self.files(spec, part).await,
            Leaf::Scan(spec) => {
                let tables = worker.model(&spec.ensemble.model, &query).await?.tables;
                Arc::new(spec.plan(&worker.ensemble(&spec.ensemble, &query).await?.0, &tables, &state)?)
            }
            Leaf::Table(spec) => spec.plan(&*self.table(&spec.owner, &query).await?, &state).await?,
        };
        (worker.say)(format!("working on part {} of {count}", part + 1));
        plan.execute(part, Arc::clone(&self.context))
    }

    async fn table(&self, owner: &TableOwner, query: &str) -> crate::Result<Arc<dyn TableProvider>> {
        match owner {
            TableOwner::Ensemble(spec) => Ok(self.worker.ensemble(spec, query).await?.1),
            TableOwner::Model(model, name) => {
                let found = self.worker.model(model, query).await?.tables.get(name).cloned();
                found.ok_or_else(|| Error::at(name, "the model has no such table"))
            }
        }
    }

    /// A task's own context has none of our stores.
    async fn files(&self, spec: &FilesSpec, part: usize) -> Result<SendableRecordBatchStream> {
        let context = self.worker.state.task_ctx();
        let scan = spec.plan(part, &context).await.map_err(|reason| declined(&self.worker.address, &reason))?;
        scan.execute(0, context)
    }

    async fn write(&self, spec: &PartsSpec) -> Result<SendableRecordBatchStream> {
        let Worker { stores, address, reporter, say, .. } = &*self.worker;
        let inbox = spec.open(stores).await.map_err(|reason| declined(address, &reason))?;
        let reporter = Arc::clone(reporter);
        let query = query_of(&self.context);
        let announce = move |upload| {
            let reporter = Arc::clone(&reporter);
            let query = query.clone();
            async move { reporter.report(&query, Some(upload)).await }.boxed()
        };
        let rows = self.input.execute(self.partition, Arc::clone(&self.context))?;
        let parts = spec.clone().write(rows, inbox, Box::new(announce)).await?;
        say(format!("wrote {} files for {}", parts.len(), spec.name));
        let lines: Vec<_> = parts.iter().map(serde_json::to_string).try_collect().at(&spec.name)?;
        Ok(self.only(Some(RecordBatch::try_new(Arc::clone(&self.schema), vec![texts(lines)])?)))
    }
}
