//! How a lookup in a small table crosses the wire: as the table, in Arrow's stream format.

use std::collections::HashMap;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{Field, Schema, SchemaRef};
use datafusion::arrow::ipc::CompressionType;
use datafusion::arrow::ipc::reader::StreamReader;
use datafusion::arrow::ipc::writer::{IpcWriteOptions, StreamWriter};
use datafusion::catalog::TableProvider;
use datafusion::common::{TableReference, exec_datafusion_err, not_impl_err};
use datafusion::error::Result;
use datafusion::execution::TaskContext;
use datafusion::logical_expr::{Extension, LogicalPlan, ScalarUDF};
use datafusion_proto::logical_plan::LogicalExtensionCodec;

use bydegree_fold::{Index, Lookup};

const KEYS: &str = "keys";
const NULLS_MATCH: &str = "nulls match";

pub fn compressing<W: std::io::Write>(sink: W, schema: &Schema) -> Result<StreamWriter<W>> {
    let options = IpcWriteOptions::default().try_with_compression(Some(CompressionType::ZSTD))?;
    Ok(StreamWriter::try_new_with_options(sink, schema, options)?)
}

/// Writes nothing for any other function, which is then sent by name.
pub fn encode(function: &ScalarUDF, bytes: &mut Vec<u8>) -> Result<()> {
    let Some(Lookup { index, column, .. }) = Lookup::of(function) else { return Ok(()) };
    let keys =
        index.keys.iter().map(|key| (Arc::new(Field::new("key", key.data_type().clone(), true)), Arc::clone(key)));
    let (fields, columns): (Vec<_>, Vec<_>) = keys.chain(column.clone()).unzip();
    let facts = [(KEYS, index.keys.len().to_string()), (NULLS_MATCH, index.nulls_match.to_string())];
    let schema = Schema::new_with_metadata(fields, HashMap::from(facts.map(|(name, value)| (name.to_owned(), value))));
    let mut writer = compressing(bytes, &schema)?;
    writer.write(&RecordBatch::try_new(Arc::new(schema), columns)?)?;
    Ok(writer.finish()?)
}

pub fn decode(name: &str, bytes: &[u8]) -> Result<Arc<ScalarUDF>> {
    let unknown = || exec_datafusion_err!("there is no function {name} on the cluster");
    let batch = StreamReader::try_new(bytes, None).map_err(|_| unknown())?.next().ok_or_else(unknown)??;
    let schema = batch.schema();
    let keys: usize = schema.metadata().get(KEYS).and_then(|keys| keys.parse().ok()).ok_or_else(unknown)?;
    let nulls_match = schema.metadata().get(NULLS_MATCH).is_some_and(|answer| answer == "true");
    let index = Index::new(batch.columns().iter().take(keys).cloned().collect(), batch.num_rows(), nulls_match)?;
    let column = schema.fields().get(keys).cloned().zip(batch.columns().get(keys).cloned());
    Ok(Arc::new(Lookup::function(&index.ok_or_else(unknown)?, column)))
}

/// For expressions alone.
#[derive(Debug)]
pub struct ExprCodec;

impl LogicalExtensionCodec for ExprCodec {
    fn try_encode_udf(&self, function: &ScalarUDF, bytes: &mut Vec<u8>) -> Result<()> {
        encode(function, bytes)
    }

    fn try_decode_udf(&self, name: &str, bytes: &[u8]) -> Result<Arc<ScalarUDF>> {
        decode(name, bytes)
    }

    fn try_encode(&self, _: &Extension, _: &mut Vec<u8>) -> Result<()> {
        not_impl_err!("sending a logical plan")
    }

    fn try_decode(&self, _: &[u8], _: &[LogicalPlan], _: &TaskContext) -> Result<Extension> {
        not_impl_err!("receiving a logical plan")
    }

    fn try_encode_table_provider(&self, _: &TableReference, _: Arc<dyn TableProvider>, _: &mut Vec<u8>) -> Result<()> {
        not_impl_err!("sending a table")
    }

    fn try_decode_table_provider(
        &self,
        _: &[u8],
        _: &TableReference,
        _: SchemaRef,
        _: &TaskContext,
    ) -> Result<Arc<dyn TableProvider>> {
        not_impl_err!("receiving a table")
    }
}
