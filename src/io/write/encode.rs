//! Batches to bytes.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, RecordBatch, RecordBatchOptions, StringArray};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::arrow::error::ArrowError;
use datafusion::arrow::{csv, ipc, json};
use datafusion::parquet::arrow::arrow_writer::ArrowWriterOptions;
use datafusion::parquet::arrow::{
    ARROW_SCHEMA_META_KEY, ArrowSchemaConverter, ArrowWriter, encode_arrow_schema, parquet_to_arrow_schema,
};
use datafusion::parquet::basic::Compression;
use datafusion::parquet::errors::ParquetError;
use datafusion::parquet::file::metadata::KeyValue;
use datafusion::parquet::file::properties::{EnabledStatistics, WriterProperties};
use itertools::Itertools;

use super::encoder::{Failure, Provenance, formatters};
use super::format::{Format, Output};
use super::{Batches, display, excel, rds};

pub fn encode(
    format: Format,
    output: &Output,
    schema: &SchemaRef,
    batches: Batches,
    provenance: &Provenance,
    sink: &mut (dyn Write + Send),
) -> Result<(), Failure> {
    match format {
        Format::Table => display::table(schema, batches, output, sink),
        Format::Csv => delimited(b',', output.spreadsheet_safe, schema, batches, sink),
        Format::Tsv => delimited(b'\t', output.spreadsheet_safe, schema, batches, sink),
        Format::JsonLines => objects::<json::writer::LineDelimited>(batches, sink),
        Format::Json => objects::<json::writer::JsonArray>(batches, sink),
        Format::Markdown => markdown(schema, batches, sink),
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
    }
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

fn delimited(
    separator: u8,
    spreadsheet_safe: bool,
    schema: &SchemaRef,
    batches: Batches,
    sink: &mut dyn Write,
) -> Result<(), Failure> {
    let guard = |text: &str| {
        let is_formula = spreadsheet_safe && text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r']);
        if is_formula { format!("'{text}") } else { text.to_owned() }
    };
    let as_written = |batch: &RecordBatch| {
        let columns = batch.columns().iter().map(|column| -> Result<ArrayRef, ArrowError> {
            if column.data_type().is_nested() && !is_text(column.data_type())
                || spreadsheet_safe && is_text(column.data_type())
            {
                let texts = cast(column, &DataType::Utf8)?;
                return Ok(Arc::new(
                    texts.as_string::<i32>().iter().map(|text| text.map(guard)).collect::<StringArray>(),
                ));
            }
            Ok(Arc::clone(column))
        });
        let names = schema.fields().iter().map(|field| guard(field.name()));
        RecordBatch::try_from_iter(names.zip(columns.collect::<Result<Vec<_>, _>>()?))
    };
    // Nothing is printed until the query has shown that it can run.
    let first = batches.next().transpose()?.unwrap_or_else(|| RecordBatch::new_empty(Arc::clone(schema)));
    if spreadsheet_safe {
        sink.write_all("\u{feff}".as_bytes())?;
    }
    for (index, batch) in std::iter::once(Ok(first)).chain(batches).enumerate() {
        let mut text = Vec::new();
        csv::WriterBuilder::new()
            .with_delimiter(separator)
            .with_header(index == 0)
            .build(&mut text)
            .write(&as_written(&batch?)?)?;
        sink.write_all(&text)?;
    }
    Ok(())
}

fn objects<F: json::writer::JsonFormat>(batches: Batches, sink: &mut dyn Write) -> Result<(), Failure> {
    let mut writer = json::WriterBuilder::new().with_explicit_nulls(true).build::<_, F>(sink);
    for batch in batches {
        writer.write(&batch?)?;
    }
    Ok(writer.finish()?)
}

fn markdown(schema: &SchemaRef, batches: Batches, sink: &mut dyn Write) -> Result<(), Failure> {
    let escape = |text: String| {
        let escaped =
            ['\\', '|', '<', '*', '`', '['].iter().fold(text, |text, mark| text.replace(*mark, &format!("\\{mark}")));
        escaped.replace('\r', "").replace('\n', "<br>")
    };
    writeln!(sink, "| {} |", schema.fields().iter().map(|field| escape(field.name().clone())).join(" | "))?;
    writeln!(
        sink,
        "|{}|",
        schema.fields().iter().map(|field| if field.data_type().is_numeric() { "---:" } else { "---" }).join("|")
    )?;
    for batch in batches {
        let batch = batch?;
        let columns = formatters(&batch)?;
        for row in 0..batch.num_rows() {
            writeln!(sink, "| {} |", columns.iter().map(|column| escape(column.value(row).to_string())).join(" | "))?;
        }
    }
    Ok(())
}
