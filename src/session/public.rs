//! The session: what a program embeds.

use std::sync::{Arc, Mutex};

use datafusion::arrow::array::RecordBatch;
use datafusion::catalog::CatalogProvider;
use datafusion::prelude::{DataFrame, SessionContext};
use tracing::Instrument;

use super::opened::Opened;
use super::options::Options;
use super::setup::{self, Adjust};
use super::statements::stream;
use super::{Work, sources};
use crate::models::ModelSchema;
use crate::models::fredi::{self, Aggregation, Discounting, Packs};
use crate::models::rule;
use bydegree_core::arrays::{batch_of, collect, optional_texts, texts};
use bydegree_core::error::{Error, Result};
use bydegree_core::notes::Notes;
use bydegree_core::sync::lock;
use bydegree_io::write::{self, Output};
use bydegree_io::{File, Opener, Source, Stores, blocking, is_query};
use bydegree_pack::Pack;
use bydegree_scenario::{Inspection, Progress};
use bydegree_sql::interrupt::is_distributed;
use bydegree_sql::{self as sql, built_in, state_over};

/// Packs of damage functions and an ensemble of scenarios, ready for SQL.
///
/// The first pack's tables are in the default schema. Every pack's are also in a schema named for it, such as `fredi_3_4`.
pub struct Session {
    pub(super) context: SessionContext,
    pub(super) catalog: Arc<dyn CatalogProvider>,
    pub(super) models: Opened,
    pub(super) opener: Opener,
    pub(super) options: Options,
    /// The name and source of each table that was registered.
    pub(super) tables: Mutex<Vec<(String, String)>>,
    progress: Progress,
    sources: Arc<sources::Queries>,
}

impl Session {
    /// Reads the packs and checks the inputs. Large Parquet inputs are read, and checked, as queries need them.
    pub async fn open(options: Options) -> Result<Self> {
        Self::open_with(options, &|state, _| state).await
    }

    #[tracing::instrument(name = "open", skip_all)]
    pub(crate) async fn open_with(mut options: Options, adjust: Adjust<'_>) -> Result<Self> {
        rule::prepare(&mut options);
        options.check()?;
        options.notes = options.notes.strict(options.strict).unchecked(options.unchecked);
        let opener = setup::opener(&options, Arc::new(options.stores()?.with_notes(&options.notes)));
        let datafusion = setup::datafusion(&options, &opener, adjust)?;
        let bare = state_over(&datafusion.state(), [])?;
        let sources = sources::add(&options.sources, &bare, &opener).await?;
        let progress = Progress::default();
        let models = Opened::new(&options, bare, &opener, &progress).await?;
        options.notes.refuse_warnings()?;
        Ok(Self { progress, ..Self::of(datafusion, models, opener, options, sources)? })
    }

    fn of(
        context: SessionContext,
        models: Opened,
        opener: Opener,
        options: Options,
        sources: Arc<sources::Queries>,
    ) -> Result<Self> {
        let catalog = models.catalog()?;
        context.register_catalog(sql::CATALOG, Arc::clone(&catalog));
        Ok(Self {
            context,
            catalog,
            models,
            opener,
            options,
            tables: Mutex::default(),
            progress: Progress::default(),
            sources,
        })
    }

    /// A session for other people's queries: the same tables, at another elasticity if given, and no way to name a file.
    /// It shares this one's inputs and memory limit.
    pub(crate) fn confined(&self, elasticity: Option<f64>) -> Result<Self> {
        let datafusion = SessionContext::new_with_state(sql::confine(&state_over(&self.context.state(), [])?)?);
        let models = self.models.confined(elasticity)?;
        Self::of(datafusion, models, self.opener.clone(), self.options.clone(), Arc::clone(&self.sources))
    }

    /// Plans one statement. A query runs when its frame is collected or written; anything else runs now.
    ///
    /// A query that is known to be wrong, such as a sum over variants, is an error, unless [`Options::unchecked`] is set.
    pub async fn sql(&self, sql: &str) -> Result<DataFrame> {
        self.sql_writing(sql, &Output::default()).await
    }

    /// Plans a query of our own, which needs no checks.
    pub(crate) async fn own_sql(&self, sql: &str) -> Result<DataFrame> {
        sql::frame(&self.context.state(), sql).await.map_err(|error| self.with_hint(error))
    }

    /// Runs such a query.
    pub(crate) async fn rows(&self, sql: &str) -> Result<RecordBatch> {
        collect(self.own_sql(sql).await?).await
    }

    /// How many rows something that may follow `FROM` has.
    pub(crate) async fn count(&self, rows: &str) -> Result<i64> {
        Ok(self.own_sql(&format!("SELECT * FROM {rows}")).await?.count().await? as i64)
    }

    /// Makes a file, folder or glob, in any format that inputs may have, a table.
    pub async fn register_table(&self, name: &str, source: &str) -> Result<()> {
        self.register_source(name, source).await
    }

    /// Makes any source a table. A query becomes a view, and may read the session's own tables.
    pub async fn register_source(&self, name: &str, source: impl Into<Source>) -> Result<()> {
        if self.context.table_exist(name)? {
            return Err(Error::Usage(format!("there is already a table named \"{name}\". Choose another name")));
        }
        let source = source.into();
        let description = source.describe();
        let opener = &self.opener;
        let opening = async {
            match source {
                Source::Path(query) if is_query(&opener.stores, &query).await => {
                    sources::plan(&query, self.context.state()).await.map(DataFrame::into_view)
                }
                Source::Path(path) => opener.open(&path).await,
                Source::Arrow(schema, batches) => opener.open_files(vec![File::of_arrow(name, schema, batches)?]).await,
                Source::Query(query) => sources::plan(&query, self.context.state()).await.map(DataFrame::into_view),
            }
        };
        let table = opening.instrument(tracing::info_span!("table", name)).await;
        self.context.register_table(name, table.map_err(|error| self.with_hint(error))?)?;
        lock(&self.tables).push((name.to_owned(), description));
        Ok(())
    }

    /// The same in place of any table of that name, which stays unless the new one can be read.
    pub fn replace_source<'a>(&'a self, name: &'a str, source: Source) -> Work<'a, ()> {
        Box::pin(async move {
            let earlier = if self.context.table_exist(name)? { self.context.deregister_table(name)? } else { None };
            let result = self.register_source(name, source).await;
            if let Some(earlier) = earlier.filter(|_| result.is_err()) {
                self.context.register_table(name, earlier)?;
            }
            result
        })
    }

    /// The first pack's damages, with one row for each dollar: by scenario, year, sector, impact type and place.
    pub async fn damages_table(&self, discounting: Option<Discounting>) -> Result<DataFrame> {
        self.discounted_table(None, discounting.map(Discounting::checked).transpose()?, &Default::default()).await
    }

    /// The first pack's results as FrEDI's `run_fredi` gives them, with its column names and added rows, plus `scenario`.
    pub async fn fredi_table(&self, aggregation: Aggregation, discounting: Option<Discounting>) -> Result<DataFrame> {
        self.discounted_table(
            Some(aggregation),
            discounting.map(Discounting::checked).transpose()?,
            &Default::default(),
        )
        .await
    }

    /// Either of those, discounted in any way, and for any place.
    pub(crate) async fn discounted_table(
        &self,
        aggregation: Option<Aggregation>,
        discounting: Option<fredi::Discounter>,
        lens: &fredi::answers::lens::Lens,
    ) -> Result<DataFrame> {
        let rows = async |query| self.in_order(&lens.rows(query, "annual_impacts", self.pack(), None)).await;
        let Some(aggregation) = aggregation else {
            return built_in::as_table(rows(fredi::table::counted_rows(discounting)).await?, 0, "rows");
        };
        bydegree_core::error::require(
            !self.first_pack().ensemble.assumes(fredi::assumptions::kinds::CLIMATE_MODEL),
            "--aggregate gives FrEDI's table of every climate model and their average, so the scenarios cannot assume a climate_model. Keep one of the two",
        )?;
        built_in::as_table(rows(fredi::table::query(self.pack(), aggregation, discounting)).await?, 0, "run")
    }

    /// A row for each column of a table, a view or a call of a table function, as SQL names it.
    /// It has `column_name`, `data_type`, `is_nullable`, `unit` and `description`.
    pub async fn describe(&self, table: &str) -> Result<DataFrame> {
        let rows = self.own_sql(&format!("SELECT * FROM {table}")).await?;
        let fields = rows.schema().fields();
        let meanings = self.meanings(rows.logical_plan());
        Ok(self.context.read_batch(batch_of([
            ("column_name", texts(fields.iter().map(|field| field.name()))),
            ("data_type", texts(fields.iter().map(|field| field.data_type().to_string()))),
            ("is_nullable", texts(fields.iter().map(|field| if field.is_nullable() { "YES" } else { "NO" }))),
            ("unit", optional_texts(meanings.iter().map(|meaning| Some(&meaning.as_ref()?.unit)))),
            ("description", optional_texts(meanings.iter().map(|meaning| Some(&meaning.as_ref()?.description)))),
        ])?)?)
    }

    pub(crate) async fn in_order(&self, sql: &str) -> Result<DataFrame> {
        // One partition keeps the rows in the same order from run to run. The writer has another core to itself.
        let mut state = self.context.state();
        if !self.options.plain && !is_distributed(&state) {
            state.config_mut().options_mut().execution.target_partitions = 1;
        }
        sql::frame(&state, sql).await
    }

    /// Runs a query for as many rows as `output` shows, and lays them out for a person to read.
    pub async fn table_text(&self, frame: DataFrame, output: &Output) -> Result<String> {
        write::table_text(stream(frame).await?, output).instrument(tracing::info_span!("run")).await
    }

    /// Writes a file, local or `s3://`, all or nothing.
    pub async fn write_file(&self, target: &str, content: Vec<u8>) -> Result<()> {
        self.notes().refuse_warnings()?;
        let staged = write::Staged::new(&self.opener.stores, target)?;
        blocking(move || staged.fill(|sink| Ok(sink.write_all(&content)?))).await?.publish().await
    }

    /// Whether a result may rest on a pack.
    pub(crate) fn rests_on_pack(&self, frame: &DataFrame) -> bool {
        self.packs_behind(frame.logical_plan()).is_some()
    }

    pub(crate) fn stores(&self) -> &Stores {
        &self.opener.stores
    }

    /// For a process that is about to end, which frees memory faster than dropping would.
    pub(crate) fn leave(self) {
        if !self.opener.has_temporary_files.load(std::sync::atomic::Ordering::Relaxed) {
            std::mem::forget(self);
        }
    }

    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    /// The schema of a model beside FrEDI, if it was asked for.
    pub(crate) fn model(&self, name: &str) -> Option<&ModelSchema> {
        self.models.get(name)
    }

    fn packs(&self) -> &Packs {
        self.models.packs().expect("only a command that runs another model alone has no pack")
    }

    /// The schema of the first pack.
    pub(crate) fn first_pack(&self) -> &fredi::PackSchema {
        self.packs().first()
    }

    /// The last year of the first pack's run.
    pub fn max_year(&self) -> i32 {
        self.packs().first().ensemble.last_year
    }

    /// What the first pack's scenarios assume, in a few words.
    pub fn assumptions(&self) -> String {
        fredi::assumptions::describe(&self.first_pack().ensemble, self.elasticity())
    }

    /// The first pack's income elasticity, unless its scenarios have their own.
    pub fn elasticity(&self) -> f64 {
        self.packs().first().setting.elasticity
    }

    /// The first pack, with only the chosen sectors.
    pub fn pack(&self) -> &Pack {
        &self.packs().first().ensemble.pack
    }

    /// The same, in a session that was opened with [`Options::pack_is_optional`]. It is an error if none is chosen.
    pub fn require_pack(&self) -> Result<&Pack> {
        let packs = self.models.packs().ok_or_else(|| Error::Usage("this session runs no pack".into()))?;
        packs.first().setting.usage.begin().map(|()| self.pack())
    }

    /// How each input was read, without running the model. Every value is read and checked.
    pub async fn inspect(&self) -> Result<Vec<Inspection>> {
        self.require_pack()?;
        let schema = self.packs().first();
        let mut inspections = schema.ensemble.inspect().await?;
        for (arm, schema) in &schema.arms {
            let simulated = schema.ensemble.simulation().map(|simulation| &simulation.inspection().flag);
            let is_own = |inspection: &Inspection| inspection.flag.contains(arm) || simulated == Some(&inspection.flag);
            let own = schema.ensemble.inspect().await?.into_iter().filter(is_own);
            inspections.extend(own);
        }
        self.notes().refuse_warnings()?;
        Ok(inspections)
    }

    /// The notes and warnings raised so far. Queries can add to them.
    pub fn notes(&self) -> &Notes {
        &self.options.notes
    }

    /// How far running queries have come through the scenarios.
    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    /// DataFusion's context, to register more tables or functions. SQL that is given to it has none of our planning or checks.
    pub fn context(&self) -> &SessionContext {
        &self.context
    }
}
