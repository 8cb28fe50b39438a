//! One file of an input, as segments. Large Parquet with ids stays where it is; anything else is read now.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::DataType;
use itertools::Itertools;

use super::ingest::Ingest;
use super::layout::{self, Field, Layout};
use super::options::TempType;
use super::quantity::Quantity;
use super::reader::InputReader;
use super::segment::{Data, Segment};
use crate::error::{At, Error, Result};
use crate::io::parts::Point;
use crate::io::read::parquet::ParquetFile;
use crate::io::read::{Header, Sheet};
use crate::io::{self, File, Id, blocking, limits};

/// Points of a streamed file that make one segment.
const SEGMENT_POINTS: usize = 1 << 18;
/// A lone Parquet file of one row group, with fewer rows than this, is read at once.
const SMALL_ROWS: usize = 1 << 16;

pub struct InputFile {
    pub name: String,
    pub segments: Vec<Segment>,
    pub has_ids: bool,
    pub has_text_ids: bool,
    pub temp_type: Option<TempType>,
    /// The file, if it has only its name for an id.
    named_by: Option<File>,
}

impl InputFile {
    /// None for an empty part of a larger table.
    pub async fn open(reader: Arc<InputReader>, file: File, is_alone: bool) -> Result<Option<Self>> {
        let parquet = ParquetFile::open(&file).await?;
        if let Some(parquet) = parquet.filter(|parquet| parquet.group_sizes().iter().any(|rows| *rows > 0)) {
            let layout = Layout::detect(&reader, &file.name, &parquet.schema(), None)?;
            let is_plain = layout.year.is_some()
                && layout.variable.is_none()
                && (layout.place.is_none() || reader.quantity == Quantity::Pop);
            let is_small = is_alone && matches!(parquet.group_sizes()[..], [rows] if rows < SMALL_ROWS);
            if is_plain && layout.scenario.is_some() && !is_small {
                return Self::of_row_groups(Arc::new(parquet), Arc::new(layout)).map(Some);
            }
        }
        let content = file.open().await?;
        blocking(move || {
            let header = Header::Known(layout::is_header);
            let sheet = Sheet::open(&file, content, header, &layout::has_years, &reader.reading)?;
            Self::read(&reader, &file, sheet, !is_alone && file.is_part())
        })
        .await
    }

    fn read(reader: &InputReader, file: &File, mut sheet: Sheet, may_be_empty: bool) -> Result<Option<Self>> {
        let name = &sheet.name;
        let first = match sheet.parts.next().transpose()?.filter(|rows| rows.batch.num_rows() > 0) {
            Some(first) => first,
            None if may_be_empty => return Ok(None),
            None => return Err(Error::at(name, "it has a header, but no rows")),
        };
        let layout = Layout::detect(reader, name, &sheet.schema, sheet.is_text.then_some(&first.batch))?;
        let mut ingest =
            Ingest { decimal: sheet.decimal, ..Ingest::new(reader, &layout, name, file, sheet.is_text, 0) };
        let mut segments = Vec::new();
        let mut scenarios = 0;
        let mut parts = std::iter::once(Ok(first)).chain(sheet.parts).peekable();
        while let Some(rows) = parts.next() {
            ingest.add(&rows?)?;
            if ingest.builder.len() >= SEGMENT_POINTS || parts.peek().is_none() {
                let table = ingest.seal()?;
                scenarios += table.tracks.iter().dedup_by(|a, b| a.id == b.id).count();
                if scenarios > limits::SCENARIOS {
                    return Err(Error::at(
                        name,
                        format_args!("more than {} scenarios, which is the limit", limits::SCENARIOS),
                    ));
                }
                segments.push(Segment::within_budget(table, reader)?);
            }
        }
        if segments.iter().all(|segment| segment.points == 0) {
            let noun = reader.quantity.noun();
            return Err(Error::at(name, format_args!("every {noun} value is missing, or is not for the US")));
        }
        Ok(Some(Self {
            name: name.clone(),
            has_ids: layout.has_ids() || file.id.is_some(),
            has_text_ids: segments.iter().any(|segment| matches!(segment.ids, Some((_, Id::Text(_))))),
            temp_type: ingest.temp_type,
            named_by: Some(file.clone()).filter(|_| file.id.is_some() && !layout.has_ids()),
            segments,
        }))
    }

    fn of_row_groups(parquet: Arc<ParquetFile>, layout: Arc<Layout>) -> Result<Self> {
        let file = &parquet.file;
        let ids = stated_bounds(&parquet, layout.scenario.as_ref());
        let years = stated_bounds(&parquet, layout.year.as_ref());
        let is_stored_as_text = layout.scenario.as_ref().is_some_and(|field| {
            file.partition(&field.name).is_none()
                && parquet.schema().field_with_name(&field.name).is_ok_and(|field| !field.data_type().is_numeric())
        });
        let has_text_ids =
            is_stored_as_text || ids.iter().any(|ids| matches!(ids, Some((Id::Text(_), _) | (_, Id::Text(_)))));
        let mut segments = Vec::new();
        for (group, rows) in parquet.group_sizes().into_iter().enumerate().filter(|(_, rows)| *rows > 0) {
            let points = rows.saturating_mul(layout.values.len());
            if points > limits::ROW_GROUP_VALUES {
                let problem = format_args!(
                    "a row group holds {points} values, over the limit of {}. Write the file with smaller row groups",
                    limits::ROW_GROUP_VALUES
                );
                return Err(Error::at(&file.name, problem));
            }
            segments.push(Segment {
                // Numbers that are not whole become text, and then their stored order no longer holds.
                ids: ids[group].clone().filter(|ids| ids.0 == ids.1 || !has_text_ids || is_stored_as_text),
                first_year: years[group].as_ref().and_then(|(first, _)| first.as_integer()),
                points,
                checksum: file.size,
                data: Data::RowGroup { file: Arc::clone(&parquet), layout: Arc::clone(&layout), group },
            });
        }
        Ok(Self {
            name: file.name.clone(),
            segments,
            has_ids: true,
            has_text_ids,
            temp_type: layout.temp_type,
            named_by: None,
        })
    }

    /// Gives files that are pieces of one series the same id, or none.
    pub fn join_pieces(mut parts: Vec<Self>, reader: &InputReader) -> Result<Vec<Self>> {
        let Some(files) = parts.iter().map(|part| part.named_by.as_ref()).collect::<Option<Vec<_>>>() else {
            return Ok(parts);
        };
        let ids = io::parts::scenario_ids(&files, |index| parts[index].points(), reader.notes())?;
        for (part, id) in parts.iter_mut().zip(ids) {
            if part.named_by.as_ref().is_some_and(|file| file.id != id) {
                part.rename(id.as_deref().map(Id::from_label));
            }
        }
        Ok(parts)
    }

    /// Each place and year of a file that has been read.
    fn points(&self) -> Result<Vec<Point>> {
        let mut points = Vec::new();
        for segment in &self.segments {
            let table = match &segment.data {
                Data::Memory(table) => Arc::clone(table),
                Data::Spilled(spilled) => Arc::new(spilled.load().at("a temporary file")?),
                Data::RowGroup { .. } => continue,
            };
            for track in &table.tracks {
                points.extend(
                    table.years[track.points.clone()].iter().map(|year| (u32::from(track.area), i32::from(*year))),
                );
            }
        }
        Ok(points)
    }

    /// Gives the one scenario of a file that has been read another id, or none.
    fn rename(&mut self, id: Option<Id>) {
        self.has_ids = id.is_some();
        self.has_text_ids = matches!(id, Some(Id::Text(_)));
        let id = id.unwrap_or(Id::ONLY);
        for segment in &mut self.segments {
            segment.change_ids(|table| table.tracks.iter_mut().for_each(|track| track.id = id.clone()));
        }
    }
}

/// The least and greatest value of a column in each row group, as far as the file or its folder states them.
fn stated_bounds(parquet: &ParquetFile, field: Option<&Field>) -> Vec<Option<(Id, Id)>> {
    let groups = parquet.group_sizes().len();
    let stated = |field: &Field| {
        if let Some(value) = parquet.file.partition(&field.name) {
            return Some(vec![value.map(|value| (Id::from_label(value), Id::from_label(value))); groups]);
        }
        let (least, most) = parquet.bounds(&field.name)?;
        Some(stated_ids(&least)?.into_iter().zip(stated_ids(&most)?).map(|(least, most)| least.zip(most)).collect())
    };
    field.and_then(stated).unwrap_or_else(|| vec![None; groups])
}

/// The ids that a Parquet file states for its row groups. Text stays as it is stored, since that is how it was sorted.
fn stated_ids(column: &ArrayRef) -> Option<Vec<Option<Id>>> {
    if column.data_type().is_numeric() {
        return Some((0..column.len()).map(|row| Id::in_column(column, row, false)).collect());
    }
    let labels = cast(column, &DataType::Utf8).ok()?;
    Some(labels.as_string::<i32>().iter().map(|label| Some(Id::Text(label?.into()))).collect())
}
