//! Tells a file's format, and opens the table in it.

use std::io::Cursor;
use std::sync::Arc;

use datafusion::arrow::array::{RecordBatch, RecordBatchReader};
use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::arrow::error::ArrowError;
use datafusion::arrow::ipc::reader::{FileReader, StreamReader};
use datafusion::parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use itertools::Itertools;

use super::grid::{self, Header};
use super::numbers::Decimal;
use super::pandas::RangeIndex;
use super::rows::{Reading, Rows, schema_with_partitions};
use super::sheet::Sheet;
use super::unpack::{hold, peek, unpack};
use super::{excel, text};
use crate::error::{At, Error, Result};
use crate::io::file::{Content, File, Origin};
use crate::io::rdata::{self, Frame};

impl Sheet {
    /// The table in a file, whose format is known by its first bytes.
    /// Among several worksheets or data frames, it is the first that `suits`.
    pub fn open(
        file: &File,
        content: Box<dyn Content>,
        header: Header,
        suits: &dyn Fn(&Schema) -> bool,
        reading: &Reading,
    ) -> Result<Self> {
        let mut sheets = Self::all(file, content, header, reading)?;
        let suitable = sheets.iter().positions(|sheet| suits(&sheet.schema)).collect_vec();
        if sheets.is_empty() {
            return Err(Error::at(&file.name, "it holds no table"));
        }
        let sheet = sheets.swap_remove(suitable.first().copied().unwrap_or(0));
        if suitable.len() > 1 {
            reading.notes.warn(&file.name, || {
                format!("{} holds {} tables. The first was read: {}", file.name, suitable.len(), sheet.name)
            });
        }
        for caveat in &sheet.caveats {
            reading.notes.warn(caveat, || format!("{}: {caveat}", sheet.name));
        }
        let schema = schema_with_partitions(&sheet.schema, file);
        let file = file.clone();
        Ok(Self { schema, parts: Box::new(sheet.parts.map(move |rows| rows?.with_partitions(&file))), ..sheet })
    }

    fn all(file: &File, content: Box<dyn Content>, header: Header, reading: &Reading) -> Result<Vec<Self>> {
        let name = &file.name;
        if let Origin::Arrow(schema, batches) = &file.origin {
            let rows = batches.iter().map(RecordBatch::num_rows).sum();
            // A reader's memory grows with its batches, and a data frame is often one.
            let slices = batches.iter().flat_map(|batch| {
                let starts = (0..batch.num_rows()).step_by(BATCH_ROWS);
                starts.map(|start| Ok(batch.slice(start, BATCH_ROWS.min(batch.num_rows() - start))))
            });
            return Ok(vec![Self::indexed(name, Arc::clone(schema), rows, slices.collect_vec().into_iter())]);
        }
        let (magic, stream) = unpack(content, file.size).and_then(|stream| peek(stream, 8)).at(name)?;
        let part_name = |count: usize, kind: &str, title: &str| {
            if count > 1 { format!("{name}, {kind} \"{title}\"") } else { name.clone() }
        };
        let damaged = format!("{name}: the file is damaged or cut short");
        Ok(match magic[..] {
            [b'P', b'A', b'R', b'1', ..] => {
                let reader = ParquetRecordBatchReaderBuilder::try_new(bytes::Bytes::from(hold(stream).at(name)?))
                    .at(&damaged)?;
                let schema = Arc::clone(reader.schema());
                let rows = usize::try_from(reader.metadata().file_metadata().num_rows()).at(&damaged)?;
                vec![Self::indexed(name, schema, rows, reader.with_batch_size(BATCH_ROWS).build().at(&damaged)?)]
            }
            [b'A', b'R', b'R', b'O', b'W', b'1', ..] => {
                let reader = FileReader::try_new(Cursor::new(hold(stream).at(name)?), None).at(&damaged)?;
                vec![Self::of_arrow(name, reader).at(&damaged)?]
            }
            [0xff, 0xff, 0xff, 0xff, ..] => {
                let reader = StreamReader::try_new(stream, None).at(&damaged)?;
                vec![Self::of_arrow(name, reader).at(&damaged)?]
            }
            [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                let mut worksheets = excel::worksheets(name, hold(stream).at(name)?)?;
                worksheets.retain(|(_, lines)| !lines.is_empty());
                let count = worksheets.len();
                let sheets = worksheets.into_iter().map(|(title, lines)| {
                    grid::sheet(
                        part_name(count, "sheet", &title),
                        Box::new(lines.into_iter().map(Ok)),
                        None,
                        header,
                        reading,
                    )
                });
                sheets.try_collect()?
            }
            _ if rdata::is_r_data(&magic) => {
                let frames = Frame::all_in(&rdata::read(stream).at(name)?);
                let count = frames.len();
                let sheet = |Frame { name, batch, caveats }| Self {
                    caveats,
                    ..Self::typed(part_name(count, "data frame", &name), batch.schema(), std::iter::once(Ok(batch)))
                };
                frames.into_iter().map(sheet).collect()
            }
            _ => {
                let (lines, separator) = text::lines(name, stream, reading)?;
                vec![grid::sheet(name.clone(), lines, Some(separator), header, reading)?]
            }
        })
    }

    fn of_arrow(name: &str, reader: impl RecordBatchReader + Send + 'static) -> Result<Self, ArrowError> {
        let schema = reader.schema();
        if RangeIndex::of(&schema).is_none() {
            return Ok(Self::typed(name.into(), schema, reader));
        }
        let batches: Vec<RecordBatch> = reader.try_collect()?;
        let rows = batches.iter().map(RecordBatch::num_rows).sum();
        Ok(Self::indexed(name, schema, rows, batches.into_iter().map(Ok)))
    }

    /// A table of so many rows, with any index that pandas left in its metadata.
    fn indexed(
        name: &str,
        schema: SchemaRef,
        rows: usize,
        batches: impl Iterator<Item = Result<RecordBatch, ArrowError>> + Send + 'static,
    ) -> Self {
        match RangeIndex::of(&schema).filter(|index| index.fits(rows)) {
            Some(mut index) => {
                Self::typed(name.into(), index.schema(&schema), batches.map(move |batch| index.add_to(&batch?)))
            }
            None => Self::typed(name.into(), schema, batches),
        }
    }

    fn typed(
        name: String,
        schema: SchemaRef,
        batches: impl Iterator<Item = datafusion::arrow::error::Result<RecordBatch>> + Send + 'static,
    ) -> Self {
        let damaged = format!("{name}: the file is damaged or cut short");
        let parts = Rows::counted(batches, 1).map(move |rows| rows.at(&damaged));
        Self { name, schema, decimal: Decimal::Point, is_text: false, caveats: Vec::new(), parts: Box::new(parts) }
    }
}

const BATCH_ROWS: usize = 1 << 16;
