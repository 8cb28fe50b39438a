//! The session: what a program embeds.

use std::sync::{Arc};

use datafusion::arrow::array::{ArrayRef, RecordBatch, UInt64Array};
use datafusion::catalog::{CatalogProvider, MemoryCatalogProvider, MemorySchemaProvider};
use datafusion::execution::{SendableRecordBatchStream};
use datafusion::physical_plan::stream::{RecordBatchStreamAdapter};
use datafusion::physical_plan::{execute_stream, execute_stream_partitioned};
use datafusion::prelude::{DataFrame, SessionContext};
use datafusion::sql::parser::{Statement};
use futures::{StreamExt};

use super::context::{Adjust, context};
use crate::models::fredi::table::{self, Aggregation, Discounting};
use super::options::{Options};
use crate::models::fredi::schema::{PackSchema, Setting};
use super::{copy, hints, models, provenance};
use crate::models::fredi::{packs, weights};
use crate::arrays::{collect, in_memory};
use crate::error::{Error, Result};
use crate::interrupt::{DISTRIBUTING_RULE};
use crate::io::read::{Reading};
use crate::io::write::{self, Output, Provenance};
use crate::io::{Opener, Stores, blocking};
use crate::models::host::{Host};
use crate::models::schema::{ModelSchema};
use crate::notes::{Notes};
use crate::pack::{FIRST_YEAR, LAST_YEAR, Pack};
use crate::scenario::{Context, Ensemble, Progress};
use crate::sql::{CATALOG, DEFAULT_SCHEMA, state_over};
use crate::sync::{lock};





/// Packs of damage functions and an ensemble of scenarios, ready for SQL.
///
/// The first pack's tables are in the default schema. Every pack's are also in a schema named for it, such as `fredi_3_4`.
pub struct Session {
    context: SessionContext,
    catalog: Arc<MemoryCatalogProvider>,
    /// Each pack's schema, and its name.
    schemas: Vec<Arc<PackSchema>>,
    names: Vec<String>,
    models: Vec<(&'static str, Arc<ModelSchema>)>,
    opener: Opener,
    options: Options,
    progress: Progress,
    /// The name and source of each table that was registered.
    tables: std::sync::Mutex<Vec<(String, String)>>,
}

impl Session {
    /// Reads the packs and checks the inputs. Large Parquet inputs are read, and checked, as queries need them.
    pub async fn open(options: Options) -> Result<Self> {
        Self::open_with(options, &|state| state).await
    }

    pub(crate) async fn open_with(options: Options, adjust: Adjust<'_>) -> Result<Self> {
        if options.max_year.is_some_and(|year| !(FIRST_YEAR..=LAST_YEAR).contains(&year)) {
            return Err(Error::Usage(format!("--max-year must be from {FIRST_YEAR} to {LAST_YEAR}")));
        } else if options.elasticity.is_some_and(|elasticity| !elasticity.is_finite()) {
            return Err(Error::Usage("--elasticity must be a finite number".into()));
        }
        let (stores, notes) = (Arc::new(Stores::new(options.aws_instance_credentials)), options.notes.clone());
        let packs = if options.is_without_packs { Vec::new() } else { packs::open(&options, &stores).await? };
        let reading = Reading { decimal: options.inputs.decimal, encoding: options.inputs.encoding.clone(), notes };
        let opener = Opener::new(stores, reading, options.memory_limit);
        let (context, catalog) = (context(&options, &opener, adjust)?, Arc::new(MemoryCatalogProvider::new()));
        context.register_catalog(CATALOG, Arc::clone(&catalog) as _);
        let mut session = Self::empty(context, catalog, opener, options);
        for (name, pack) in packs {
            session.add(&name, pack).await?;
        }
        session.add_models().await?;
        Ok(session)
    }

    async fn add_models(&mut self) -> Result<()> {
        let Options { home, memory_limit, plain, .. } = &self.options;
        let host = Host {
            bare: state_over(&self.context.state(), [])?,
            opener: &self.opener,
            home,
            memory_limit: *memory_limit,
            is_plain: *plain,
        };
        self.models =
            models::open(&self.options, self.schemas.first().map(|schema| &*schema.ensemble.pack), &host).await?;
        for (name, schema) in &self.models {
            self.catalog.register_schema(name, Arc::clone(schema) as _)?;
        }
        if self.schemas.is_empty() {
            self.catalog.register_schema(DEFAULT_SCHEMA, Arc::new(MemorySchemaProvider::new()))?;
        }
        Ok(())
    }

    /// What a model beside FrEDI says of its inputs and results.
    pub(crate) fn model_facts(&self, name: &str) -> serde_json::Map<String, serde_json::Value> {
        self.models.iter().find(|model| model.0 == name).map(|(_, schema)| schema.facts()).unwrap_or_default()
    }

    fn empty(context: SessionContext, catalog: Arc<MemoryCatalogProvider>, opener: Opener, options: Options) -> Self {
        let (schemas, names, models, progress, tables) = Default::default();
        Self { context, catalog, schemas, names, models, opener, options, progress, tables }
    }

    async fn add(&mut self, name: &str, pack: Pack) -> Result<()> {
        let (options, inputs, defaults, stores) =
            (&self.options, &self.options.inputs, pack.manifest().defaults.clone(), &self.opener.stores);
        if [DEFAULT_SCHEMA, "information_schema", "pg_catalog", "sv", "flex", "fund", "policy", "pulse"].contains(&name)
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
            opener: Some(self.opener.clone()),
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
        self.register_pack(name, PackSchema::new(ensemble, arms, &setting)?)
    }

    fn register_pack(&mut self, name: &str, schema: Arc<PackSchema>) -> Result<()> {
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
        self.names.push(name.to_owned());
        Ok(())
    }

    /// A session for other people's queries: the same tables, at another elasticity if given, and no way to name a file.
    /// It shares this one's inputs and memory limit.
    pub(crate) fn confined(&self, elasticity: Option<f64>) -> Result<Self> {
        let (context, catalog) = (
            SessionContext::new_with_state(crate::sql::confine(&state_over(&self.context.state(), [])?)?),
            Arc::new(MemoryCatalogProvider::new()),
        );
        context.register_catalog(CATALOG, Arc::clone(&catalog) as _);
        let mut session = Self::empty(context, catalog, self.opener.clone(), self.options.clone());
        for (name, schema) in self.names.iter().zip(&self.schemas) {
            session.register_pack(name, schema.confined(elasticity)?)?;
        }
        for (name, schema) in &self.models {
            session.catalog.register_schema(name, Arc::clone(schema) as _)?;
        }
        Ok(session)
    }

    /// Plans one statement. A query runs when its frame is collected or written; anything else runs now.
    pub async fn sql(&self, sql: &str) -> Result<DataFrame> {
        let state = self.context.state();
        let plan = async |statement| {
            let plan =
                crate::sql::plan_statement(&state, statement).await.map_err(|error| self.with_hint(error.into()))?;
            self.context.execute_logical_plan(plan).await.map_err(|error| self.with_hint(error.into()))
        };
        let parse = |sql: &str| crate::sql::parse(&state, sql);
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
    pub(crate) fn with_hint(&self, error: Error) -> Error {
        hints::with_hint(error, &*self.catalog, self.schemas.first().map(|schema| &**schema))
    }

    /// Makes a file, folder or glob, in any format that inputs may have, a table.
    pub async fn register_table(&self, name: &str, source: &str) -> Result<()> {
        if self.context.table_exist(name)? {
            return Err(Error::Usage(format!("there is already a table named \"{name}\". Choose another name")));
        }
        self.context.register_table(name, self.opener.open(source).await?)?;
        lock(&self.tables).push((name.to_owned(), source.to_owned()));
        Ok(())
    }

    /// The first pack's results as FrEDI's `run_fredi` gives them, with its column names and added rows, plus `scenario`.
    pub async fn fredi_table(&self, aggregation: Aggregation, discounting: Option<Discounting>) -> Result<DataFrame> {
        self.in_order(&fredi_table::query(self.pack(), aggregation, discounting)).await
    }

    pub(crate) async fn in_order(&self, sql: &str) -> Result<DataFrame> {
        // One partition keeps the rows in the same order from run to run. The writer has another core to itself.
        let mut state = self.context.state();
        if !self.options.plain && !state.physical_optimizers().iter().any(|rule| rule.name() == DISTRIBUTING_RULE) {
            state.config_mut().options_mut().execution.target_partitions = 1;
        }
        let plan = crate::sql::plan(&state, sql).await?;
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

    /// Writes a workbook with a sheet for each name and query.
    pub(crate) async fn write_workbook(&self, target: &str, queries: &[(&'static str, String)]) -> Result<()> {
        let (staged, mut sheets) = (write::Staged::new(&self.opener.stores, target)?, Vec::new());
        for (name, query) in queries {
            sheets.push((*name, collect(self.sql(query).await?.limit(0, Some(write::SHEET_ROWS))?).await?));
        }
        let provenance =
            self.provenance(&queries.iter().map(|(_, query)| query.as_str()).collect::<Vec<_>>().join(";\n"));
        blocking(move || staged.fill(|sink| write::workbook_of(&sheets, &provenance, sink))).await?.publish().await
    }

    /// Writes a file, local or `s3://`, all or nothing.
    pub async fn write_file(&self, target: &str, content: Vec<u8>) -> Result<()> {
        let staged = write::Staged::new(&self.opener.stores, target)?;
        blocking(move || staged.fill(|sink| Ok(sink.write_all(&content)?))).await?.publish().await
    }

    pub(crate) fn provenance(&self, description: &str) -> Provenance {
        provenance::describe(&self.options, &self.schemas, &self.models, &lock(&self.tables), description)
    }

    /// The last year of the first pack's run.
    pub fn max_year(&self) -> i32 {
        self.schemas[0].ensemble.last_year
    }

    /// The first pack's income elasticity.
    pub fn elasticity(&self) -> f64 {
        self.schemas[0].setting.elasticity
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
