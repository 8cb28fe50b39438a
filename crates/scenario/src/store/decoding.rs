//! Turns an input's Parquet into points: a segment when a query needs it, or all of them now if they have to be sorted.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use itertools::Itertools;

use super::input::OpenInput;
use super::points::{POINT_BYTES, PointTable, PointTableBuilder, Track};
use super::segment::{Data, Segment, id_bounds};
use super::sorting::Sorter;
use crate::geography::NATION;
use crate::quantity::ALL;
use crate::read::ingest::Ingest;
use crate::read::layout::Layout;
use crate::read::plausibility;
use crate::read::row_groups::plain_layout;
use bydegree_core::error::{At, Error, Result};
use bydegree_io::ahead::Ahead;
use bydegree_io::read::parquet::ParquetFile;
use bydegree_io::read::table::TEMPORARY;
use bydegree_io::{File, Id, blocking};

async fn add_group(ingest: &mut Ingest<'_>, file: &ParquetFile, layout: &Layout, group: usize) -> Result<()> {
    file.read(group, Some(&layout.names())).await?.try_for_each(|rows| ingest.add(&rows?))
}

impl OpenInput {
    pub(super) async fn decode(&self, segment: &Segment) -> Result<Arc<PointTable>> {
        if let Some(table) = segment.decoded().and_then(|decoded| decoded.table.get()) {
            return Ok(Arc::clone(table));
        }
        let (table, decoded) = match &segment.data {
            Data::Memory(table) => return Ok(Arc::clone(table)),
            Data::Spilled(spilled) => {
                let spilled = spilled.clone();
                return blocking(move || spilled.load().map(Arc::new).at(TEMPORARY)).await;
            }
            Data::Simulated(design, pathway) => {
                let tracks =
                    design.ids(*pathway).into_iter().map(|id| Track { id, area: NATION, points: 0..0 }).collect();
                return Ok(Arc::new(PointTable { tracks, ..PointTable::default() }));
            }
            Data::RowGroup { file, layout, group, decoded } => {
                let mut ingest = Ingest::of_row_group(&self.reader, layout, &file.file, segment.points);
                add_group(&mut ingest, file, layout, *group).await?;
                (self.sealed(ingest, &file.file, segment)?, decoded)
            }
            Data::Unopened { file, decoded } => (Box::pin(self.decode_file(file, segment)).await?, decoded),
        };
        let table = Arc::new(table);
        decoded.offer(&table, &self.reader);
        Ok(table)
    }

    async fn decode_file(&self, file: &File, segment: &Segment) -> Result<PointTable> {
        let unlike =
            || Error::at(&file.name, "its columns are not those of the source's first file. Write all with the same");
        let parquet = ParquetFile::open_any_size(file).await?.ok_or_else(unlike)?;
        let groups = parquet.group_sizes().into_iter().positions(|rows| rows > 0).collect_vec();
        if groups.is_empty() {
            return Ok(PointTable::default());
        }
        let layout = plain_layout(&self.reader, &parquet, false).ok_or_else(unlike)?;
        let mut ingest = Ingest::of_row_group(&self.reader, &layout, file, segment.points);
        if ingest.scaling.temp_type() != self.temp_type {
            return Err(unlike());
        }
        let mut ahead = Ahead::new(
            groups.iter().map(|group| parquet.distant_parts(*group, Some(&layout.names())).into_iter().collect()),
            ALL.len(),
        );
        for group in groups {
            ahead.advance();
            add_group(&mut ingest, &parquet, &layout, group).await?;
        }
        self.sealed(ingest, file, segment)
    }

    fn refuse_text(&self, table: &PointTable, name: &str) -> Result<()> {
        let Some((_, id @ Id::Text(_))) = id_bounds(table).filter(|_| !self.has_text_ids) else { return Ok(()) };
        Err(Error::at(name, format_args!("scenario {id} is not a whole number. Store the ids as integers or as text")))
    }

    fn sealed(&self, mut ingest: Ingest, file: &File, segment: &Segment) -> Result<PointTable> {
        let mut table = ingest.seal()?;
        ingest.selection.report()?;
        self.refuse_text(&table, &file.name)?;
        if self.has_text_ids {
            table.use_text_ids();
        }
        // Work is divided by the ids that the file states, so a row outside them would be lost.
        let bounds = segment.ids.as_ref().zip(id_bounds(&table));
        if bounds.is_some_and(|(stated, found)| found.0 < stated.0 || found.1 > stated.1) {
            let problem = "its scenario ids are outside the range that it states. Remove spaces around the ids, and write it again";
            return Err(Error::at(&file.name, problem));
        }
        Ok(table)
    }

    /// Replaces its segments by ones that do not overlap.
    #[tracing::instrument(name = "sort", skip_all)]
    pub(super) async fn sort(&mut self) -> Result<()> {
        let (mut builder, mut sorter) = (PointTableBuilder::default(), Sorter::new().at(TEMPORARY)?);
        let segments = std::mem::take(&mut self.segments);
        let mut ahead =
            Ahead::new(segments.iter().map(|segment| segment.distant_parts().into_iter().collect()), ALL.len());
        // What the ids of one file stand for. Another's unit may differ.
        let mut known = (String::new(), Default::default());
        for segment in segments {
            ahead.advance();
            if let Data::RowGroup { file, layout, group, .. } = &segment.data {
                let mut ingest = Ingest::of_row_group(&self.reader, layout, &file.file, 0);
                ingest.builder = builder;
                ingest.known = if known.0 == file.file.name { known.1 } else { Default::default() };
                for rows in file.read(*group, Some(&layout.names())).await? {
                    ingest.add(&rows?)?;
                    sorter.relieve(&mut ingest.builder).at(TEMPORARY)?;
                }
                ingest.selection.report()?;
                (builder, known) = (ingest.builder, (file.file.name.clone(), ingest.known));
            } else {
                let table = self.decode(&segment).await?;
                for Track { id, area, points } in &table.tracks {
                    let key = (builder.code(id.clone()), *area);
                    builder.push(key, &table.years[points.clone()], table.values[points.clone()].iter().copied());
                }
                sorter.relieve(&mut builder).at(TEMPORARY)?;
                if matches!(segment.data, Data::Memory(_)) {
                    self.reader.resident_bytes.fetch_add(segment.points * POINT_BYTES, Ordering::Relaxed);
                }
            }
            tokio::task::yield_now().await;
        }
        for table in sorter.finish(builder, self.has_text_ids).at(TEMPORARY)? {
            let repeated = |repeat: super::points::Repeat| {
                self.reader.repeated(&self.name, Some(&repeat.id), repeat.area, repeat.year)
            };
            let table = PointTable { origin: self.name.clone(), ..table.at(TEMPORARY)?.map_err(repeated)? };
            self.refuse_text(&table, &self.name)?;
            plausibility::check_points(&self.reader, &table, |track| format!("{}, scenario {}", self.name, track.id))?;
            self.segments.push(Segment::within_budget(table, &self.reader)?);
            tokio::task::yield_now().await;
        }
        Ok(())
    }
}
