//! Puts points that come in any order into tables of neighbouring ids, in time that grows only as they do.
//!
//! Points are set aside in a temporary file as they come. Once all are in, each track's number of points is known, and so is
//! the table that it will be in. A second pass deals the points out to their tables, and a third puts each in its place.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use datafusion::arrow::buffer::MutableBuffer;
use datafusion::arrow::datatypes::{ArrowNativeType, ToByteSlice};
use itertools::{Itertools, izip};

use super::points::{PointTable, PointTableBuilder, Repeat, Track};
use super::segment::Segment;

/// So many are held before they are set aside.
const HELD_POINTS: usize = 1 << 19;
const TABLE_POINTS: usize = 1 << 17;
/// Segments that overlap are loaded together, which is quicker than sorting up to so many points.
const OVERLAPPING_POINTS: usize = 1 << 20;

/// Whether many large segments would have to be in memory at once for some scenario.
pub fn is_needed(segments: &[Segment]) -> bool {
    let (bounded, unbounded): (Vec<_>, Vec<_>) = segments.iter().partition(|segment| segment.ids.is_some());
    let edges = bounded.iter().flat_map(|segment| {
        segment.ids.iter().flat_map(|(least, most)| [(least, false, segment.points), (most, true, segment.points)])
    });
    let (mut count, mut points) = (unbounded.len(), unbounded.iter().map(|segment| segment.points).sum::<usize>());
    let is_deep = |count, points| count > 2 && points > OVERLAPPING_POINTS;
    is_deep(count, points)
        || edges.sorted().any(|(_, is_end, own)| {
            (count, points) = if is_end { (count - 1, points - own) } else { (count + 1, points + own) };
            is_deep(count, points)
        })
}

/// Each with its track.
#[derive(Default, Clone)]
pub(super) struct Points {
    pub tracks: Vec<u32>,
    pub years: Vec<i16>,
    pub values: Vec<f64>,
}

/// Where some points are in the file, and how many.
type Piece = (u64, usize);

pub struct Sorter {
    file: File,
    pieces: Vec<Piece>,
}

impl Sorter {
    pub fn new() -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile()?, pieces: Vec::new() })
    }

    fn write(&mut self, points: &Points) -> io::Result<Piece> {
        let at = self.file.seek(SeekFrom::End(0))?;
        for bytes in [points.tracks.to_byte_slice(), points.years.to_byte_slice(), points.values.to_byte_slice()] {
            self.file.write_all(bytes)?;
        }
        Ok((at, points.values.len()))
    }

    fn column<T: ArrowNativeType>(&mut self, count: usize) -> io::Result<Vec<T>> {
        let mut bytes = MutableBuffer::from_len_zeroed(count * size_of::<T>());
        self.file.read_exact(&mut bytes).map(|()| bytes.typed_data().to_vec())
    }

    fn read(&mut self, (at, count): Piece) -> io::Result<Points> {
        self.file.seek(SeekFrom::Start(at))?;
        Ok(Points { tracks: self.column(count)?, years: self.column(count)?, values: self.column(count)? })
    }

    /// Takes a builder's points, if it has many. It goes on with the same tracks.
    pub fn relieve(&mut self, builder: &mut PointTableBuilder) -> io::Result<()> {
        if builder.len() >= HELD_POINTS { self.take(builder) } else { Ok(()) }
    }

    fn take(&mut self, builder: &mut PointTableBuilder) -> io::Result<()> {
        self.write(&builder.take_points()).map(|piece| self.pieces.push(piece))
    }

    /// The tables, in order of id. A year that a track has twice is an error of the inner kind.
    pub fn finish(
        mut self,
        mut builder: PointTableBuilder,
        has_text_ids: bool,
    ) -> io::Result<impl Iterator<Item = io::Result<Result<PointTable, Repeat>>>> {
        self.take(&mut builder)?;
        let mut tracks = builder.into_tracks().enumerate().collect_vec();
        tracks.iter_mut().filter(|_| has_text_ids).for_each(|(_, track)| track.id = track.id.to_text());
        tracks.sort_by(|(_, a), (_, b)| (&a.id, a.area).cmp(&(&b.id, b.area)));
        // For each track as the builder numbers them, its table and its number there.
        let mut places = vec![(0, 0); tracks.len()];
        let mut tables = Vec::<Vec<Track>>::new();
        for (number, track) in tracks {
            let last = tables.last().and_then(|table| table.last());
            let start =
                last.filter(|last| last.points.end < TABLE_POINTS || last.id == track.id).map(|last| last.points.end);
            tables.extend(start.is_none().then(Vec::new));
            let (table, start) = (tables.len() - 1, start.unwrap_or_default());
            places[number] = (table as u32, tables[table].len() as u32);
            tables[table].push(Track { points: start..start + track.points.len(), ..track });
        }
        let mut dealt = vec![Vec::new(); tables.len()];
        for piece in std::mem::take(&mut self.pieces) {
            let points = self.read(piece)?;
            let mut hands = vec![Points::default(); tables.len()];
            for (track, year, value) in izip!(points.tracks, points.years, points.values) {
                let (table, number) = places[track as usize];
                let hand = &mut hands[table as usize];
                hand.tracks.push(number);
                hand.years.push(year);
                hand.values.push(value);
            }
            for (pieces, hand) in dealt.iter_mut().zip(hands).filter(|(_, hand)| !hand.values.is_empty()) {
                pieces.push(self.write(&hand)?);
            }
        }
        Ok(tables.into_iter().zip(dealt).map(move |(tracks, pieces)| self.table(tracks, pieces)))
    }

    fn table(&mut self, tracks: Vec<Track>, pieces: Vec<Piece>) -> io::Result<Result<PointTable, Repeat>> {
        let mut next = tracks.iter().map(|track| track.points.start).collect_vec();
        let mut all = vec![(0, 0.0); tracks.last().map_or(0, |last| last.points.end)];
        for piece in pieces {
            let points = self.read(piece)?;
            for (track, year, value) in izip!(points.tracks, points.years, points.values) {
                all[next[track as usize]] = (year, value);
                next[track as usize] += 1;
            }
        }
        for track in &tracks {
            let own = &mut all[track.points.clone()];
            own.sort_unstable_by_key(|(year, _)| *year);
            if let Some([(year, _), _]) = own.array_windows().find(|[a, b]| a.0 == b.0) {
                return Ok(Err(Repeat { id: track.id.clone(), area: track.area, year: *year, points: [0; 2] }));
            }
        }
        let (years, values) = all.into_iter().unzip();
        Ok(Ok(PointTable { origin: String::new(), tracks, years, values }))
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;
    use rand::SeedableRng;
    use rand::seq::SliceRandom;

    use super::{PointTable, PointTableBuilder, Repeat, Sorter};
    use bydegree_io::Id;

    fn sorted(points: &[(i64, i16)]) -> Result<Vec<PointTable>, Repeat> {
        let (mut builder, mut sorter) = (PointTableBuilder::default(), Sorter::new().unwrap());
        for (id, year) in points {
            let key = (builder.code(Id::Integer(*id)), 0);
            builder.push(key, &[*year], std::iter::once((id * 1000 + i64::from(*year)) as f64));
            sorter.relieve(&mut builder).unwrap();
        }
        sorter.finish(builder, false).unwrap().map(Result::unwrap).collect()
    }

    #[test]
    fn shuffled_points_come_out_by_id_and_year_in_several_tables() {
        let in_order = (0..2000).cartesian_product(0..300).collect_vec();
        let mut points = in_order.clone();
        points.shuffle(&mut rand::rngs::StdRng::seed_from_u64(0));
        let tables = sorted(&points).ok().unwrap();
        assert_eq!(tables.len(), 5);
        let found = tables.iter().flat_map(|table| {
            let of = |track: &super::Track| {
                track.points.clone().map(|at| (track.id.clone(), table.years[at], table.values[at])).collect_vec()
            };
            table.tracks.iter().flat_map(of)
        });
        assert!(found.eq(in_order.iter().map(|(id, year)| (
            Id::Integer(*id),
            *year,
            (id * 1000 + i64::from(*year)) as f64
        ))));
    }

    #[test]
    fn a_repeated_year_is_found() {
        assert_eq!(
            sorted(&[(1, 5), (2, 5), (1, 4), (2, 5)]).err().map(|repeat| (repeat.id, repeat.year)),
            Some((Id::Integer(2), 5))
        );
    }
}
