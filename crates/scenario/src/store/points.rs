//! Points of many scenarios in compact form: ten bytes each.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use foldhash::HashMap;

use super::sorting::Points;
use crate::geography::AreaId;
use bydegree_core::sync::lock;
use bydegree_io::Id;

/// The points of one scenario and area, in order of year.
#[derive(Debug, Clone)]
pub struct Track {
    pub id: Id,
    pub area: AreaId,
    pub points: Range<usize>,
}

#[derive(Debug, Clone, Default)]
pub struct PointTable {
    /// The file it came from.
    pub origin: String,
    /// In order of id, then area.
    pub tracks: Vec<Track>,
    pub years: Vec<i16>,
    pub values: Vec<f64>,
}

pub const POINT_BYTES: usize = 10;

impl PointTable {
    /// The tracks whose ids are from `from` up to, but without, `to`.
    pub fn between(&self, from: Option<&Id>, to: Option<&Id>) -> &[Track] {
        let position = |id: &Id| self.tracks.partition_point(|track| track.id < *id);
        &self.tracks[from.map_or(0, position)..to.map_or(self.tracks.len(), position)]
    }

    pub fn of(&self, id: &Id) -> &[Track] {
        let rest = self.between(Some(id), None);
        &rest[..rest.iter().take_while(|track| track.id == *id).count()]
    }

    pub fn use_text_ids(&mut self) {
        self.rename(Id::to_text);
    }

    /// Several tracks may then have one id and area, and are pieces of one path.
    pub fn rename(&mut self, id: impl Fn(&Id) -> Id) {
        self.tracks.iter_mut().for_each(|track| track.id = id(&track.id));
        self.sort();
    }

    fn sort(&mut self) {
        self.tracks.sort_by(|a, b| (&a.id, a.area).cmp(&(&b.id, b.area)));
    }
}

/// A year that a scenario and area have twice.
pub struct Repeat {
    pub id: Id,
    pub area: AreaId,
    pub year: i16,
    /// The two points, numbered in the order they were pushed.
    pub points: [usize; 2],
}

/// Takes points in any order. Points that arrive track by track, in order of year, are never moved.
#[derive(Default)]
pub struct PointTableBuilder {
    ids: Vec<Id>,
    id_codes: HashMap<Id, u32>,
    /// Each track's id code and area, and how many points it has.
    tracks: Vec<((u32, AreaId), usize)>,
    track_codes: HashMap<(u32, AreaId), u32>,
    /// Stretches of points: their track and their length.
    runs: Vec<(u32, u32)>,
    years: Vec<i16>,
    values: Vec<f64>,
}

/// It does not stop at the first fault, and so can be vectorized.
fn is_rising(years: &[i16]) -> bool {
    years.iter().zip(years.get(1..).unwrap_or_default()).fold(true, |is_rising, (a, b)| is_rising & (a < b))
}

impl PointTableBuilder {
    pub fn with_capacity(points: usize) -> Self {
        Self { years: Vec::with_capacity(points), values: Vec::with_capacity(points), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn code(&mut self, id: Id) -> u32 {
        *self.id_codes.entry(id).or_insert_with_key(|id| {
            self.ids.push(id.clone());
            self.ids.len() as u32 - 1
        })
    }

    /// Adds points of one track. With no points, it records that the track was named.
    /// Gives the track's number.
    pub fn push(&mut self, key: (u32, AreaId), years: &[i16], values: impl Iterator<Item = f64>) -> u32 {
        let track = *self.track_codes.entry(key).or_insert_with(|| {
            self.tracks.push((key, 0));
            self.tracks.len() as u32 - 1
        });
        self.push_to(track, years, values);
        track
    }

    /// The same for a track that it has.
    pub fn push_to(&mut self, track: u32, years: &[i16], values: impl Iterator<Item = f64>) {
        self.tracks[track as usize].1 += years.len();
        match self.runs.last_mut() {
            Some((last, length)) if *last == track => *length += years.len() as u32,
            _ => self.runs.push((track, years.len() as u32)),
        }
        self.years.extend_from_slice(years);
        self.values.extend(values);
    }

    /// Its points so far. It still counts them, and so cannot be finished.
    pub(super) fn take_points(&mut self) -> Points {
        let tracks =
            self.runs.drain(..).flat_map(|(track, length)| std::iter::repeat_n(track, length as usize)).collect();
        Points { tracks, years: self.years.drain(..).collect(), values: self.values.drain(..).collect() }
    }

    /// In the order of their numbers, each with a range as long as its points are many.
    pub(super) fn into_tracks(self) -> impl Iterator<Item = Track> {
        let ids = self.ids;
        self.tracks.into_iter().map(move |((id, area), count)| Track {
            id: ids[id as usize].clone(),
            area,
            points: 0..count,
        })
    }

    pub fn finish(mut self, origin: &str) -> Result<PointTable, Repeat> {
        let mut end = 0;
        let track = |&((id, area), count): &((u32, AreaId), usize)| {
            end += count;
            Track { id: self.ids[id as usize].clone(), area, points: end - count..end }
        };
        let tracks: Vec<Track> = self.tracks.iter().map(track).collect();
        let is_ordered =
            self.runs.len() == tracks.len() && tracks.iter().all(|track| is_rising(&self.years[track.points.clone()]));
        if !is_ordered {
            let mut order = vec![0_u32; self.values.len()];
            let mut next = tracks.iter().map(|track| track.points.start).collect::<Vec<_>>();
            let owners =
                self.runs.iter().flat_map(|&(track, length)| std::iter::repeat_n(track as usize, length as usize));
            for (point, track) in (0..).zip(owners) {
                order[next[track]] = point;
                next[track] += 1;
            }
            let year = |point: &u32| self.years[*point as usize];
            for track in &tracks {
                let points = &mut order[track.points.clone()];
                points.sort_by_key(year);
                if let Some(pair) = points.windows(2).find(|pair| year(&pair[0]) == year(&pair[1])) {
                    return Err(Repeat {
                        id: track.id.clone(),
                        area: track.area,
                        year: year(&pair[0]),
                        points: [pair[0] as usize, pair[1] as usize],
                    });
                }
            }
            self.years = order.iter().map(year).collect();
            self.values = order.iter().map(|point| self.values[*point as usize]).collect();
        }
        self.years.shrink_to_fit();
        self.values.shrink_to_fit();
        let mut table = PointTable { origin: origin.to_owned(), tracks, years: self.years, values: self.values };
        table.sort();
        Ok(table)
    }
}

/// A table whose points wait in a temporary file.
#[derive(Debug, Clone)]
pub struct Spilled {
    pub index: PointTable,
    file: Arc<Mutex<std::fs::File>>,
    offset: u64,
    points: usize,
}

impl Spilled {
    pub fn new(mut table: PointTable, file: &Arc<Mutex<std::fs::File>>) -> io::Result<Self> {
        let years = std::mem::take(&mut table.years);
        let values = std::mem::take(&mut table.values);
        let bytes: Vec<u8> = years
            .iter()
            .flat_map(|year| year.to_ne_bytes())
            .chain(values.iter().flat_map(|value| value.to_ne_bytes()))
            .collect();
        let mut open = lock(file);
        let offset = open.seek(SeekFrom::End(0))?;
        open.write_all(&bytes)?;
        Ok(Self { index: table, file: Arc::clone(file), offset, points: values.len() })
    }

    pub fn load(&self) -> io::Result<PointTable> {
        let mut bytes = vec![0; self.points * POINT_BYTES];
        let mut open = lock(&self.file);
        open.seek(SeekFrom::Start(self.offset))?;
        open.read_exact(&mut bytes)?;
        let (years, values) = bytes.split_at(self.points * 2);
        let years = years.as_chunks().0.iter().copied().map(i16::from_ne_bytes).collect();
        Ok(PointTable {
            years,
            values: values.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect(),
            ..self.index.clone()
        })
    }
}
