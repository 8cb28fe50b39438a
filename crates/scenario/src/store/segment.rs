//! A part of an input that can be loaded on its own.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use super::points::{POINT_BYTES, PointTable, Spilled};
use crate::read::layout::Layout;
use crate::read::reader::InputReader;
use crate::simulation::Design;
use bydegree_core::error::{At, Result};
use bydegree_io::ahead::FileParts;
use bydegree_io::read::parquet::ParquetFile;
use bydegree_io::read::table::TEMPORARY;
use bydegree_io::{File, Id};

#[derive(Debug)]
pub enum Data {
    Memory(Arc<PointTable>),
    Spilled(Spilled),
    RowGroup {
        file: Arc<ParquetFile>,
        layout: Arc<Layout>,
        group: usize,
        decoded: Decoded,
    },
    /// A distant Parquet file of one scenario, which its folder names.
    Unopened {
        file: Box<File>,
        decoded: Decoded,
    },
    /// One pathway of a simulation, whose table has ids and no points.
    Simulated(Arc<Design>, usize),
}

/// A row group's points, kept if they are wanted twice. So one scan holds none, and many seldom decode one again.
#[derive(Debug, Default)]
pub struct Decoded {
    was_read: AtomicBool,
    /// How many scans have begun that will read it.
    scans: AtomicUsize,
    pub table: OnceLock<Arc<PointTable>>,
}

impl Decoded {
    pub fn expect_scan(&self) {
        self.scans.fetch_add(1, Ordering::Relaxed);
    }

    pub fn offer(&self, table: &Arc<PointTable>, reader: &InputReader) {
        let is_wanted_twice = self.was_read.swap(true, Ordering::Relaxed) || self.scans.load(Ordering::Relaxed) > 1;
        if is_wanted_twice && self.table.get().is_none() && make_room(table, reader) {
            self.table.set(Arc::clone(table)).ok();
        }
    }
}

/// Takes a table's bytes from what a reader may keep in memory, if there are enough.
fn make_room(table: &PointTable, reader: &InputReader) -> bool {
    let take = |left: usize| left.checked_sub(table.values.len() * POINT_BYTES);
    reader.resident_bytes.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take).is_ok()
}

#[derive(Debug)]
pub struct Segment {
    /// Its least and greatest id, if known.
    pub ids: Option<(Id, Id)>,
    /// Its earliest and latest year, if it is a row group that states them.
    pub first_year: Option<i64>,
    pub last_year: Option<i64>,
    pub points: usize,
    pub data: Data,
}

pub fn id_bounds(table: &PointTable) -> Option<(Id, Id)> {
    table.tracks.first().zip(table.tracks.last()).map(|(first, last)| (first.id.clone(), last.id.clone()))
}

impl Segment {
    pub fn in_memory(table: PointTable) -> Self {
        Self {
            ids: id_bounds(&table),
            first_year: None,
            last_year: None,
            points: table.values.len(),
            data: Data::Memory(Arc::new(table)),
        }
    }

    /// In memory while the reader's budget lasts, and after that in its temporary file.
    pub fn within_budget(table: PointTable, reader: &InputReader) -> Result<Self> {
        if make_room(&table, reader) {
            return Ok(Self::in_memory(table));
        }
        if reader.spill_file.get().is_none() {
            reader.spill_file.set(Arc::new(Mutex::new(tempfile::tempfile().at(TEMPORARY)?))).ok();
        }
        Ok(Self {
            ids: id_bounds(&table),
            first_year: None,
            last_year: None,
            points: table.values.len(),
            data: Data::Spilled(Spilled::new(table, reader.spill_file.wait()).at(TEMPORARY)?),
        })
    }

    pub fn of_pathway(design: &Arc<Design>, pathway: usize) -> Self {
        let members = design.members.len();
        Self {
            ids: Some((design.id(pathway, 0), design.id(pathway, members - 1))),
            first_year: None,
            last_year: None,
            points: members,
            data: Data::Simulated(Arc::clone(design), pathway),
        }
    }

    /// Its tracks, if they need no loading to be listed.
    pub fn index(&self) -> Option<&PointTable> {
        match &self.data {
            Data::Memory(table) => Some(table),
            Data::Spilled(spilled) => Some(&spilled.index),
            _ => None,
        }
    }

    /// Present if its points are still in Parquet, and are checked only when they are loaded.
    pub fn decoded(&self) -> Option<&Decoded> {
        if let Data::RowGroup { decoded, .. } | Data::Unopened { decoded, .. } = &self.data {
            Some(decoded)
        } else {
            None
        }
    }

    /// What loading it would first fetch from another machine.
    pub fn distant_parts(&self) -> Option<FileParts> {
        match &self.data {
            _ if self.decoded()?.table.get().is_some() => None,
            Data::RowGroup { file, layout, group, .. } if file.file.is_distant() => {
                file.distant_parts(*group, Some(&layout.names()))
            }
            Data::Unopened { file, .. } => Some(ParquetFile::first_read(file)),
            _ => None,
        }
    }

    /// Changes the ids of its tracks, unless they are still in Parquet. Says whether it did.
    pub fn change_ids(&mut self, change: impl FnOnce(&mut PointTable)) -> bool {
        let table = match &mut self.data {
            Data::Memory(table) => Arc::make_mut(table),
            Data::Spilled(spilled) => &mut spilled.index,
            _ => return false,
        };
        change(table);
        self.ids = id_bounds(table);
        true
    }
}
