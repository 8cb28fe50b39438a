//! A result on its way to a client, a batch at a time.

use std::sync::Arc;

use datafusion::arrow::array::{RecordBatch, RecordBatchOptions};
use datafusion::arrow::compute::{CastOptions, cast_with_options};
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::arrow::error::ArrowError;
use datafusion::error::DataFusionError;
use datafusion::execution::SendableRecordBatchStream;
use datafusion::prelude::DataFrame;
use datafusion_postgres::arrow_pg::datatypes::{arrow_schema_to_pg_fields, encode_recordbatch};
use datafusion_postgres::pgwire::api::portal::Format;
use datafusion_postgres::pgwire::api::results::FieldInfo;
use datafusion_postgres::pgwire::messages::PgWireBackendMessage;
use datafusion_postgres::pgwire::messages::data::{DataRow, RowDescription};
use futures::TryStreamExt;
use itertools::Itertools;

use super::failure::{Failure, NOT_SUPPORTED, PROTOCOL_VIOLATION, Reply};
use super::workers::{Job, Workers};

/// A result's columns, in types that every driver reads as plain numbers or text.
pub fn columns_of(frame: &DataFrame) -> SchemaRef {
    let plain = |field: &Arc<Field>| {
        let data_type = match field.data_type() {
            DataType::UInt64 => DataType::Int64,
            DataType::Null => DataType::Utf8,
            DataType::Dictionary(_, values) => DataType::clone(values),
            other => other.clone(),
        };
        Field::clone(field).with_data_type(data_type).with_nullable(true)
    };
    Arc::new(Schema::new(frame.schema().fields().iter().map(plain).collect_vec()))
}

fn fields(columns: &Schema, format: &Format) -> Reply<Vec<FieldInfo>> {
    if matches!(format, Format::Individual(codes) if codes.len() != columns.fields().len()) {
        return Err(Failure::new(PROTOCOL_VIOLATION, "the result formats do not match the columns"));
    }
    Ok(arrow_schema_to_pg_fields(columns, format, None)?)
}

pub fn description(columns: &Schema, format: &Format) -> Reply<PgWireBackendMessage> {
    let fields = fields(columns, format)?.iter().map(Into::into).collect();
    Ok(PgWireBackendMessage::RowDescription(RowDescription::new(fields)))
}

pub struct Rows {
    pub columns: SchemaRef,
    /// Absent once all rows have been taken, and while the workers have it.
    source: Option<Source>,
    job: Job,
}

impl Rows {
    pub fn new(frame: DataFrame) -> Self {
        Self { columns: columns_of(&frame), source: Some(Source::Planned(Box::new(frame))), job: Job::new() }
    }

    /// Gives the rows the types that the client was told of before the parameters were known, if that loses nothing.
    pub fn keep_promise(&mut self, promised: SchemaRef) -> Reply {
        let fits = |(found, told): (&Arc<Field>, &Arc<Field>)| {
            found.name() == told.name() && !(found.data_type().is_floating() && told.data_type().is_integer())
        };
        if self.columns.fields().len() != promised.fields().len()
            || !self.columns.fields().iter().zip(promised.fields()).all(fits)
        {
            let problem = "the statement's columns are not those that it was prepared with. \
                           Prepare it again, with a constant for any parameter that chooses a column";
            return Err(Failure::new(NOT_SUPPORTED, problem));
        }
        self.columns = promised;
        Ok(())
    }

    /// The next rows, up to `most` of them, ready for the wire. There are none only at the end.
    pub async fn take(&mut self, most: usize, format: &Format, workers: &Workers) -> Reply<Vec<DataRow>> {
        let fields = Arc::new(fields(&self.columns, format)?);
        let Some(source) = self.source.take() else { return Ok(Vec::new()) };
        let columns = Arc::clone(&self.columns);
        let work = async move {
            let Some((batch, rest)) = source.next(most).await? else { return Ok((Vec::new(), None)) };
            let batch = cast_to(&batch, columns).map_err(DataFusionError::from)?;
            Ok((encode_recordbatch(fields, batch).try_collect()?, Some(rest)))
        };
        let (rows, rest) = workers.step(&mut self.job, work).await?;
        self.source = rest;
        Ok(rows)
    }
}

enum Source {
    Planned(Box<DataFrame>),
    Running { unsent: RecordBatch, batches: SendableRecordBatchStream },
}

impl Source {
    /// From one to `most` rows, and what is left.
    async fn next(self, most: usize) -> Reply<Option<(RecordBatch, Self)>> {
        let (mut unsent, mut batches) = match self {
            Self::Planned(frame) => {
                let batches = frame.execute_stream().await?;
                (RecordBatch::new_empty(batches.schema()), batches)
            }
            Self::Running { unsent, batches } => (unsent, batches),
        };
        while unsent.num_rows() == 0 {
            let Some(batch) = batches.try_next().await? else { return Ok(None) };
            unsent = batch;
        }
        let count = unsent.num_rows().min(most);
        let rest = Self::Running { unsent: unsent.slice(count, unsent.num_rows() - count), batches };
        Ok(Some((unsent.slice(0, count), rest)))
    }
}

fn cast_to(batch: &RecordBatch, columns: SchemaRef) -> Result<RecordBatch, ArrowError> {
    let strict = CastOptions { safe: false, ..CastOptions::default() };
    let pairs = batch.columns().iter().zip(columns.fields());
    let arrays = pairs.map(|(array, field)| cast_with_options(array, field.data_type(), &strict)).try_collect()?;
    RecordBatch::try_new_with_options(
        columns,
        arrays,
        &RecordBatchOptions::new().with_row_count(Some(batch.num_rows())),
    )
}
