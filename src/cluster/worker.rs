//! What an executor keeps between tasks: the models that it has opened, and the curves that it has folded.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use datafusion::arrow::datatypes::SchemaRef;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::execution::{SessionState, SessionStateBuilder};
use datafusion::prelude::{SessionConfig, SessionContext};
use serde::Serialize;
use tokio::runtime::Runtime;
use tokio::sync::OnceCell;
use tokio_util::task::AbortOnDropHandle;

use super::address::Address;
use super::reporter::{LaterNotes, Reporter};
use super::specs::{EnsembleSpec, FoldSpec, SentModel};
use crate::session::{Options, reopen};
use bydegree_core::error::{At, Result};
use bydegree_core::notes::Notes;
use bydegree_core::sync::lock;
use bydegree_fold::FoldNode;
use bydegree_functions as functions;
use bydegree_io::Stores;
use bydegree_scenario::{Ensemble, ScenarioTable};
use bydegree_sql::{STACK_BYTES, Tables};

const KEPT: usize = 6;

/// The last few things made, each by the first task that needed it.
#[derive(Debug)]
struct Recent<T>(Mutex<VecDeque<(String, Arc<OnceCell<T>>)>>);

impl<T: Clone> Recent<T> {
    async fn get(&self, spec: &impl Serialize, make: impl Future<Output = Result<T>>) -> Result<T> {
        let key = serde_json::to_string(spec).at("a plan")?;
        let cell = {
            let mut recent = lock(&self.0);
            let known = recent.iter().position(|(other, _)| *other == key).and_then(|index| recent.remove(index));
            recent.push_front(known.unwrap_or((key, Arc::default())));
            recent.truncate(KEPT);
            Arc::clone(&recent[0].1)
        };
        cell.get_or_try_init(|| make).await.cloned()
    }
}

/// A model as a client opened it.
#[derive(Debug, Clone)]
pub struct Reopened {
    pub tables: Arc<Tables>,
    stores: Arc<Stores>,
    notes: LaterNotes,
}

#[derive(Debug)]
pub struct Worker {
    pub say: fn(String),
    pub address: Address,
    pub reporter: Arc<Reporter>,
    pub state: SessionState,
    pub options: Options,
    /// For users' own tables, and for results.
    pub stores: Arc<Stores>,
    /// Models are opened here. Ballista's threads have too little stack, and the program's must be free for heartbeats.
    opening: &'static Runtime,
    models: Recent<Reopened>,
    ensembles: Recent<(Arc<Ensemble>, Arc<ScenarioTable>)>,
    folds: Recent<FoldNode>,
}

impl Worker {
    /// A process has one, for as long as it lasts.
    pub fn new(options: Options, address: Address, reporter: Arc<Reporter>, say: fn(String)) -> Result<Self> {
        let mut opening = tokio::runtime::Builder::new_multi_thread();
        options.threads.inspect(|threads| _ = opening.worker_threads(threads.get()));
        let stores = Arc::new(options.stores()?);
        Ok(Self {
            say,
            address,
            reporter,
            state: state(SessionConfig::new(), Arc::clone(&stores))?,
            stores,
            opening: Box::leak(opening.enable_all().thread_stack_size(STACK_BYTES).build().at("cannot start")?.into()),
            options,
            models: Recent(Mutex::default()),
            ensembles: Recent(Mutex::default()),
            folds: Recent(Mutex::default()),
        })
    }

    async fn open<T: Send + 'static>(&self, work: impl Future<Output = Result<T>> + Send + 'static) -> Result<T> {
        AbortOnDropHandle::new(self.opening.spawn(work)).await.at("opening the inputs")?
    }

    /// From now on, the model's warnings go to the client of `query`.
    pub async fn model(&self, sent: &SentModel, query: &str) -> Result<Reopened> {
        let own = Options { notes: Notes::default(), ..self.options.clone() };
        let stores = Arc::new(self.stores.anew());
        let wanted = sent.clone();
        let open = async move {
            let notes = own.notes.clone();
            wanted.sources.add_to(&stores)?;
            let tables = Box::pin(reopen(&wanted.spec, own, Arc::clone(&stores))).await?.tables();
            Ok(Reopened { tables: tables.into(), stores, notes: LaterNotes { of_opening: notes.all().len(), notes } })
        };
        let model = self.models.get(&sent.spec.id, self.open(open)).await?;
        self.reporter.pass_on(query, sent.spec.id, &model.notes);
        Ok(model)
    }

    /// With its table `scenarios`.
    pub async fn ensemble(&self, spec: &EnsembleSpec, query: &str) -> Result<(Arc<Ensemble>, Arc<ScenarioTable>)> {
        let model = self.model(&spec.model, query).await?;
        let wanted = spec.clone();
        let open = async move {
            let ensemble = Arc::new(Box::pin(wanted.open(&model.tables, &model.stores)).await?);
            Ok((Arc::clone(&ensemble), Arc::new(ScenarioTable::new(&ensemble))))
        };
        let opened = self.ensembles.get(spec, self.open(open)).await?;
        // It may be of an earlier opening of the model, which has notes of its own.
        let notes = LaterNotes { notes: opened.0.notes.clone(), ..model.notes };
        self.reporter.pass_on(query, spec.model.spec.id, &notes);
        Ok(opened)
    }

    pub async fn fold(&self, spec: &FoldSpec, schema: SchemaRef, query: &str) -> Result<FoldNode> {
        let (ensemble, _) = self.ensemble(&spec.ensemble, query).await?;
        let key = (spec, format!("{schema:?}"));
        self.folds.get(&key, async { spec.fold(&ensemble, schema, &self.state.task_ctx()) }).await
    }
}

/// A state that knows every function and store which a plan may name.
pub fn state(config: SessionConfig, stores: Arc<Stores>) -> Result<SessionState> {
    let runtime = RuntimeEnvBuilder::new().with_object_store_registry(stores).build_arc()?;
    let state = SessionStateBuilder::new().with_config(config).with_runtime_env(runtime).with_default_features();
    let context = SessionContext::new_with_state(state.build());
    functions::register(&context);
    bydegree_sql::register_inner_functions(&context);
    Ok(context.state())
}
