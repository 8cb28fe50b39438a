//! Parquet, a row group and a few columns at a time.

use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::parquet::DecodeResult;
use datafusion::parquet::arrow::arrow_reader::statistics::StatisticsConverter;
use datafusion::parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader};
use datafusion::parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels};
use datafusion::parquet::file::metadata::{PageIndexPolicy, ParquetMetaDataPushDecoder};
use itertools::{Itertools, izip};

use super::pages::{Fetched, Stored};
use super::pandas::RangeIndex;
use super::rows::{Rows, schema_with_partitions};
use super::width;
use crate::File;
use crate::ahead::FileParts;
use crate::file::Origin;
use bydegree_core::error::{At, Error, Result};

/// Files up to this size cost no more to read whole than to open.
const SMALL_BYTES: u64 = 32 << 10;
/// A footer is guessed to be a sixty-fourth of its file, within these bounds.
const FOOTER_BYTES: [u64; 2] = [8 << 10, 256 << 10];
const BATCH_ROWS: usize = 8192;

#[derive(Debug)]
pub struct ParquetFile {
    pub file: File,
    metadata: ArrowReaderMetadata,
    stored_schema: SchemaRef,
}

impl ParquetFile {
    /// Fetches a small file whole, and else is as [`Self::open`].
    pub async fn open_any_size(file: &File) -> Result<Option<Self>> {
        if file.size > SMALL_BYTES {
            return Self::open(file).await;
        }
        let whole = File { origin: Origin::Memory(file.range(0..file.size).await?), ..file.clone() };
        Self::of_footer(&whole).await
    }

    /// What [`Self::open_any_size`] reads first.
    pub fn first_read(file: &File) -> FileParts {
        let guess =
            if file.size > SMALL_BYTES { (file.size / 64).clamp(FOOTER_BYTES[0], FOOTER_BYTES[1]) } else { file.size };
        (file.clone(), Vec::from_iter(std::iter::once(file.size - guess..file.size)))
    }

    /// Reads the footer. `None` if the file is not Parquet, is too small to be worth reading in parts, or has a
    /// column that is only in its metadata.
    pub async fn open(file: &File) -> Result<Option<Self>> {
        if Self::may_be_in_parts(file) { Self::of_footer(file).await } else { Ok(None) }
    }

    pub fn may_be_in_parts(file: &File) -> bool {
        file.size > SMALL_BYTES && ![".csv", ".tsv", ".gz"].iter().any(|extension| file.name.ends_with(extension))
    }

    async fn of_footer(file: &File) -> Result<Option<Self>> {
        let (_, mut ranges) = Self::first_read(file);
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

    /// What it takes to read each stored column, in the row group where that is most. See [`width::bytes_to_read`].
    pub fn bytes_to_read(&self, unpacks: bool) -> Vec<usize> {
        let mut most = vec![0; self.stored_schema.fields().len()];
        for group in self.metadata.metadata().row_groups() {
            for (leaf, column) in group.columns().iter().enumerate() {
                if let Some(bytes) = most.get_mut(self.metadata.parquet_schema().get_column_root_idx(leaf)) {
                    *bytes = width::bytes_to_read(column, unpacks).max(*bytes);
                }
            }
        }
        most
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
        let projection = self.projection(columns);
        let fetched = self.fetch(group, &projection).await?;
        let types = Some(self.metadata.schema().fields());
        let levels = parquet_to_arrow_field_levels(self.metadata.parquet_schema(), projection, types).at(&damaged)?;
        let rows = width::batch_rows(fetched.columns.len(), BATCH_ROWS).min(self.group_sizes()[group].max(1));
        let reader = ParquetRecordBatchReader::try_new_with_row_groups(&levels, &fetched, rows, None).at(&damaged)?;
        let first = self.group_sizes()[..group].iter().sum::<usize>() as u64 + 1;
        let file = self.file.clone();
        Ok(Box::new(Rows::counted(reader, first).map(move |rows| rows.at(&damaged)?.with_partitions(&file))))
    }

    fn projection(&self, columns: Option<&[&str]>) -> ProjectionMask {
        columns.map_or_else(ProjectionMask::all, |names| {
            let stored = names.iter().filter_map(|name| self.metadata.schema().index_of(name).ok());
            ProjectionMask::roots(self.metadata.parquet_schema(), stored)
        })
    }

    /// What [`Self::read`] would fetch from another machine.
    pub fn distant_parts(&self, group: usize, columns: Option<&[&str]>) -> Option<FileParts> {
        let (_, ranges) = self.file.is_distant().then(|| self.chunks(group, &self.projection(columns)))??;
        Some((self.file.clone(), ranges))
    }

    /// The leaves of some columns, and where each is in one row group.
    fn chunks(&self, group: usize, projection: &ProjectionMask) -> Option<(Vec<usize>, Vec<Range<u64>>)> {
        let group = self.metadata.metadata().row_group(group);
        let wanted = (0..group.num_columns()).filter(|column| projection.leaf_included(*column)).collect_vec();
        let range = |column: &usize| {
            let column = group.column(*column);
            let start = u64::try_from(column.dictionary_page_offset().unwrap_or(column.data_page_offset())).ok()?;
            Some(start..start + u64::try_from(column.compressed_size()).ok()?)
        };
        let ranges = wanted.iter().map(range).collect::<Option<_>>()?;
        Some((wanted, ranges))
    }

    async fn fetch(&self, group: usize, projection: &ProjectionMask) -> Result<Fetched<'_>> {
        let (wanted, ranges) = self.chunks(group, projection).ok_or_else(|| Error::Data(damaged(&self.file)))?;
        let metadata = self.metadata.metadata();
        let group = metadata.row_group(group);
        let bytes = self.file.ranges(&ranges).await?;
        let columns = izip!(wanted, ranges, bytes)
            .map(|(column, range, bytes)| (column, Arc::new(Stored { start: range.start, bytes })));
        Ok(Fetched { metadata, group, columns: columns.collect() })
    }
}

fn damaged(file: &File) -> String {
    format!("{}: the file is damaged or cut short", file.name)
}

#[cfg(test)]
mod tests {
    use datafusion::arrow::array::{AsArray, RecordBatch};
    use datafusion::arrow::compute::concat_batches;
    use datafusion::arrow::datatypes::Float64Type;
    use datafusion::parquet::arrow::ArrowWriter;
    use datafusion::parquet::basic::Encoding;
    use datafusion::parquet::file::properties::{WriterProperties, WriterVersion};
    use itertools::Itertools;

    use super::{File, ParquetFile};
    use bydegree_core::arrays::numbers;

    #[tokio::test]
    async fn split_floats_are_read_as_written_with_and_without_nulls_in_both_kinds_of_page() {
        let value = |row: i32| f64::from(row).sin() * 1e9;
        let gapped =
            numbers((0..9001).map(|row| Some(value(row)).filter(|_| row % 7 != 3 && !(1000..3000).contains(&row))));
        let columns = [("whole", numbers((0..9001).map(value)), false), ("gapped", gapped, true)];
        let written = RecordBatch::try_from_iter_with_nullable(columns).unwrap();
        for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
            let properties = WriterProperties::builder()
                .set_writer_version(version)
                .set_dictionary_enabled(false)
                .set_encoding(Encoding::BYTE_STREAM_SPLIT)
                .set_write_batch_size(777)
                .set_data_page_row_count_limit(777);
            let mut writer = ArrowWriter::try_new(Vec::new(), written.schema(), Some(properties.build())).unwrap();
            writer.write(&written).unwrap();
            let file = File::in_memory("split.parquet", writer.into_inner().unwrap().into());
            let parquet = ParquetFile::open(&file).await.unwrap().unwrap();
            let batches = parquet.read(0, None).await.unwrap().map(|rows| rows.unwrap().batch).collect_vec();
            assert_eq!(concat_batches(&batches[0].schema(), &batches).unwrap().columns(), written.columns());
            let alone = parquet.read(0, Some(&["gapped"])).await.unwrap().next().unwrap().unwrap().batch;
            assert_eq!(alone.column(0).as_primitive::<Float64Type>().iter().nth(3), Some(None));
        }
    }
}
