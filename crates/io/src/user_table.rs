//! A user's own table, from any source. Large Parquet stays where it is, and is read only as far as a query needs.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use async_trait::async_trait;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::catalog::{MemTable, Session, TableProvider};
use datafusion::common::stats::Precision;
use datafusion::common::{ScalarValue, Statistics};
use datafusion::datasource::listing::PartitionedFile;
use datafusion::datasource::physical_plan::{FileGroup, FileScanConfigBuilder, ParquetSource};
use datafusion::datasource::source::DataSourceExec;
use datafusion::datasource::table_schema::TableSchema;
use datafusion::execution::memory_pool::MemoryLimit;
use datafusion::execution::object_store::ObjectStoreUrl;
use datafusion::logical_expr::TableProviderFilterPushDown;
use datafusion::logical_expr::utils::conjunction;
use datafusion::logical_expr::{Expr, TableType};
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::empty::EmptyExec;
use itertools::Itertools;
use object_store::path::Path;
use tempfile::TempPath;

use super::file_store::{FileStore, meta};
use super::id::Id;
use super::listing::list_for_now;
use super::read::parquet::ParquetFile;
use super::read::table::{TEMPORARY, TextTable};
use super::read::{Budget, Reading, width};
use super::{File, Origin, Stores};
use crate::survey::is_parquet;
use bydegree_core::arrays::in_memory;
use bydegree_core::error::{At, Error, Result};
use bydegree_core::filters::{is_self_contained, passes};

const TEMPORARY_NAME: &str = "temporary.parquet";

#[derive(Debug, Clone)]
pub struct Opener {
    pub stores: Arc<Stores>,
    pub reading: Reading,
    /// For the tables that are held in memory.
    pub budget: Budget,
    /// Whether a table has been put in a file, which goes only when the table is dropped.
    pub has_temporary_files: Arc<AtomicBool>,
}

impl Opener {
    pub fn new(stores: Arc<Stores>, reading: Reading) -> Self {
        // While a table is converted, it is held about three times over.
        let budget = Budget::new(reading.memory_limit.map_or(usize::MAX, |limit| limit / 16));
        Self { stores, reading, budget, has_temporary_files: Arc::default() }
    }

    pub async fn open(&self, source: &str) -> Result<Arc<dyn TableProvider>> {
        self.open_files(crate::list(&self.stores, source).await?).await
    }

    /// A source that a query names in place of a table.
    pub async fn open_quoted(&self, source: &str) -> Result<Arc<dyn TableProvider>> {
        let files = list_for_now(&self.stores, source).await?;
        self.stores.reads.quote(source, &files);
        self.open_files(files).await
    }

    pub async fn open_files(&self, files: Vec<File>) -> Result<Arc<dyn TableProvider>> {
        if let [File { origin: Origin::Arrow(schema, batches), .. }] = &files[..] {
            return Ok(Arc::new(MemTable::try_new(Arc::clone(schema), vec![batches.clone()])?));
        }
        let largest =
            files.iter().max_by_key(|file| file.size).filter(|file| !matches!(file.origin, Origin::Memory(_)));
        let sample = match largest {
            // However small they are, a query may need few of them.
            Some(file) if are_distant_folders(&files) => ParquetFile::open_any_size(file).await?,
            Some(file) => ParquetFile::open(file).await?,
            None => None,
        };
        match sample {
            Some(sample) => Ok(Arc::new(Self::parquet(&sample, &files)?)),
            None => self.read(&files).await,
        }
    }

    /// A table that is too large for the budget becomes a temporary Parquet file.
    async fn read(&self, files: &[File]) -> Result<Arc<dyn TableProvider>> {
        let table = TextTable::read(files, &self.reading, &self.budget).await?;
        if !table.spool.has_spilled() {
            table.spool.keep_share();
            return in_memory(table.into_batch().await?);
        }
        self.has_temporary_files.store(true, Ordering::Relaxed);
        let schema = Arc::clone(&table.schema);
        let (copy, rows) = crate::blocking(move || save(table)).await?;
        let file = File::on_disk(&copy)?;
        // With no time of writing, a cluster knows that its machines do not share the file.
        let part = PartitionedFile::new(TEMPORARY_NAME, file.size);
        Ok(Arc::new(ParquetTable {
            store_url: ObjectStoreUrl::local_filesystem(),
            files: FileStore([(TEMPORARY_NAME.into(), file)].into()).into(),
            schema: TableSchema::builder(schema).build(),
            parts: vec![part],
            rows,
            column_bytes: Vec::new(),
            _temporary: Some(copy),
        }))
    }

    fn parquet(sample: &ParquetFile, files: &[File]) -> Result<ParquetTable> {
        let store_url = match sample.file.name.strip_prefix("s3://").and_then(|rest| rest.split('/').next()) {
            Some(bucket) => ObjectStoreUrl::parse(format!("s3://{bucket}"))?,
            None => ObjectStoreUrl::local_filesystem(),
        };
        let stored = sample.stored_schema();
        let keys = sample
            .file
            .partitions
            .iter()
            .map(|(key, _)| key)
            .filter(|key| stored.index_of(key).is_err())
            .map(|key| folder_field(files, key))
            .collect_vec();
        let part = |file: &File| {
            let path = match &file.origin {
                Origin::Object(object) => object.path.clone(),
                Origin::Disk(path) => Path::from_filesystem_path(path).at(&file.name)?,
                Origin::Memory(_) | Origin::Arrow(..) => {
                    return Err(Error::at(&file.name, "a pipe cannot be part of a Parquet table"));
                }
            };
            let mut part = PartitionedFile::new_from_meta(meta(&path, file));
            part.partition_values = keys
                .iter()
                .map(|key| {
                    ScalarValue::Utf8(file.partition(key.name()).flatten().map(str::to_owned)).cast_to(key.data_type())
                })
                .try_collect()?;
            Ok(part)
        };
        let bytes: u64 = files.iter().map(|file| file.size).sum();
        let rows =
            (sample.group_sizes().iter().sum::<usize>() as f64 * bytes as f64 / sample.file.size as f64) as usize;
        let parts: Vec<PartitionedFile> = files.iter().map(part).try_collect()?;
        let paths = parts.iter().map(|part| part.object_meta.location.clone());
        let files = FileStore(paths.zip(files.iter().cloned()).collect()).into();
        let stored = Arc::new(Schema::new(
            stored.fields().iter().map(|field| Field::new(field.name(), field.data_type().clone(), true)).collect_vec(),
        ));
        Ok(ParquetTable {
            store_url,
            files,
            schema: TableSchema::builder(stored).with_table_partition_cols(keys).build(),
            parts,
            rows,
            column_bytes: sample.bytes_to_read(false),
            _temporary: None,
        })
    }
}

/// Whether some files are so many objects in `key=value` folders that each should be read only if it is needed.
pub fn are_distant_folders(files: &[File]) -> bool {
    let keys = files.iter().map(|file| file.partitions.iter().map(|(key, _)| key).collect_vec());
    let suits = |file: &File| file.is_distant() && !file.partitions.is_empty() && is_parquet(&file.name);
    files.len() > 16 && files.iter().all(suits) && keys.into_iter().all_equal()
}

/// The column that the files' `key=value` folders make, with the narrowest type that keeps each value's text.
fn folder_field(files: &[File], key: &str) -> Arc<Field> {
    let values = || files.iter().filter_map(|file| file.partition(key).flatten());
    let data_type = if values().all(|text| Id::from_label(text).as_integer().is_some()) {
        DataType::Int64
    } else if values().all(|text| text.parse::<bool>().is_ok()) {
        DataType::Boolean
    } else {
        DataType::Utf8
    };
    Arc::new(Field::new(key, data_type, true))
}

/// A temporary Parquet file of a table, and its number of rows.
fn save(table: TextTable) -> Result<(TempPath, usize)> {
    const ROW_GROUP_BYTES: usize = 8 << 20;
    let (file, path) = tempfile::Builder::new().prefix("bydegree-").tempfile().at(TEMPORARY)?.into_parts();
    let mut writer = ArrowWriter::try_new(file, Arc::clone(&table.schema), None).at(TEMPORARY)?;
    let mut rows = 0;
    table.for_each_batch(|batch| {
        rows += batch.num_rows();
        writer.write(&batch).at(TEMPORARY)?;
        if writer.memory_size() > ROW_GROUP_BYTES { writer.flush().at(TEMPORARY) } else { Ok(()) }
    })?;
    writer.close().at(TEMPORARY)?;
    Ok((path, rows))
}

/// DataFusion's Parquet scan over a list of files. It pushes filters down to files, row groups and pages itself.
#[derive(Debug)]
struct ParquetTable {
    /// Where a cluster's machines would find the files.
    store_url: ObjectStoreUrl,
    files: Arc<FileStore>,
    schema: TableSchema,
    parts: Vec<PartitionedFile>,
    rows: usize,
    /// What it takes to read each stored column, where that is known.
    column_bytes: Vec<usize>,
    _temporary: Option<TempPath>,
}

impl ParquetTable {
    fn is_on_folders(&self, filter: &Expr) -> bool {
        let is_key = |name: &str| self.schema.table_partition_cols().iter().any(|key| key.name() == name);
        let columns = filter.column_refs();
        is_self_contained(filter) && !columns.is_empty() && columns.iter().all(|column| is_key(&column.name))
    }

    /// The files whose folders pass some filters.
    fn parts_passing(&self, filters: &[Expr], state: &dyn Session) -> datafusion::error::Result<Vec<PartitionedFile>> {
        let Some(filter) = conjunction(filters.to_vec()) else { return Ok(self.parts.clone()) };
        let keys = Arc::new(Schema::new(self.schema.table_partition_cols().to_vec()));
        let values =
            |key: usize| ScalarValue::iter_to_array(self.parts.iter().map(|part| part.partition_values[key].clone()));
        let folders = RecordBatch::try_new(Arc::clone(&keys), (0..keys.fields().len()).map(values).try_collect()?)?;
        let kept = passes(&state.create_physical_expr(filter, &keys.try_into()?)?, &folders)?;
        Ok(self.parts.iter().zip(kept.values()).filter(|(_, is_kept)| *is_kept).map(|(part, _)| part.clone()).collect())
    }
}

#[async_trait]
impl TableProvider for ParquetTable {
    fn schema(&self) -> SchemaRef {
        Arc::clone(self.schema.table_schema())
    }

    fn table_type(&self) -> TableType {
        TableType::Base
    }

    fn supports_filters_pushdown(
        &self,
        filters: &[&Expr],
    ) -> datafusion::error::Result<Vec<TableProviderFilterPushDown>> {
        use TableProviderFilterPushDown::{Inexact, Unsupported};
        Ok(filters.iter().map(|filter| if self.is_on_folders(filter) { Inexact } else { Unsupported }).collect())
    }

    async fn scan(
        &self,
        state: &dyn Session,
        projection: Option<&Vec<usize>>,
        filters: &[Expr],
        limit: Option<usize>,
    ) -> datafusion::error::Result<Arc<dyn ExecutionPlan>> {
        let columns = projection.cloned().unwrap_or_else(|| (0..self.schema().fields().len()).collect());
        // A filter may fail on a folder that another, on the rows, would have left out.
        let parts = self.parts_passing(filters, state).unwrap_or_else(|_| self.parts.clone());
        if parts.is_empty() {
            return Ok(Arc::new(EmptyExec::new(Arc::new(self.schema().project(&columns)?))));
        }
        let rows = self.rows * parts.len() / self.parts.len();
        let partitions = state.config().target_partitions().max(parts.len().min(16));
        let groups = FileGroup::new(parts).split_files(partitions);
        if let (MemoryLimit::Finite(limit), Some(file)) =
            (state.runtime_env().memory_pool.memory_limit(), self.files.0.values().next())
        {
            let each =
                columns.iter().map(|column| self.column_bytes.get(*column).map_or(0, |bytes| bytes * groups.len()));
            width::check_room(&file.name, each, Some(limit))?;
        }
        let source = self.files.serve(ParquetSource::new(self.schema.clone()).with_metadata_size_hint(16 << 10));
        let config = FileScanConfigBuilder::new(self.store_url.clone(), Arc::new(source))
            .with_file_groups(groups)
            .with_batch_size(Some(width::batch_rows(columns.len(), state.config().batch_size())))
            .with_statistics(
                Statistics::new_unknown(self.schema.table_schema()).with_num_rows(Precision::Inexact(rows)),
            )
            .with_projection_indices(projection.cloned())?
            .with_limit(limit);
        Ok(DataSourceExec::from_data_source(config.build()))
    }
}
