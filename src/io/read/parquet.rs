//! Parquet, a row group and a few columns at a time.

use std::sync::Arc;

use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::parquet::DecodeResult;
use datafusion::parquet::arrow::ProjectionMask;
use datafusion::parquet::arrow::arrow_reader::statistics::StatisticsConverter;
use datafusion::parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions};
use datafusion::parquet::arrow::push_decoder::ParquetPushDecoderBuilder;
use datafusion::parquet::file::metadata::{PageIndexPolicy, ParquetMetaDataPushDecoder};
use itertools::Itertools;

use super::pandas::RangeIndex;
use super::rows::{Rows, schema_with_partitions};
use crate::error::{At, Error, Result};
use crate::io::File;

/// Files up to this size cost no more to read whole than to open.
const SMALL_BYTES: u64 = 32 << 10;
const FOOTER_GUESS_BYTES: u64 = 8 << 10;

#[derive(Debug)]
pub struct ParquetFile {
    pub file: File,
    metadata: ArrowReaderMetadata,
    stored_schema: SchemaRef,
}

impl ParquetFile {
    /// Reads the footer. `None` if the file is not Parquet, is too small to be worth reading in parts, or has a
    /// column that is only in its metadata.
    pub async fn open(file: &File) -> Result<Option<Self>> {
        if file.size <= SMALL_BYTES || [".csv", ".tsv", ".gz"].iter().any(|extension| file.name.ends_with(extension)) {
            return Ok(None);
        }
        let mut ranges = Vec::from_iter(std::iter::once(file.size - FOOTER_GUESS_BYTES..file.size));
        let mut bytes = file.ranges(&ranges).await?;
        if !bytes[0].ends_with(b"PAR1") {
            return Ok(None);
        }
        let damaged = damaged(file);
        let mut decoder =
            ParquetMetaDataPushDecoder::try_new(file.size).at(&damaged)?.with_page_index_policy(PageIndexPolicy::Skip);
        let footer = loop {
            decoder.push_ranges(ranges, bytes).at(&damaged)?;
            ranges = match decoder.try_decode().at(&damaged)? {
                DecodeResult::NeedsData(ranges) => ranges,
                DecodeResult::Data(footer) => break Arc::new(footer),
                DecodeResult::Finished => return Err(Error::Data(damaged)),
            };
            bytes = file.ranges(&ranges).await?;
        };
        let stored = ArrowReaderMetadata::try_new(Arc::clone(&footer), ArrowReaderOptions::new()).at(&damaged)?;
        let rows = usize::try_from(footer.file_metadata().num_rows()).at(&damaged)?;
        if RangeIndex::of(stored.schema()).is_some_and(|index| index.fits(rows)) {
            return Ok(None);
        }
        // Labels repeat, so they are decoded once each.
        let coded = stored.schema().fields().iter().map(|field| match field.data_type() {
            DataType::Utf8 | DataType::Utf8View | DataType::LargeUtf8 => {
                Field::clone(field).with_data_type(DataType::Dictionary(DataType::Int32.into(), DataType::Utf8.into()))
            }
            _ => Field::clone(field),
        });
        let options = ArrowReaderOptions::new().with_schema(Arc::new(Schema::new(coded.collect_vec())));
        Ok(Some(Self {
            file: file.clone(),
            stored_schema: Arc::clone(stored.schema()),
            metadata: ArrowReaderMetadata::try_new(footer, options).unwrap_or(stored),
        }))
    }

    /// The columns in the file, with their own types.
    pub fn stored_schema(&self) -> &Schema {
        &self.stored_schema
    }

    /// The stored columns, then those of the file's `key=value` folders.
    pub fn schema(&self) -> SchemaRef {
        schema_with_partitions(self.metadata.schema(), &self.file)
    }

    /// The number of rows in each row group.
    pub fn group_sizes(&self) -> Vec<usize> {
        self.metadata
            .metadata()
            .row_groups()
            .iter()
            .map(|group| usize::try_from(group.num_rows()).unwrap_or(0))
            .collect()
    }

    /// A stored column's least and greatest value in each row group; null where the file does not say.
    pub fn bounds(&self, column: &str) -> Option<(ArrayRef, ArrayRef)> {
        let statistics =
            StatisticsConverter::try_new(column, self.metadata.schema(), self.metadata.parquet_schema()).ok()?;
        let groups = self.metadata.metadata().row_groups();
        statistics.row_group_mins(groups).ok().zip(statistics.row_group_maxes(groups).ok())
    }

    /// Fetches the named columns, or all, of one row group. They are decoded as the iterator is advanced.
    pub async fn read(
        &self,
        group: usize,
        columns: Option<&[&str]>,
    ) -> Result<Box<dyn Iterator<Item = Result<Rows>> + Send>> {
        let damaged = damaged(&self.file);
        let projection = columns.map_or_else(ProjectionMask::all, |names| {
            let stored = names.iter().filter_map(|name| self.metadata.schema().index_of(name).ok());
            ProjectionMask::roots(self.metadata.parquet_schema(), stored)
        });
        let mut decoder = ParquetPushDecoderBuilder::new_with_metadata(self.metadata.clone())
            .with_projection(projection)
            .with_row_groups(vec![group])
            .with_batch_size(8192)
            .build()
            .at(&damaged)?;
        let reader = loop {
            match decoder.try_next_reader().at(&damaged)? {
                DecodeResult::NeedsData(ranges) => {
                    let bytes = self.file.ranges(&ranges).await?;
                    decoder.push_ranges(ranges, bytes).at(&damaged)?;
                }
                DecodeResult::Data(reader) => break reader,
                DecodeResult::Finished => return Ok(Box::new(std::iter::empty())),
            }
        };
        let first = self.group_sizes()[..group].iter().sum::<usize>() as u64 + 1;
        let file = self.file.clone();
        Ok(Box::new(Rows::counted(reader, first).map(move |rows| rows.at(&damaged)?.with_partitions(&file))))
    }
}

fn damaged(file: &File) -> String {
    format!("{}: the file is damaged or cut short", file.name)
}
