//! The session: what a program embeds.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, RecordBatch, UInt64Array};
use datafusion::catalog::{CatalogProvider, MemoryCatalogProvider, SchemaProvider};
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::execution::{SendableRecordBatchStream, SessionStateBuilder};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{execute_stream, execute_stream_partitioned};
use datafusion::prelude::{DataFrame, SessionConfig, SessionContext};
use datafusion::sql::parser::Statement;
use futures::StreamExt;

use super::catalog::{CATALOG, DEFAULT_SCHEMA, PackSchema, Setting, in_memory, state_over};
use super::fredi_table::{self, Aggregation, Discounting};
use super::options::Options;
use super::user_table::Opener;
use super::views::VIEWS;
use super::{analysis, copy, memory, packs, provenance, using, weights};
use crate::error::{Error, Result, did_you_mean};
use crate::functions;
use crate::io::Stores;
use crate::io::read::Reading;
use crate::io::write::{self, Output, Provenance};
use crate::notes::Notes;
use crate::optimizer::{FoldAggregates, Planner};
use crate::pack::{FIRST_YEAR, LAST_YEAR, Pack};
use crate::scenario::{Context, Ensemble, Progress};

/// Packs of damage functions and an ensemble of scenarios, ready for SQL.
///
/// The first pack's tables are in the default schema. Every pack's are also in a schema named for it, such as `fredi_3_4`.
pub struct Session {
    context: SessionContext,
    catalog: Arc<MemoryCatalogProvider>,
    schemas: Vec<Arc<PackSchema>>,
    opener: Opener,
    options: Options,
    progress: Progress,
    /// The name and source of each table that was registered.
    tables: std::sync::Mutex<Vec<(String, String)>>,
}

impl Session {
    /// Reads the packs and checks the inputs. Large Parquet inputs are read, and checked, as queries need them.
    pub async fn open(options: Options) -> Result<Self> {
        if options.max_year.is_some_and(|year| !(FIRST_YEAR..=LAST_YEAR).contains(&year)) {
            return Err(Error::Usage(format!("--max-year must be from {FIRST_YEAR} to {LAST_YEAR}")));
        } else if options.elasticity.is_some_and(|elasticity| !elasticity.is_finite()) {
            return Err(Error::Usage("--elasticity must be a finite number".into()));
        }
        let (stores, notes) = (Arc::new(Stores::new(options.aws_instance_credentials)), options.notes.clone());
        let packs = packs::open(&options, &stores).await?;
        let reading = Reading { decimal: options.inputs.decimal, encoding: options.inputs.encoding.clone(), notes };
        let opener = Opener { stores, reading };
        let (context, catalog) = (context(&options, &opener)?, Arc::new(MemoryCatalogProvider::new()));
        context.register_catalog(CATALOG, Arc::clone(&catalog) as _);
        let mut session = Self {
            context,
            catalog,
            schemas: Vec::new(),
            opener,
            options,
            progress: Progress::default(),
            tables: Default::default(),
        };
        for (name, pack) in packs {
            session.add(&name, pack).await?;
        }
        Ok(session)
    }

    async fn add(&mut self, name: &str, pack: Pack) -> Result<()> {
        let (options, inputs, defaults, stores) =
            (&self.options, &self.options.inputs, pack.manifest().defaults.clone(), &self.opener.stores);
        if [DEFAULT_SCHEMA, "information_schema", "policy", "pulse"].contains(&name)
            || self.catalog.schema(name).is_some()
        {
            return Err(Error::Usage(format!(
                "the schema name \"{name}\" is taken. Give the pack another, as in --pack other={}",
                pack.manifest().name
            )));
        }
        pack.announce(&options.notes);
        let context =
            Context { stores, notes: &options.notes, progress: &self.progress, memory_limit: options.memory_limit };
        let ensemble =
            Ensemble::open(Arc::new(pack), inputs, options.max_year.or(defaults.max_year).unwrap_or(2100), &context)
                .await?;
        let setting = Arc::new(Setting {
            elasticity: options.elasticity.or(defaults.elasticity).unwrap_or(1.0),
            is_plain: options.plain,
            bare: state_over(&self.context.state(), [])?,
            opener: self.opener.clone(),
            added: Default::default(),
            weights: match &inputs.weights {
                Some(source) => Some(in_memory(weights::read(source, &ensemble, &self.opener).await?)?),
                None => None,
            },
        });
        let mut arms = Vec::new();
        for (arm, temp, slr) in
            [("policy", &inputs.policy, &inputs.policy_slr), ("pulse", &inputs.pulse, &inputs.pulse_slr)]
        {
            if let Some(temp) = temp {
                arms.push((
                    arm,
                    PackSchema::new(
                        ensemble.with_climate(arm, temp, slr.as_ref(), stores).await?,
                        Vec::new(),
                        &setting,
                    )?,
                ));
            }
        }
        let schema = PackSchema::new(ensemble, arms, &setting)?;
        let unqualified = schema
            .arms
            .iter()
            .map(|(name, arm)| (*name, arm))
            .chain([(DEFAULT_SCHEMA, &schema)])
            .filter(|_| self.schemas.is_empty());
        for (name, schema) in unqualified.chain([(name, &schema)]) {
            self.catalog.register_schema(name, Arc::clone(schema) as _)?;
        }
        self.schemas.push(schema);
        Ok(())
    }

    /// Plans one statement. A query runs when its frame is collected or written; anything else runs now.
    pub async fn sql(&self, sql: &str) -> Result<DataFrame> {
        let state = self.context.state();
        let plan = async |statement| {
            let plan = using::plan_statement(&state, statement).await.map_err(|error| self.with_hint(error.into()))?;
            self.context.execute_logical_plan(plan).await.map_err(|error| self.with_hint(error.into()))
        };
        let parse = |sql: &str| using::parse(&state, sql);
        let statement = match parse(sql)? {
            Statement::CopyTo(statement) => statement,
            other => return plan(other).await,
        };
        let (query, output) = copy::parts(statement)?;
        let rows = self.write(plan(parse(&query)?).await?, &output, &query).await?;
        Ok(self.context.read_batch(RecordBatch::try_from_iter([(
            "count",
            Arc::new(UInt64Array::from(vec![rows])) as ArrayRef,
        )])?)?)
    }

    /// Says more about a table that was not found.
    fn with_hint(&self, error: Error) -> Error {
        let text = error.to_string();
        if let Some((_, name)) = text.strip_suffix("' doesn't exist.").and_then(|text| text.rsplit_once('\''))
            && self.schemas[0].is_built_in(name)
        {
            return Error::Data(format!("\"{name}\" is part of the model, and cannot be dropped"));
        }
        let Some((_, name)) = text.strip_suffix("' not found").and_then(|text| text.rsplit_once('.')) else {
            return error;
        };
        let arm = ["policy", "pulse"]
            .into_iter()
            .find(|arm| text.contains(&format!(".{arm}.")) && self.catalog.schema(arm).is_none());
        if let Some(arm) = arm.or_else(|| VIEWS.iter().find(|view| view.name == name)?.arm) {
            return Error::Usage(format!("{name} needs a second climate. Pass its temperatures with --{arm}"));
        }
        let names = self.schemas[0].table_names();
        Error::Data(format!("{text}.{} SHOW TABLES lists them", did_you_mean(name, names.iter().map(String::as_str))))
    }

    /// Makes a file, folder or glob, in any format that inputs may have, a table.
    pub async fn register_table(&self, name: &str, source: &str) -> Result<()> {
        if self.context.table_exist(name)? {
            return Err(Error::Usage(format!("there is already a table named \"{name}\". Choose another name")));
        }
        self.context.register_table(name, self.opener.open(source).await?)?;
        self.tables
            .lock()
            .unwrap_or_else(std::sync::PoisonError::into_inner)
            .push((name.to_owned(), source.to_owned()));
        Ok(())
    }

    /// The first pack's results as FrEDI's `run_fredi` gives them, with its column names and added rows, plus `scenario`.
    pub async fn fredi_table(&self, aggregation: Aggregation, discounting: Option<Discounting>) -> Result<DataFrame> {
        // One partition keeps the rows in the same order from run to run. The writer has another core to itself.
        let mut state = self.context.state();
        if !self.options.plain {
            state.config_mut().options_mut().execution.target_partitions = 1;
        }
        let plan = using::plan(&state, &fredi_table::query(self.pack(), aggregation, discounting)).await?;
        Ok(DataFrame::new(state, plan))
    }

    /// Runs a query and writes its result, all or nothing. `description` joins the provenance. Returns the number of rows.
    pub async fn write(&self, frame: DataFrame, output: &Output, description: &str) -> Result<u64> {
        output.resolved_format()?;
        write::write(stream(frame).await?, output, self.provenance(description), &self.opener.stores).await
    }

    /// Runs a query for as many rows as `output` shows, and lays them out for a person to read.
    pub async fn table_text(&self, frame: DataFrame, output: &Output) -> Result<String> {
        write::table_text(stream(frame).await?, output).await
    }

    /// Writes a file, local or `s3://`, all or nothing.
    pub async fn write_file(&self, target: &str, content: Vec<u8>) -> Result<()> {
        write::Staged::new(&self.opener.stores, target)?.fill(|sink| Ok(sink.write_all(&content)?))?.publish().await
    }

    pub(crate) fn provenance(&self, description: &str) -> Provenance {
        provenance::describe(
            &self.options,
            &self.schemas,
            &self.tables.lock().unwrap_or_else(std::sync::PoisonError::into_inner),
            description,
        )
    }

    /// The last year of the first pack's run.
    pub fn max_year(&self) -> i32 {
        self.schemas[0].ensemble.last_year
    }

    /// The first pack, with only the chosen sectors.
    pub fn pack(&self) -> &Pack {
        &self.schemas[0].ensemble.pack
    }

    /// The notes and warnings raised so far. Queries can add to them.
    pub fn notes(&self) -> &Notes {
        &self.options.notes
    }

    /// How far running queries have come through the scenarios.
    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    /// DataFusion's own context, to register more tables or functions.
    pub fn context(&self) -> &SessionContext {
        &self.context
    }
}

fn context(options: &Options, opener: &Opener) -> Result<SessionContext> {
    let mut config =
        SessionConfig::new().with_default_catalog_and_schema(CATALOG, DEFAULT_SCHEMA).with_information_schema(true);
    let mut runtime = RuntimeEnvBuilder::new().with_object_store_registry(Arc::clone(&opener.stores) as _);
    let pool = options.memory_limit.map(memory::Pool::new);
    let cores = options.threads.map_or(config.target_partitions(), usize::from);
    let most = pool.as_ref().map_or(cores, memory::Pool::most_partitions);
    // On one partition, DataFusion hashes the large side of the plain views' joins, and takes minutes.
    let least = if options.plain { 2 } else { 1 };
    config = config.with_target_partitions(cores.min(most).max(least));
    if let Some(pool) = pool {
        let merge_bytes = pool.merge_bytes(config.target_partitions());
        (config, runtime) =
            (config.with_sort_spill_reservation_bytes(merge_bytes), runtime.with_memory_pool(Arc::new(pool)));
    }
    let mut state =
        SessionStateBuilder::new().with_config(config).with_runtime_env(runtime.build_arc()?).with_default_features();
    for format in ["PARQUET", "CSV", "ARROW"] {
        state = state.with_table_factory(format.into(), Arc::new(opener.clone()));
    }
    if !options.plain {
        state = state.with_optimizer_rule(Arc::new(FoldAggregates)).with_query_planner(Arc::new(Planner));
    }
    let context = SessionContext::new_with_state(state.build());
    functions::register(&context);
    analysis::register(&context);
    Ok(context)
}

/// A frame's batches. Planned for one core, it gives the branches of a union one after another.
async fn stream(frame: DataFrame) -> Result<SendableRecordBatchStream> {
    let (task, plan) = (Arc::new(frame.task_ctx()), frame.create_physical_plan().await?);
    if task.session_config().target_partitions() > 1 {
        return Ok(execute_stream(plan, task)?);
    }
    let schema = plan.schema();
    Ok(Box::pin(RecordBatchStreamAdapter::new(
        schema,
        futures::stream::iter(execute_stream_partitioned(plan, task)?).flatten(),
    )))
}

/// A small result as one batch.
pub async fn collect(frame: DataFrame) -> Result<RecordBatch> {
    let (schema, batches) = (Arc::clone(frame.schema().inner()), frame.collect().await?);
    Ok(datafusion::arrow::compute::concat_batches(&batches.first().map_or(schema, RecordBatch::schema), &batches)?)
}
