//! Batches to bytes.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::Arc;

use datafusion::arrow::array::{RecordBatch, RecordBatchOptions};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::arrow::error::ArrowError;
use datafusion::arrow::{ipc, json};
use datafusion::parquet::arrow::arrow_writer::ArrowWriterOptions;
use datafusion::parquet::arrow::{
    ARROW_SCHEMA_META_KEY, ArrowSchemaConverter, ArrowWriter, encode_arrow_schema, parquet_to_arrow_schema,
};
use datafusion::parquet::basic::Compression;
use datafusion::parquet::errors::ParquetError;
use datafusion::parquet::file::metadata::KeyValue;
use datafusion::parquet::file::properties::{EnabledStatistics, WriterProperties};
use itertools::Itertools;

use super::delimited::Delimited;
use super::encoder::{Failure, Provenance};
use super::format::{Format, Output};
use super::{Batches, display, excel, markdown, rds};

/// Gives the first text that was changed so that a spreadsheet will not run it, which is done if `guards`.
pub fn encode(
    format: Format,
    output: &Output,
    guards: bool,
    schema: &SchemaRef,
    batches: Batches,
    provenance: &Provenance,
    sink: &mut (dyn Write + Send),
) -> Result<Option<String>, Failure> {
    let written = match format {
        Format::Csv | Format::Tsv => {
            let mut text = Delimited::new(if format == Format::Csv { b',' } else { b'\t' }, guards);
            text.write(if output.spreadsheet_safe { "\u{feff}" } else { "" }, schema, batches, sink)?;
            return Ok(text.first_guarded);
        }
        Format::Table => display::table(schema, batches, output, sink),
        Format::JsonLines => objects::<json::writer::LineDelimited>(batches, sink),
        Format::Json => objects::<json::writer::JsonArray>(batches, sink),
        Format::Markdown => markdown::table(schema, batches, sink),
        Format::Excel => excel::workbook(schema, batches, provenance, sink),
        Format::Rds => rds::data_frame(schema, batches, provenance, sink),
        Format::Parquet => {
            let mut writer = parquet_writer(schema, provenance, sink)?;
            for batch in batches {
                writer.write(&batch?)?;
            }
            Ok(writer.close().map(drop)?)
        }
        Format::Arrow => {
            let schema = portable(schema, provenance);
            let mut writer = ipc::writer::FileWriter::try_new(sink, &schema)?;
            for batch in batches {
                writer.write(&cast_to(&schema, &batch?)?)?;
            }
            Ok(writer.finish()?)
        }
    };
    written.map(|()| None)
}

/// A schema for other programs, with the provenance. Older Arrow readers, R's among them, do not know string views.
pub fn portable(schema: &Schema, provenance: &Provenance) -> SchemaRef {
    let plain = |field: &Arc<Field>| {
        let data_type = if is_text(field.data_type()) { DataType::Utf8 } else { field.data_type().clone() };
        Field::new(field.name(), data_type, true).with_metadata(field.metadata().clone())
    };
    Arc::new(Schema::new_with_metadata(
        schema.fields().iter().map(plain).collect_vec(),
        provenance.iter().cloned().collect(),
    ))
}

pub fn cast_to(schema: &SchemaRef, batch: &RecordBatch) -> Result<RecordBatch, ArrowError> {
    let columns = batch.columns().iter().zip(schema.fields()).map(|(column, field)| cast(column, field.data_type()));
    let rows = RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
    RecordBatch::try_new_with_options(Arc::clone(schema), columns.try_collect()?, &rows)
}

pub(super) fn is_text(data_type: &DataType) -> bool {
    match data_type {
        DataType::Dictionary(_, values) => is_text(values),
        other => matches!(other, DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View),
    }
}

/// The provenance, and the columns' metadata twice: as JSON, and in the schema that Arrow's readers look for.
fn parquet_metadata(schema: &Schema, provenance: &Provenance) -> Result<Vec<KeyValue>, ParquetError> {
    let mut pairs = provenance.clone();
    let described = schema.fields().iter().filter(|field| field.metadata().contains_key("description"));
    let columns: BTreeMap<_, BTreeMap<_, _>> =
        described.map(|field| (field.name(), field.metadata().iter().collect())).collect();
    if !columns.is_empty() {
        pairs.push(("bydegree.columns".into(), serde_json::json!(columns).to_string()));
        // These are the types that a reader would choose with no such schema. Older ones do not know string views.
        let plain = parquet_to_arrow_schema(&ArrowSchemaConverter::new().convert(schema)?, None)?;
        let fields = plain.fields().iter().zip(schema.fields());
        let fields = fields.map(|(plain, own)| Field::clone(plain).with_metadata(own.metadata().clone())).collect_vec();
        let encoded = encode_arrow_schema(&Schema::new_with_metadata(fields, pairs.iter().cloned().collect()));
        pairs.push((ARROW_SCHEMA_META_KEY.into(), encoded));
    }
    Ok(pairs.into_iter().map(|(key, value)| KeyValue::new(key, value)).collect())
}

pub(super) fn parquet_writer<W: Write + Send>(
    schema: &SchemaRef,
    provenance: &Provenance,
    sink: W,
) -> Result<ArrowWriter<W>, ParquetError> {
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_max_row_group_row_count(Some(1 << 18))
        .set_max_row_group_bytes(Some(64 << 20))
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_key_value_metadata(Some(parquet_metadata(schema, provenance)?));
    // Dictionaries of numbers are the slowest part of writing. Results rarely repeat, and years and ids compress well anyway.
    for field in schema.fields().iter().filter(|field| field.data_type().is_numeric()) {
        properties = properties.set_column_dictionary_enabled(field.name().as_str().into(), false);
    }
    ArrowWriter::try_new_with_options(
        sink,
        Arc::clone(schema),
        ArrowWriterOptions::new().with_properties(properties.build()).with_skip_arrow_metadata(true),
    )
}

fn objects<F: json::writer::JsonFormat>(batches: Batches, sink: &mut dyn Write) -> Result<(), Failure> {
    let mut writer = json::WriterBuilder::new().with_explicit_nulls(true).build::<_, F>(sink);
    for batch in batches {
        writer.write(&batch?)?;
    }
    Ok(writer.finish()?)
}
