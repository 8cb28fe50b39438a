//! A result on its way to a client, a batch at a time.

use std::sync::Arc;
use std::time::Duration;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::compute::{CastOptions, cast_with_options};
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::error::DataFusionError;
use datafusion::execution::SendableRecordBatchStream;
use datafusion::prelude::DataFrame;
use datafusion_postgres::arrow_pg::datatypes::{arrow_schema_to_pg_fields, encode_recordbatch};
use datafusion_postgres::pgwire::api::portal::Format;
use datafusion_postgres::pgwire::api::results::FieldInfo;
use datafusion_postgres::pgwire::messages::PgWireBackendMessage;
use datafusion_postgres::pgwire::messages::data::RowDescription;
use futures::{SinkExt, TryStreamExt};
use itertools::Itertools;
use tokio::sync::Semaphore;

use super::connection::Socket;
use super::failure::{Failure, PROTOCOL_VIOLATION, Reply};

/// A query that takes longer than this gives up its turn and runs on, so that slow queries never hold up quick ones.
const TURN: Duration = Duration::from_secs(2);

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
    /// Present until the query starts.
    frame: Option<DataFrame>,
    /// Present while it runs.
    batches: Option<SendableRecordBatchStream>,
    unsent: Option<RecordBatch>,
}

impl Rows {
    pub fn new(frame: DataFrame) -> Self {
        Self { columns: columns_of(&frame), frame: Some(frame), batches: None, unsent: None }
    }

    async fn next(&mut self) -> Reply<Option<RecordBatch>> {
        if let Some(frame) = self.frame.take() {
            self.batches = Some(frame.execute_stream().await?);
        }
        let Some(batches) = &mut self.batches else { return Ok(None) };
        let Some(batch) = batches.try_next().await? else {
            self.batches = None;
            return Ok(None);
        };
        let strict = CastOptions { safe: false, ..CastOptions::default() };
        let columns = batch.columns().iter().zip(self.columns.fields());
        let columns =
            columns.map(|(column, field)| cast_with_options(column, field.data_type(), &strict)).try_collect();
        let options = datafusion::arrow::array::RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
        let batch =
            columns.and_then(|columns| RecordBatch::try_new_with_options(Arc::clone(&self.columns), columns, &options));
        Ok(Some(batch.map_err(DataFusionError::from)?))
    }

    /// The first batch, which for most queries is all of the work.
    async fn first(&mut self, turns: &Semaphore) -> Reply<Option<RecordBatch>> {
        let (turn, mut first) = (turns.acquire().await, std::pin::pin!(self.next()));
        if let Ok(batch) = tokio::time::timeout(TURN, &mut first).await {
            return batch;
        }
        drop(turn);
        first.await
    }

    /// Sends up to `most` rows, and says how many there were.
    pub async fn send(&mut self, socket: &mut Socket, format: &Format, most: usize, turns: &Semaphore) -> Reply<usize> {
        let (fields, mut sent) = (Arc::new(fields(&self.columns, format)?), 0);
        while sent < most {
            let batch = match self.unsent.take() {
                None if self.frame.is_some() => self.first(turns).await?,
                None => self.next().await?,
                unsent => unsent,
            };
            let Some(batch) = batch else { break };
            let count = batch.num_rows().min(most - sent);
            self.unsent = (count < batch.num_rows()).then(|| batch.slice(count, batch.num_rows() - count));
            for row in encode_recordbatch(Arc::clone(&fields), batch.slice(0, count)) {
                socket.feed(PgWireBackendMessage::DataRow(row?)).await?;
            }
            sent += count;
            socket.flush().await?;
            tokio::task::yield_now().await;
        }
        Ok(sent)
    }
}
