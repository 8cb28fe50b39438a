//! One table of an input, as segments. Large Parquet with ids stays where it is; anything else is read now.

use std::sync::Arc;

use super::ingest::Ingest;
use super::layout::Layout;
use super::picking::PickTally;
use super::reader::InputReader;
use super::row_groups::RowGroups;
use super::scaling::Scaling;
use super::selection::Lack;
use super::series::Series;
use crate::options::TempType;
use crate::quantity::ALL;
use crate::store::points::{PointTable, PointTableBuilder};
use crate::store::segment::{Data, Segment};
use bydegree_core::error::{At, Error, Result};
use bydegree_io::ahead::Ahead;
use bydegree_io::parts::Point;
use bydegree_io::read::parquet::ParquetFile;
use bydegree_io::read::width;
use bydegree_io::read::{Rows, Sheet};
use bydegree_io::{self as io, File, Id, limits};

/// Points of a streamed file that make one segment.
const SEGMENT_POINTS: usize = 1 << 18;

pub struct InputFile {
    pub name: String,
    pub file: File,
    pub segments: Vec<Segment>,
    /// If its segments are still in Parquet, this has their one key and no rows.
    pub series: Series,
    /// Whether the ids of segments that are still in Parquet are text.
    pub has_text_ids: bool,
    pub temp_type: Option<TempType>,
    pub picks: PickTally,
    /// Why it has no values, unless that is only for the user's picks.
    pub lack: Option<Lack>,
    pub layout: Arc<Layout>,
}

/// A table's rows on their way into segments.
struct Collector<'a> {
    reader: &'a InputReader,
    name: &'a str,
    ingest: Ingest<'a>,
    segments: Vec<Segment>,
}

impl Collector<'_> {
    fn add(&mut self, rows: &Rows) -> Result<()> {
        self.ingest.add(rows)?;
        if self.ingest.series.as_ref().is_some_and(|series| series.rows.len() > limits::SCENARIOS) {
            return Err(Error::at(
                self.name,
                format_args!("more than {} scenarios, which is the limit", limits::SCENARIOS),
            ));
        }
        let points = self.ingest.builder.len();
        if points >= SEGMENT_POINTS {
            self.seal()?;
            // The next is likely to be as large, and growing to that would copy it.
            self.ingest.builder = PointTableBuilder::with_capacity(points);
        }
        Ok(())
    }

    fn seal(&mut self) -> Result<()> {
        let table = self.ingest.seal()?;
        if !table.tracks.is_empty() {
            self.segments.push(Segment::within_budget(table, self.reader)?);
        }
        Ok(())
    }

    fn finish(mut self, file: &File, layout: &Arc<Layout>) -> Result<InputFile> {
        self.ingest.raise_fault()?;
        self.ingest.scaling.check_unseen()?;
        self.seal()?;
        let selection = self.ingest.selection;
        let is_empty = self.segments.iter().all(|segment| segment.points == 0);
        if !is_empty {
            selection.report()?;
            selection
                .variables
                .iter()
                .for_each(|variable| self.reader.record("value", format!("rows of the variable \"{variable}\"")));
        }
        let no_data = || {
            self.reader.picks.is_empty().then(|| {
                Lack::of(Error::at(self.name, format_args!("every {} value is missing", self.reader.quantity.noun())))
            })
        };
        Ok(InputFile {
            name: self.name.into(),
            file: file.clone(),
            segments: if is_empty { Vec::new() } else { self.segments },
            series: self.ingest.series.unwrap_or_default(),
            has_text_ids: false,
            temp_type: self.ingest.scaling.temp_type(),
            lack: is_empty.then(|| selection.lack().or_else(no_data)).flatten(),
            picks: selection.picks,
            layout: Arc::clone(layout),
        })
    }
}

impl InputFile {
    /// None for a table with no rows.
    pub fn read(reader: &InputReader, file: &File, sheet: Sheet) -> Result<Option<Self>> {
        let mut sheet = sheet.chosen(file, &reader.reading);
        if !reader.quantity.is_of_ensemble() {
            // These are small, and any row may bear on the layout.
            sheet.parts = Box::new(std::iter::once(Rows::joined(&sheet.schema, sheet.parts)));
        }
        let Some(first) = sheet.parts.next().transpose()?.filter(|rows| rows.batch.num_rows() > 0) else {
            return Ok(None);
        };
        let layout = Arc::new(Layout::of_sheet(reader, &sheet, &first.batch)?);
        if sheet.is_text && !sheet.preamble.is_empty() {
            reader.record("skipped", format!("the text above the header, from \"{:.60}\" on", sheet.preamble[0]));
        }
        let ingest = Ingest::new(reader, &layout, &sheet.name, file, sheet.is_text.then_some(sheet.decimal));
        let mut collector = Collector { reader, name: &sheet.name, ingest, segments: Vec::new() };
        std::iter::once(Ok(first)).chain(sheet.parts).try_for_each(|rows| collector.add(&rows?))?;
        collector.finish(file, &layout).map(Some)
    }

    /// Reads a Parquet file now, a row group at a time.
    pub async fn read_parquet(reader: &InputReader, parquet: &ParquetFile) -> Result<Self> {
        let file = &parquet.file;
        width::check_room(&file.name, parquet.bytes_to_read(true).into_iter(), reader.reading.memory_limit)?;
        let groups: Vec<_> = parquet
            .group_sizes()
            .into_iter()
            .enumerate()
            .filter(|(_, rows)| *rows > 0)
            .map(|(group, _)| group)
            .collect();
        let first = parquet.read(groups[0], None).await?.next().transpose()?;
        let sample = first.as_ref().map(|rows| &rows.batch);
        let layout = Arc::new(Layout::of_schema(reader, &file.name, &parquet.schema(), sample)?);
        // Finding each column by its name pays only if they are few.
        let names = Some(layout.names()).filter(|names| names.len() < 100);
        let ingest = Ingest::new(reader, &layout, &file.name, file, None);
        let mut collector = Collector { reader, name: &file.name, ingest, segments: Vec::new() };
        let parts = groups.iter().map(|group| parquet.distant_parts(*group, names.as_deref()).into_iter().collect());
        let mut ahead = Ahead::new(parts, ALL.len());
        for group in groups {
            ahead.advance();
            parquet.read(group, names.as_deref()).await?.try_for_each(|rows| collector.add(&rows?))?;
        }
        collector.finish(file, &layout)
    }

    /// Leaves a Parquet file to be read as queries need it.
    pub fn of_row_groups(reader: &InputReader, parquet: ParquetFile, layout: Layout) -> Result<Self> {
        let file = parquet.file.clone();
        let scaling = Scaling::new(reader, &layout, &file.name);
        if layout.row_labels().next().is_none() {
            scaling.scales(&[], None, None)?;
        }
        let temp_type = scaling.temp_type();
        let series = Series::new(&layout);
        let layout = Arc::new(layout);
        let RowGroups { segments, has_text_ids } = RowGroups::new(Arc::new(parquet), Arc::clone(&layout))?;
        Ok(Self {
            name: file.name.clone(),
            file,
            segments,
            series,
            has_text_ids,
            temp_type,
            picks: PickTally::default(),
            lack: None,
            layout,
        })
    }

    pub fn is_in_row_groups(&self) -> bool {
        self.segments.iter().any(|segment| segment.index().is_none())
    }

    /// Gives files that are pieces of one series the same id, or none.
    pub fn join_pieces(parts: &mut [Self], reader: &InputReader) -> Result<()> {
        let is_named_by_file = |part: &Self| part.file.id.is_some() && part.series.scenario.is_none();
        let is_one_table_each = parts.windows(2).all(|pair| pair[0].file.name != pair[1].file.name);
        if !parts.iter().all(is_named_by_file) || !is_one_table_each {
            return Ok(());
        }
        let files: Vec<_> = parts.iter().map(|part| &part.file).collect();
        let ids = io::parts::scenario_ids(&files, |index| Ok(parts[index].points()?.concat()), reader.notes())?;
        parts.iter_mut().zip(ids).for_each(|(part, id)| part.file.id = id);
        Ok(())
    }

    /// The points that have been read.
    pub fn tables(&self) -> impl Iterator<Item = Result<Arc<PointTable>>> {
        self.segments.iter().filter_map(|segment| match &segment.data {
            Data::Memory(table) => Some(Ok(Arc::clone(table))),
            Data::Spilled(spilled) => Some(spilled.load().map(Arc::new).at("a temporary file")),
            _ => None,
        })
    }

    /// Each place and year of each series of a file that has been read.
    pub fn points(&self) -> Result<Vec<Vec<Point>>> {
        let mut points = vec![Vec::new(); self.series.rows.len()];
        for table in self.tables() {
            let table = table?;
            for track in &table.tracks {
                let years = table.years[track.points.clone()].iter();
                points[Series::position(&track.id)].extend(years.map(|year| (u32::from(track.area), i32::from(*year))));
            }
        }
        Ok(points)
    }

    /// The id of a series if one column, or else the file's name, is enough.
    pub fn simple_id(&self, series: usize) -> Option<Id> {
        self.series.scenario_of(series).cloned().or_else(|| self.file.id.as_deref().map(Id::from_label))
    }
}
