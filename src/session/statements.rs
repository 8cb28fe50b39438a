//! What a statement goes through: our planning, checks, hints, writers and provenance.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, RecordBatch, UInt64Array};
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::execution::{SendableRecordBatchStream, SessionState};
use datafusion::logical_expr::LogicalPlan;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{execute_stream, execute_stream_partitioned};
use datafusion::prelude::DataFrame;
use datafusion::sql::parser::Statement;
use futures::StreamExt;
use futures::future::BoxFuture;
use tracing::Instrument;

use super::public::Session;
use super::reply::Reply;
use super::{Work, copy, hints, meanings, provenance};
use crate::models::fredi::{Packs, checks};
use crate::session::columns::Meaning;
use bydegree_core::arrays::collect;
use bydegree_core::error::{Error, Result, require};
use bydegree_core::sync::lock;
use bydegree_io::write::{self, Output, Provenance};
use bydegree_io::{Stores, refuse_changes};
use bydegree_sql::{self as sql};

/// Has other processes write the parts of a dataset.
pub trait RemoteWriter: Send + Sync {
    /// Gives the number of rows, or nothing if this process has to write them after all.
    fn write<'a>(
        &'a self,
        frame: DataFrame,
        dataset: write::Dataset,
        stores: &'a Stores,
    ) -> BoxFuture<'a, Result<Option<u64>>>;
}

/// How a session's configuration holds one.
pub struct RemoteWriting(pub Box<dyn RemoteWriter>);

impl Session {
    /// Runs some statements, of which only the last may be a query. `changed` is told of each that changes the session.
    pub fn script<'a>(&'a self, text: &'a str, mut changed: impl FnMut(&str) + Send + 'a) -> Work<'a, Reply> {
        let statements = sql::script::statements(text);
        Box::pin(async move {
            let mut last = None;
            for (index, statement) in statements.iter().enumerate() {
                let (rows, is_change) = self.step(statement).await?;
                let is_copy = statement.get(..4).is_some_and(|word| word.eq_ignore_ascii_case("copy"));
                let advice =
                    "only the last statement can be a query, as only its rows are given. Ask each in its own call";
                require(is_change || is_copy || index + 1 == statements.len(), advice)?;
                is_change.then(|| changed(statement));
                last = Some(Reply::new(rows, statement));
            }
            last.ok_or_else(|| Error::Usage("there is no SQL to run".into()))
        })
    }

    /// A statement's rows, and whether it has changed the session.
    fn step<'a>(&'a self, statement: &'a str) -> Work<'a, (DataFrame, bool)> {
        Box::pin(async move {
            let rows = self.sql(statement).await?;
            if matches!(rows.logical_plan(), LogicalPlan::Dml(_)) {
                return Ok((self.context.read_batch(collect(rows).await?)?, true));
            }
            let is_change = rows.schema().fields().is_empty();
            Ok((rows, is_change))
        })
    }

    /// As [`Self::sql`]. `usual` has the settings for a `COPY` that gives none.
    pub(crate) async fn sql_writing(&self, text: &str, usual: &Output) -> Result<DataFrame> {
        let state = self.context.state();
        let plan = async |statement| {
            let planning = async {
                let plan = sql::plan_statement(&state, statement).await?;
                refuse_changes(&plan)?;
                if matches!(plan, LogicalPlan::Ddl(_) | LogicalPlan::Dml(_)) {
                    self.opener.stores.reads.keep_quoted(&sql::tables_in(&plan));
                }
                self.options.notes.warn_of_query(self.check(&plan, &state).await?)?;
                self.context.execute_logical_plan(plan).await
            };
            planning.instrument(tracing::info_span!("plan")).await.map_err(|error| self.with_hint(error.into()))
        };
        let statement = match sql::parse(&state, text)? {
            Statement::CopyTo(statement) => statement,
            other => return plan(other).await,
        };
        let (query, output) = copy::parts(statement, usual)?;
        let rows = self.write(plan(sql::parse(&state, &query)?).await?, &output, &query).await?;
        let count: ArrayRef = Arc::new(UInt64Array::from(vec![rows]));
        Ok(self.context.read_batch(RecordBatch::try_from_iter([("count", count)])?)?)
    }

    /// Stops a statement that is known to be wrong, or gives the warnings about it.
    pub(crate) async fn check(&self, plan: &LogicalPlan, state: &SessionState) -> Result<Vec<String>> {
        let models = checks::Models { packs: self.models.packs(), others: self.models.schemas().collect() };
        let checks::Findings { faults, warnings } = checks::check(plan, state, &models).await;
        self.options.notes.refuse_faults(&faults)?;
        Ok([faults, warnings].concat())
    }

    /// Says more about a table that was not found.
    pub(crate) fn with_hint(&self, error: Error) -> Error {
        hints::with_hint(error, &*self.catalog, self.models.packs())
    }

    /// Runs a query and writes its result, all or nothing. `description` joins the provenance. Returns the number of rows.
    pub async fn write(&self, frame: DataFrame, output: &Output, description: &str) -> Result<u64> {
        output.resolved_format()?;
        if let Some(target) = &output.target {
            self.opener.stores.locate_target(target, &sql::tables_in(frame.logical_plan()))?;
        }
        let meanings = self.meanings(frame.logical_plan());
        let provenance = self.provenance(Some(frame.logical_plan()), description);
        if let Some(remote) =
            self.context.copied_config().get_extension::<RemoteWriting>().filter(|_| output.is_dataset())
        {
            let schema = meanings::described(frame.schema().as_arrow(), meanings.clone());
            let dataset = write::Dataset::new(output, schema, provenance.clone())?;
            let writing = remote.0.write(frame.clone(), dataset, &self.opener.stores);
            if let Some(rows) = writing.instrument(tracing::info_span!("run and write")).await? {
                return Ok(rows);
            }
        }
        let batches = meanings::attach(stream(frame).await?, meanings);
        let writing = write::write(batches, output, provenance, &self.opener.stores);
        writing.instrument(tracing::info_span!("run and write")).await
    }

    /// A result's columns as another program is given them, with their meanings and its provenance.
    pub(crate) fn portable_schema(&self, frame: &DataFrame, description: &str) -> SchemaRef {
        let schema = meanings::described(frame.schema().as_arrow(), self.meanings(frame.logical_plan()));
        write::portable(&schema, &self.provenance(Some(frame.logical_plan()), description))
    }

    /// The unit and description of each column of a result, where they are known.
    pub(crate) fn meanings(&self, plan: &LogicalPlan) -> Vec<Option<Meaning>> {
        meanings::Meanings { state: &self.context.state(), models: &self.models }.of_all(plan)
    }

    /// The session's packs, if a query's result may rest on them.
    pub(super) fn packs_behind(&self, plan: &LogicalPlan) -> Option<&Packs> {
        provenance::packs_behind(plan, &self.context.state(), &self.models, &lock(&self.tables))
    }

    /// That of one query's result, or with no plan that of the whole session.
    pub(crate) fn provenance(&self, plan: Option<&LogicalPlan>, description: &str) -> Provenance {
        let packs = plan.map_or(self.models.packs(), |plan| self.packs_behind(plan));
        provenance::describe(&self.options, &self.models, packs, &lock(&self.tables), description)
    }
}

/// A frame's batches. Planned for one core, it gives the branches of a union one after another.
#[tracing::instrument(name = "optimize", skip_all)]
pub async fn stream(frame: DataFrame) -> Result<SendableRecordBatchStream> {
    let task = Arc::new(frame.task_ctx());
    let plan = frame.create_physical_plan().await?;
    if task.session_config().target_partitions() > 1 {
        return Ok(execute_stream(plan, task)?);
    }
    let schema = plan.schema();
    let batches = futures::stream::iter(execute_stream_partitioned(plan, task)?).flatten();
    Ok(Box::pin(RecordBatchStreamAdapter::new(schema, batches)))
}
