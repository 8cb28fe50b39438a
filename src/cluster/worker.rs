//! What an executor keeps between tasks: the ensembles that it has opened, and the curves that it has folded.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use datafusion::arrow::datatypes::SchemaRef;
use datafusion::execution::{SessionState, SessionStateBuilder};
use datafusion::prelude::{SessionConfig, SessionContext};
use serde::Serialize;
use tokio::runtime::Handle;
use tokio::sync::OnceCell;

use super::fold_spec::FoldSpec;
use super::scan_spec::{EnsembleSpec, ScanSpec};
use crate::error::{At, Result};
use crate::fold::FoldNode;
use crate::functions;
use crate::io::Stores;
use crate::notes::Notes;
use crate::scenario::{Ensemble, Progress, ReadContext, ScenarioScanExec};
use crate::session::Options;
use crate::sync::lock;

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

#[derive(Debug)]
pub struct Worker {
    pub say: fn(String),
    pub state: SessionState,
    options: Options,
    stores: Stores,
    /// The program's own. Ballista's threads have too little stack to open inputs on.
    runtime: Handle,
    ensembles: Recent<Arc<Ensemble>>,
    folds: Recent<FoldNode>,
}

impl Worker {
    pub fn new(options: Options, say: fn(String)) -> Self {
        Self {
            say,
            state: state(SessionConfig::new()),
            stores: Stores::new(options.aws_instance_credentials),
            runtime: Handle::current(),
            options,
            ensembles: Recent(Mutex::default()),
            folds: Recent(Mutex::default()),
        }
    }

    async fn open(self: Arc<Self>, spec: EnsembleSpec) -> Result<Arc<Ensemble>> {
        let say = self.say;
        let memory_limit = self.options.memory_limit;
        let notes = Notes::with_listener(move |note| say(note.to_string()));
        let progress = Progress::default();
        let context =
            ReadContext { stores: &self.stores, notes: &notes, progress: &progress, memory_limit, simulation: None };
        Box::pin(spec.open(&self.options.home, &context)).await.map(Arc::new)
    }

    async fn ensemble(self: &Arc<Self>, spec: &EnsembleSpec) -> Result<Arc<Ensemble>> {
        let open = async { self.runtime.spawn(Arc::clone(self).open(spec.clone())).await.at("opening the inputs")? };
        self.ensembles.get(spec, open).await
    }

    pub async fn scan(self: &Arc<Self>, spec: &ScanSpec) -> Result<ScenarioScanExec> {
        spec.plan(&self.ensemble(&spec.ensemble).await?, &self.state)
    }

    pub async fn fold(self: &Arc<Self>, spec: &FoldSpec, schema: SchemaRef) -> Result<FoldNode> {
        let key = (spec, format!("{schema:?}"));
        self.folds
            .get(&key, async { spec.fold(&self.ensemble(&spec.ensemble).await?, schema, &self.state.task_ctx()) })
            .await
    }
}

/// A state that knows every function which a plan may name.
pub fn state(config: SessionConfig) -> SessionState {
    let context =
        SessionContext::new_with_state(SessionStateBuilder::new().with_config(config).with_default_features().build());
    functions::register(&context);
    context.state()
}
