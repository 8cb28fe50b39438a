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
use itertools::Itertools;

use super::catalog::PackSchema;
use super::copy;
use super::fredi_table::{self, Aggregation, Discounting};
use super::options::Options;
use super::user_table::Opener;
use crate::error::{Error, Result, did_you_mean};
use crate::functions;
use crate::io::read::Reading;
use crate::io::write::{self, Output, Provenance};
use crate::io::{Stores, redact};
use crate::notes::Notes;
use crate::optimizer::{FoldAggregates, Planner};
use crate::pack::{BUILT_IN, FIRST_YEAR, LAST_YEAR, Pack};
use crate::scenario::{Context, Ensemble, Progress};

const CATALOG: &str = "bydegree";
const DEFAULT_SCHEMA: &str = "public";
/// The share of a memory limit that goes to sorts, joins and aggregates. Inputs have their own, and the program needs some.
const QUERY_MEMORY_SHARE: f64 = 0.6;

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
        let packs = open_packs(&options, &stores).await?;
        let reading = Reading { decimal: options.inputs.decimal, encoding: options.inputs.encoding.clone(), notes };
        let (context, catalog) = (context(&options, &stores)?, Arc::new(MemoryCatalogProvider::new()));
        context.register_catalog(CATALOG, Arc::clone(&catalog) as _);
        let mut session = Self {
            context,
            catalog,
            schemas: Vec::new(),
            opener: Opener { stores, reading },
            options,
            progress: Progress::default(),
            tables: Default::default(),
        };
        for (name, pack) in packs {
            session.add(name, pack).await?;
        }
        Ok(session)
    }

    async fn add(&mut self, name: String, pack: Pack) -> Result<()> {
        let (options, manifest) = (&self.options, pack.manifest().clone());
        if [DEFAULT_SCHEMA, "information_schema"].contains(&name.as_str()) || self.catalog.schema(&name).is_some() {
            return Err(Error::Usage(format!(
                "the schema name \"{name}\" is taken. Give the pack another, as in --pack other={}",
                manifest.name
            )));
        }
        pack.announce(&options.notes);
        let last_year = options.max_year.or(manifest.defaults.max_year).unwrap_or(2100);
        let context = Context {
            stores: &self.opener.stores,
            notes: &options.notes,
            progress: &self.progress,
            memory_limit: options.memory_limit,
        };
        let ensemble = Arc::new(Ensemble::open(Arc::new(pack), &options.inputs, last_year, &context).await?);
        let elasticity = options.elasticity.or(manifest.defaults.elasticity).unwrap_or(1.0);
        let schema = Arc::new(PackSchema::new(
            name,
            ensemble,
            elasticity,
            options.plain,
            self.context.state(),
            self.opener.clone(),
        )?);
        for name in self.schemas.is_empty().then_some(DEFAULT_SCHEMA).into_iter().chain([&*schema.name]) {
            self.catalog.register_schema(name, Arc::clone(&schema) as _)?;
        }
        self.schemas.push(schema);
        Ok(())
    }

    /// Plans one statement. A query runs when its frame is collected or written; anything else runs now.
    pub async fn sql(&self, sql: &str) -> Result<DataFrame> {
        let state = self.context.state();
        let plan = async |statement| {
            let plan = state.statement_to_plan(statement).await.map_err(|error| self.with_hint(error.into()))?;
            Ok::<_, Error>(self.context.execute_logical_plan(plan).await?)
        };
        let parse = |sql: &str| state.sql_to_statement(sql, &state.config_options().sql_parser.dialect);
        let Statement::CopyTo(statement) = parse(sql)? else { return plan(parse(sql)?).await };
        let (query, output) = copy::parts(statement)?;
        let rows = self.write(plan(parse(&query)?).await?, &output, &query).await?;
        Ok(self.context.read_batch(RecordBatch::try_from_iter([(
            "count",
            Arc::new(UInt64Array::from(vec![rows])) as ArrayRef,
        )])?)?)
    }

    /// Suggests the nearest name for a table that was not found.
    fn with_hint(&self, error: Error) -> Error {
        let text = error.to_string();
        let Some((_, name)) = text.strip_suffix("' not found").and_then(|text| text.rsplit_once('.')) else {
            return error;
        };
        let names = self.schemas[0].table_names();
        Error::Data(format!("{text}.{} SHOW TABLES lists them", did_you_mean(name, names.iter().map(String::as_str))))
    }

    /// Makes a file, folder or glob, in any format that inputs may have, a table.
    pub async fn register_table(&self, name: &str, source: &str) -> Result<()> {
        if self.context.table_exist(name)? {
            return Err(Error::Usage(format!("there is already a table named \"{name}\". Choose another name")));
        }
        self.context.register_table(name, self.opener.open(source).await?)?;
        self.tables.lock().unwrap_or_else(std::sync::PoisonError::into_inner).push((name.to_owned(), redact(source)));
        Ok(())
    }

    /// The first pack's results as FrEDI's `run_fredi` gives them, with its column names and added rows, plus `scenario`.
    pub async fn fredi_table(&self, aggregation: Aggregation, discounting: Option<Discounting>) -> Result<DataFrame> {
        // One partition keeps the rows in the same order from run to run. The writer has another core to itself.
        let mut state = self.context.state();
        state.config_mut().options_mut().execution.target_partitions = 1;
        let plan = state.create_logical_plan(&fredi_table::query(self.pack(), aggregation, discounting)).await?;
        Ok(DataFrame::new(state, plan))
    }

    /// Runs a query and writes its result, all or nothing. `description` joins the provenance. Returns the number of rows.
    pub async fn write(&self, frame: DataFrame, output: &Output, description: &str) -> Result<u64> {
        output.resolved_format()?;
        write::write(stream(frame).await?, output, self.provenance(description), &self.opener.stores).await
    }

    fn provenance(&self, description: &str) -> Provenance {
        use serde_json::{Value, json};
        let (options, inputs) = (&self.options, &self.options.inputs);
        let without_nulls = |mut value: Value| {
            value.as_object_mut().into_iter().for_each(|object| object.retain(|_, value| !value.is_null()));
            value.to_string()
        };
        let each = |fact: &dyn Fn(&PackSchema) -> String| self.schemas.iter().map(|schema| fact(schema)).join(",");
        let source = |source: &Option<String>| source.as_deref().map(redact);
        let tables: serde_json::Map<_, _> = self
            .tables
            .lock()
            .unwrap_or_else(std::sync::PoisonError::into_inner)
            .iter()
            .map(|(name, source)| (name.clone(), json!(source)))
            .collect();
        let word = |choice: Option<String>| choice.map(|choice| choice.to_lowercase());
        let first = &self.schemas[0];
        let facts = [
            ("version", env!("CARGO_PKG_VERSION").to_owned()),
            ("pack", each(&|schema| schema.ensemble.pack.manifest().name.clone())),
            ("pack_sha256", each(&|schema| schema.ensemble.pack.sha256().to_owned())),
            (
                "pack_source_sha256",
                each(&|schema| schema.ensemble.pack.manifest().source_sha256.clone().unwrap_or_default()),
            ),
            ("dollar_year", each(&|schema| schema.ensemble.pack.dollar_year().to_string())),
            (
                "inputs",
                without_nulls(
                    json!({"temp": source(&inputs.temp), "slr": source(&inputs.slr), "gdp": source(&inputs.gdp), "pop": source(&inputs.pop), "tables": (!tables.is_empty()).then_some(tables)}),
                ),
            ),
            (
                "options",
                without_nulls(json!({
                    "elasticity": first.elasticity, "max_year": first.ensemble.last_year, "temp_type": first.ensemble.temp_type.label(),
                    "sectors": (!options.sectors.is_empty()).then_some(&options.sectors), "temp_rebase": inputs.temp_rebase.map(|rebase| rebase.to_string()),
                    "gdp_deflator": inputs.gdp_deflator, "pop_area": word(inputs.pop_area.map(|area| format!("{area:?}"))), "cross": inputs.cross,
                    "decimal": word(inputs.decimal.map(|mark| format!("{mark:?}"))), "encoding": inputs.encoding, "plain": options.plain,
                })),
            ),
            ("query", redact(description)),
        ];
        facts.into_iter().map(|(key, value)| (format!("bydegree.{key}"), value)).collect()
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

impl Drop for Session {
    /// Each schema plans its views through the catalog that holds it, so the two would keep each other alive.
    fn drop(&mut self) {
        self.context
            .state_ref()
            .read()
            .catalog_list()
            .register_catalog(CATALOG.into(), Arc::new(MemoryCatalogProvider::new()));
    }
}

fn context(options: &Options, stores: &Arc<Stores>) -> Result<SessionContext> {
    let mut config =
        SessionConfig::new().with_default_catalog_and_schema(CATALOG, DEFAULT_SCHEMA).with_information_schema(true);
    let mut runtime = RuntimeEnvBuilder::new().with_object_store_registry(Arc::clone(stores) as _);
    if let Some(threads) = options.threads {
        config = config.with_target_partitions(threads.get());
    }
    if let Some(limit) = options.memory_limit {
        let reserve =
            config.options().execution.sort_spill_reservation_bytes.min(limit / 16 / config.target_partitions());
        (config, runtime) =
            (config.with_sort_spill_reservation_bytes(reserve), runtime.with_memory_limit(limit, QUERY_MEMORY_SHARE));
    }
    let mut state =
        SessionStateBuilder::new().with_config(config).with_runtime_env(runtime.build_arc()?).with_default_features();
    if !options.plain {
        state = state.with_optimizer_rule(Arc::new(FoldAggregates)).with_query_planner(Arc::new(Planner));
    }
    let context = SessionContext::new_with_state(state.build());
    functions::register(&context);
    Ok(context)
}

/// Each pack, with its schema's name and only the chosen sectors.
async fn open_packs(options: &Options, stores: &Stores) -> Result<Vec<(String, Pack)>> {
    let is_name = |name: &str| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let mut packs = Vec::new();
    for given in options.packs.iter().map(String::as_str).chain(options.packs.is_empty().then_some(BUILT_IN)) {
        let (schema, source) = given.split_once('=').filter(|(schema, _)| is_name(schema)).unzip();
        let pack = Pack::open(source.unwrap_or(given), &options.home, stores, &options.notes).await?;
        packs.push((
            schema.unwrap_or(&pack.manifest().name).to_lowercase().replace(|c: char| !c.is_ascii_alphanumeric(), "_"),
            pack,
        ));
    }
    if options.sectors.is_empty() {
        return Ok(packs);
    }
    let is_chosen = |sector: &str, chosen: &str| sector.to_lowercase() == chosen.trim().to_lowercase();
    let known = packs.iter().flat_map(|(_, pack)| pack.sectors()).collect_vec();
    if let Some(unknown) = options.sectors.iter().find(|chosen| !known.iter().any(|sector| is_chosen(sector, chosen))) {
        return Err(Error::Usage(format!(
            "unknown sector \"{unknown}\".{} See: bydegree sectors",
            did_you_mean(unknown, known)
        )));
    }
    let select = |(schema, pack): &(String, Pack)| match &pack
        .sectors()
        .into_iter()
        .filter(|sector| options.sectors.iter().any(|chosen| is_chosen(sector, chosen)))
        .collect_vec()[..]
    {
        [] => Err(Error::Usage(format!(
            "the pack {} has none of these sectors. Releases name some differently: list each one's name",
            pack.manifest().name
        ))),
        sectors => Ok((schema.clone(), pack.select(sectors)?)),
    };
    packs.iter().map(select).collect()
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
