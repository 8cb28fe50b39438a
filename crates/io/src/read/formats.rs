//! Tells a file's format, and opens the table in it.

use std::io::Cursor;
use std::sync::Arc;

use datafusion::arrow::array::{RecordBatch, RecordBatchReader};
use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::arrow::error::ArrowError;
use datafusion::arrow::ipc::reader::{FileReader, StreamReader};
use datafusion::parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use itertools::Itertools;

use super::heading::Header;
use super::pandas::RangeIndex;
use super::rows::{Reading, Rows, schema_with_partitions};
use super::sheet::{Sheet, TableKind};
use super::unpack::{hold, peek, unpack};
use super::{excel, grid, netcdf, text, width};
use crate::file::{Content, File, Origin};
use crate::rdata::{self, Frame};
use bydegree_core::error::{At, Error, Result};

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
                format!("{} holds {} tables. Only the first was read: {}", file.name, suitable.len(), sheet.name)
            });
        }
        if let Some(first) = sheet.preamble.first().filter(|_| sheet.is_text) {
            reading.notes.note(&format!("titles {}", file.id.as_ref().map_or(&*file.name, |_| "")), || {
                format!("{}: the text above the header was skipped, from \"{first:.40}\" on", sheet.name)
            });
        }
        Ok(sheet.chosen(file, reading))
    }

    /// Readies one of [`Self::all`] to be read: reports its caveats, and adds the columns of the file's folders.
    pub fn chosen(self, file: &File, reading: &Reading) -> Self {
        for caveat in &self.caveats {
            reading.notes.warn(caveat, || format!("{}: {caveat}", self.name));
        }
        let schema = schema_with_partitions(&self.schema, file);
        let file = file.clone();
        Self { schema, parts: Box::new(self.parts.map(move |rows| rows?.with_partitions(&file))), ..self }
    }

    /// Every table in a file.
    pub fn all(file: &File, content: Box<dyn Content>, header: Header, reading: &Reading) -> Result<Vec<Self>> {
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
        let damaged = format!("{name}: the file is damaged or cut short");
        Ok(match magic[..] {
            [b'P', b'A', b'R', b'1', ..] => {
                let reader = ParquetRecordBatchReaderBuilder::try_new(bytes::Bytes::from(hold(stream).at(name)?))
                    .at(&damaged)?;
                let schema = Arc::clone(reader.schema());
                let rows = usize::try_from(reader.metadata().file_metadata().num_rows()).at(&damaged)?;
                for group in reader.metadata().row_groups() {
                    let columns = group.columns().iter().map(|column| width::bytes_to_read(column, false));
                    width::check_room(name, columns, reading.memory_limit)?;
                }
                let usual = if reading.is_whole { WHOLE_BATCH_ROWS } else { BATCH_ROWS };
                let batch_rows = width::batch_rows(schema.fields().len(), usual);
                vec![Self::indexed(name, schema, rows, reader.with_batch_size(batch_rows).build().at(&damaged)?)]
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
                Self::of_workbook(name, hold(stream).at(name)?, header, reading)?
            }
            [b'C', b'D', b'F', 1 | 2 | 5, ..] | [0x89, b'H', b'D', b'F', ..] => {
                netcdf::sheets(file, hold(stream).at(name)?, header, reading)?
            }
            _ if rdata::is_r_data(&magic) => {
                let native = reading.given_encoding()?.unwrap_or(encoding_rs::UTF_8);
                let frames = Frame::all_in(&rdata::read_encoded(stream, native).at(name)?);
                let count = frames.len();
                let sheet = |frame: Frame| {
                    let sheet = Self::of_batches(name, frame.batch.schema(), std::iter::once(Ok(frame.batch)));
                    Self { caveats: frame.caveats, ..sheet }.titled(TableKind::DataFrame, frame.name, count)
                };
                frames.into_iter().map(sheet).collect()
            }
            _ => {
                let (lines, separator) = text::lines(name, stream, reading)?;
                vec![grid::sheet(name.clone(), lines, Some(separator), header, reading)?]
            }
        })
    }

    fn of_workbook(name: &str, bytes: Vec<u8>, header: Header, reading: &Reading) -> Result<Vec<Self>> {
        let mut worksheets = excel::worksheets(name, bytes)?;
        worksheets.retain(|(_, lines)| lines.iter().any(|line| !line.text().is_empty()));
        let count = worksheets.len();
        let mut sheets = Vec::<Self>::new();
        for (title, lines) in worksheets {
            let shown = if count > 1 { format!("{name}, sheet \"{title}\"") } else { name.to_owned() };
            let sheet = grid::sheet(shown, Box::new(lines.into_iter().map(Ok)), None, header, reading)?;
            let mut sheet = sheet.titled(TableKind::Worksheet, title, 1);
            sheets.last().into_iter().for_each(|before| sheet.continue_from(before));
            sheets.push(sheet);
        }
        Ok(sheets)
    }

    fn of_arrow(name: &str, reader: impl RecordBatchReader + Send + 'static) -> Result<Self, ArrowError> {
        let schema = reader.schema();
        if RangeIndex::of(&schema).is_none() {
            return Ok(Self::of_batches(name, schema, reader));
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
                Self::of_batches(name, index.schema(&schema), batches.map(move |batch| index.add_to(&batch?)))
            }
            None => Self::of_batches(name, schema, batches),
        }
    }

    fn of_batches(
        name: &str,
        schema: SchemaRef,
        batches: impl Iterator<Item = Result<RecordBatch, ArrowError>> + Send + 'static,
    ) -> Self {
        let damaged = format!("{name}: the file is damaged or cut short");
        Self::typed(name.into(), schema, Rows::counted(batches, 1).map(move |rows| rows.at(&damaged)))
    }
}

const BATCH_ROWS: usize = 1 << 16;
/// A damaged file may state any number of rows, and room is made for a batch before it is read.
const WHOLE_BATCH_ROWS: usize = 1 << 22;
