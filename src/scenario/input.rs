//! One source of scenarios, as units that can be loaded on their own.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use datafusion::arrow::array::{Array, ArrayRef, AsArray};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Int64Type};
use futures::{StreamExt, TryStreamExt, stream};
use itertools::Itertools;

use super::geography::{AreaId, CONUS, Geography};
use super::ingest::Ingest;
use super::layout::{self, Field, Layout};
use super::options::{Inputs, TempType};
use super::points::{Id, POINT_BYTES, PointTable, PointTableBuilder, Spilled};
use super::quantity::Quantity;
use crate::error::{At, Error, Result};
use crate::io::parts::Point;
use crate::io::read::parquet::ParquetFile;
use crate::io::read::{Decimal, Header, Reading, Sheet};
use crate::io::{self, File, Stores, blocking, limits};
use crate::notes::Notes;

/// Points of a streamed file that make one table.
const TABLE_POINTS: usize = 1 << 18;
const CONCURRENT_FILES: usize = 32;

/// Everything needed to read one input's files, now or during a query.
#[derive(Debug)]
pub struct InputReader {
    pub quantity: Quantity,
    pub options: Inputs,
    pub reading: Reading,
    pub geography: Arc<Geography>,
    /// There is none for a model that counts no dollars.
    pub dollar_year: Option<i32>,
    /// Bytes of points that may still stay in memory. The rest wait on disk.
    pub resident_bytes: Arc<AtomicUsize>,
    pub spill_file: OnceLock<Arc<Mutex<std::fs::File>>>,
}

#[derive(Debug)]
pub enum Data {
    Memory(Arc<PointTable>),
    Spilled(Spilled),
    RowGroup { file: Arc<ParquetFile>, layout: Arc<Layout>, group: usize },
}

#[derive(Debug)]
pub struct Unit {
    /// Its least and greatest id, if known.
    pub ids: Option<(Id, Id)>,
    /// Its earliest year, if known without loading it.
    pub first_year: Option<i64>,
    pub points: usize,
    /// Tells it from a changed copy: a hash of its values, or if they are still in Parquet the file's size.
    #[cfg_attr(not(feature = "cluster"), expect(dead_code))]
    pub checksum: u64,
    pub data: Data,
}

#[derive(Debug)]
pub struct Input {
    pub reader: Arc<InputReader>,
    /// The source, as the user gave it.
    pub name: String,
    pub units: Vec<Unit>,
    /// An input without ids holds one scenario, which all share.
    pub has_ids: bool,
    pub has_text_ids: bool,
    pub temp_type: Option<TempType>,
    /// Its one file, if that has only its name for an id.
    named_by: Option<File>,
}

impl InputReader {
    pub fn notes(&self) -> &Notes {
        &self.reading.notes
    }

    pub fn repeated(&self, place: &str, id: Option<&Id>, area: AreaId, year: i16) -> Error {
        let scenario = id.map_or(String::new(), |id| format!(" in scenario {id}"));
        let area = if area > CONUS { format!(" for {}", self.geography.area(area).name) } else { String::new() };
        Error::at(
            place,
            format_args!(
                "year {year} is repeated{area}{scenario}. Keep one row, or tell the rows apart with a column named \"scenario\""
            ),
        )
    }

    fn ingest<'a>(
        &'a self,
        layout: &'a Layout,
        name: &'a str,
        file: &File,
        is_text: bool,
        capacity: usize,
    ) -> Ingest<'a> {
        Ingest {
            reader: self,
            layout,
            file: name,
            decimal: Decimal::Point,
            has_untyped_ids: is_text || layout.scenario.as_ref().is_some_and(|field| partition(file, field).is_some()),
            file_id: file.id.as_deref().map_or(Id::ONLY, Id::from_label),
            builder: PointTableBuilder::with_capacity(capacity),
            temp_type: layout.temp_type,
            lines: None,
        }
    }

    fn unit(&self, table: PointTable) -> Result<Unit> {
        let (ids, points, checksum) = (id_bounds(&table), table.values.len(), checksum(&table));
        let is_resident = self
            .resident_bytes
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(points * POINT_BYTES))
            .is_ok();
        let data = if is_resident {
            Data::Memory(Arc::new(table))
        } else {
            let spill = || {
                if self.spill_file.get().is_none() {
                    self.spill_file.set(Arc::new(Mutex::new(tempfile::tempfile()?))).ok();
                }
                Spilled::new(table, self.spill_file.wait())
            };
            Data::Spilled(spill().at("a temporary file (set TMPDIR to a folder with room)")?)
        };
        Ok(Unit { ids, first_year: None, points, checksum, data })
    }

    /// Large Parquet files with ids stay where they are, to be read a row group at a time. Anything else is read now.
    async fn open(self: Arc<Self>, file: File, is_alone: bool) -> Result<Option<Input>> {
        let may_be_empty = !is_alone && file.is_part();
        if let Some(parquet) =
            ParquetFile::open(&file).await?.filter(|parquet| parquet.group_sizes().iter().any(|rows| *rows > 0))
        {
            let layout = Layout::detect(&self, &file.name, &parquet.schema(), None)?;
            let is_plain = layout.year.is_some()
                && layout.variable.is_none()
                && (layout.place.is_none() || self.quantity == Quantity::Pop);
            if is_plain
                && layout.scenario.is_some()
                && !(is_alone
                    && parquet.group_sizes().iter().sum::<usize>() < 1 << 16
                    && parquet.group_sizes().len() == 1)
            {
                return self.row_groups(parquet, layout).map(Some);
            }
        }
        let content = file.open().await?;
        blocking(move || {
            let sheet =
                Sheet::open(&file, content, Header::Known(layout::is_header), &layout::has_years, &self.reading)?;
            let mut parts = sheet.parts;
            let first = match parts.next().transpose()?.filter(|rows| rows.batch.num_rows() > 0) {
                Some(first) => first,
                None if may_be_empty => return Ok(None),
                None => return Err(Error::at(&sheet.name, "it has a header, but no rows")),
            };
            let layout = Layout::detect(&self, &sheet.name, &sheet.schema, sheet.is_text.then_some(&first.batch))?;
            let mut ingest =
                Ingest { decimal: sheet.decimal, ..self.ingest(&layout, &sheet.name, &file, sheet.is_text, 0) };
            let (mut units, mut tracks) = (Vec::new(), 0);
            let mut parts = std::iter::once(Ok(first)).chain(parts).peekable();
            while let Some(rows) = parts.next() {
                ingest.add(&rows?)?;
                if ingest.builder.len() >= TABLE_POINTS || parts.peek().is_none() {
                    let table = ingest.seal()?;
                    tracks += table.tracks.iter().dedup_by(|a, b| a.id == b.id).count();
                    if tracks > limits::SCENARIOS {
                        return Err(Error::at(
                            &sheet.name,
                            format_args!("more than {} scenarios, which is the limit", limits::SCENARIOS),
                        ));
                    }
                    units.push(self.unit(table)?);
                }
            }
            if units.iter().all(|unit| unit.points == 0) {
                return Err(Error::at(
                    &sheet.name,
                    format_args!("every {} value is missing, or is not for the US", self.quantity.noun()),
                ));
            }
            let has_text_ids = units.iter().any(|unit| matches!(unit.ids, Some((_, Id::Text(_)))));
            let has_own_ids = layout.scenario.is_some() || layout.values[0].scenario.is_some();
            let has_ids = has_own_ids || file.id.is_some();
            Ok(Some(Input {
                named_by: Some(file.clone()).filter(|_| has_ids && !has_own_ids),
                reader: Arc::clone(&self),
                name: sheet.name.clone(),
                units,
                has_ids,
                has_text_ids,
                temp_type: ingest.temp_type,
            }))
        })
        .await
    }

    fn row_groups(self: Arc<Self>, parquet: ParquetFile, layout: Layout) -> Result<Input> {
        let (file, layout) = (Arc::new(parquet), Arc::new(layout));
        let sizes = file.group_sizes();
        let bounds = |field: &Option<Field>| -> Vec<Option<(Id, Id)>> {
            let known = field.as_ref().and_then(|field| match partition(&file.file, field) {
                Some(value) => {
                    Some(vec![value.map(|value| (Id::from_label(value), Id::from_label(value))); sizes.len()])
                }
                None => file.bounds(&field.name).and_then(|(least, most)| {
                    Some(as_ids(&least)?.into_iter().zip(as_ids(&most)?).map(|(least, most)| least.zip(most)).collect())
                }),
            });
            known.unwrap_or_else(|| vec![None; sizes.len()])
        };
        let (ids, years) = (bounds(&layout.scenario), bounds(&layout.year));
        let is_typed_text = |field: &Field| {
            partition(&file.file, field).is_none()
                && file.schema().field_with_name(&field.name).is_ok_and(|field| !field.data_type().is_numeric())
        };
        let has_text_ids = layout.scenario.as_ref().is_some_and(is_typed_text)
            || ids.iter().any(|ids| matches!(ids, Some((Id::Text(_), _) | (_, Id::Text(_)))));
        let mut units = Vec::new();
        for (group, (ids, years)) in ids.into_iter().zip(years).enumerate().filter(|(group, _)| sizes[*group] > 0) {
            let points = sizes[group].saturating_mul(layout.values.len());
            if points > limits::ROW_GROUP_VALUES {
                let problem = format_args!(
                    "a row group holds {points} values, over the limit of {}. Write the file with smaller row groups",
                    limits::ROW_GROUP_VALUES
                );
                return Err(Error::at(&file.file.name, problem));
            }
            let first_year = years.and_then(|(first, _)| if let Id::Integer(year) = first { Some(year) } else { None });
            // Numbers that are not whole become text, and then their stored order no longer holds.
            let ids = ids
                .filter(|ids| ids.0 == ids.1 || !has_text_ids || layout.scenario.as_ref().is_some_and(is_typed_text));
            units.push(Unit {
                ids,
                first_year,
                points,
                checksum: file.file.size,
                data: Data::RowGroup { file: Arc::clone(&file), layout: Arc::clone(&layout), group },
            });
        }
        if units.is_empty() {
            return Err(Error::at(&file.file.name, "it has no rows"));
        }
        Ok(Input {
            reader: self,
            named_by: None,
            name: file.file.name.clone(),
            units,
            has_ids: true,
            has_text_ids,
            temp_type: layout.temp_type,
        })
    }
}

/// The value of a column that comes from a `key=value` folder.
fn partition<'a>(file: &'a File, field: &Field) -> Option<Option<&'a str>> {
    file.partitions.iter().find(|(key, _)| *key == field.name).map(|(_, value)| value.as_deref())
}

fn as_ids(column: &ArrayRef) -> Option<Vec<Option<Id>>> {
    if column.data_type().is_integer() {
        return Some(
            cast(column, &DataType::Int64)
                .ok()?
                .as_primitive::<Int64Type>()
                .iter()
                .map(|id| id.map(Id::Integer))
                .collect(),
        );
    }
    let id = |label: &str| {
        if column.data_type().is_numeric() {
            Id::from_label(label.trim_start_matches("-0.").trim_end_matches(".0"))
        } else {
            Id::Text(label.into())
        }
    };
    Some(cast(column, &DataType::Utf8).ok()?.as_string::<i32>().iter().map(|label| label.map(id)).collect())
}

fn checksum(table: &PointTable) -> u64 {
    table.values.iter().fold(0, |sum, value| sum.rotate_left(7).wrapping_add(value.to_bits()))
}

fn id_bounds(table: &PointTable) -> Option<(Id, Id)> {
    table.tracks.first().zip(table.tracks.last()).map(|(first, last)| (first.id.clone(), last.id.clone()))
}

impl Input {
    pub async fn open(reader: InputReader, stores: &Stores, source: &str) -> Result<Self> {
        let (reader, files) = (Arc::new(reader), io::list(stores, source).await?);
        let is_alone = files.len() == 1;
        let opening =
            stream::iter(files).map(|file| Arc::clone(&reader).open(file, is_alone)).buffered(CONCURRENT_FILES);
        let parts: Vec<Self> = opening.try_filter_map(async |part| Ok(part)).boxed().try_collect().await?;
        if parts.is_empty() {
            return Err(Error::at(io::redact(source), "its files have no rows"));
        }
        let mut parts = blocking(move || Self::join_pieces(parts)).await?;
        let stated = parts
            .iter()
            .filter_map(|part| Some((part.temp_type?, &part.name)))
            .dedup_by(|a, b| a.0 == b.0)
            .take(2)
            .collect_vec();
        if let [(one, first), (other, second)] = stated[..] {
            return Err(Error::at(
                second,
                format_args!(
                    "its temperatures are {}, but those of {first} are {}. Use one kind",
                    other.label(),
                    one.label()
                ),
            ));
        }
        let temp_type = stated.first().map(|(temp_type, _)| *temp_type);
        let tables = parts.iter().flat_map(|part| &part.units).filter_map(Self::index);
        let mut spellings = std::collections::HashMap::new();
        for label in tables
            .flat_map(|table| &table.tracks)
            .filter_map(|track| if let Id::Text(label) = &track.id { Some(label) } else { None })
            .dedup()
        {
            let folded = label.trim_end_matches(['.', ',']).to_lowercase();
            if let Some(other) = spellings.insert(folded, label).filter(|other| *other != label) {
                reader.notes().warn("spelling", || {
                    format!(
                        "{}: \"{other}\" and \"{label}\" were read as two scenarios. If they are one, spell them alike",
                        io::redact(source)
                    )
                });
            }
        }
        let (has_ids, has_text_ids) =
            (parts.iter().any(|part| part.has_ids), parts.iter().any(|part| part.has_text_ids));
        let units = parts
            .iter_mut()
            .flat_map(|part| part.units.drain(..))
            .filter(|unit| unit.points > 0 || unit.ids.is_some())
            .collect();
        Ok(Self { reader, name: io::redact(source), units, has_ids, has_text_ids, temp_type, named_by: None })
    }

    /// Gives files that are pieces of one series the same id, or none.
    fn join_pieces(mut parts: Vec<Self>) -> Result<Vec<Self>> {
        let Some(files) = parts.iter().map(|part| part.named_by.as_ref()).collect::<Option<Vec<_>>>() else {
            return Ok(parts);
        };
        let ids = io::parts::scenario_ids(&files, |index| parts[index].points(), parts[0].reader.notes())?;
        for (part, id) in parts.iter_mut().zip(ids) {
            if part.named_by.as_ref().is_some_and(|file| file.id != id) {
                part.rename(id.as_deref().map(Id::from_label));
            }
        }
        Ok(parts)
    }

    /// Each place and year of an input that has been read.
    fn points(&self) -> Result<Vec<Point>> {
        let mut points = Vec::new();
        for unit in &self.units {
            let table = match &unit.data {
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

    /// Gives the one scenario of an input that has been read another id, or none.
    fn rename(&mut self, id: Option<Id>) {
        self.has_ids = id.is_some();
        self.has_text_ids = matches!(id, Some(Id::Text(_)));
        for unit in &mut self.units {
            let table = match &mut unit.data {
                Data::Memory(table) => Arc::make_mut(table),
                Data::Spilled(spilled) => &mut spilled.index,
                Data::RowGroup { .. } => continue,
            };
            table.tracks.iter_mut().for_each(|track| track.id = id.clone().unwrap_or(Id::ONLY));
            unit.ids = id_bounds(table);
        }
    }

    /// An input of one scenario, from points in memory.
    pub fn of_table(reader: InputReader, table: PointTable) -> Self {
        let (name, unit) = (
            table.origin.clone(),
            Unit {
                ids: id_bounds(&table),
                first_year: None,
                points: table.values.len(),
                checksum: checksum(&table),
                data: Data::Memory(Arc::new(table)),
            },
        );
        Self {
            reader: Arc::new(reader),
            name,
            units: vec![unit],
            has_ids: false,
            has_text_ids: false,
            named_by: None,
            temp_type: Some(TempType::Conus),
        }
    }

    /// Makes every id text, so that it can pair with another input's.
    pub fn use_text_ids(&mut self) {
        self.has_text_ids = true;
        for unit in &mut self.units {
            let table = match &mut unit.data {
                Data::Memory(table) => Arc::make_mut(table),
                Data::Spilled(spilled) => &mut spilled.index,
                Data::RowGroup { .. } => {
                    unit.ids = unit
                        .ids
                        .take()
                        .filter(|ids| ids.0 == ids.1 || matches!(ids.0, Id::Text(_)))
                        .map(|ids| (ids.0.to_text(), ids.1.to_text()));
                    continue;
                }
            };
            table.use_text_ids();
            unit.ids = id_bounds(table);
        }
    }

    pub async fn load(&self, unit: &Unit) -> Result<Arc<PointTable>> {
        let (file, layout, group) = match &unit.data {
            Data::Memory(table) => return Ok(Arc::clone(table)),
            Data::Spilled(spilled) => {
                let spilled = spilled.clone();
                return blocking(move || spilled.load().map(Arc::new).at("a temporary file")).await;
            }
            Data::RowGroup { file, layout, group } => (file, layout, *group),
        };
        let parts = file.read(group, &layout.names()).await?;
        let mut ingest = self.reader.ingest(layout, &file.file.name, &file.file, false, unit.points);
        for rows in parts {
            ingest.add(&rows?)?;
        }
        let mut table = ingest.seal()?;
        if self.has_text_ids {
            table.use_text_ids();
        } else if let Some((_, id @ Id::Text(_))) = id_bounds(&table) {
            return Err(Error::at(
                &file.file.name,
                format_args!("scenario {id} is not a whole number. Store the ids as integers or as text"),
            ));
        }
        // Work is divided by the ids that the file states, so a row outside them would be lost.
        if unit
            .ids
            .as_ref()
            .zip(id_bounds(&table))
            .is_some_and(|(stated, found)| found.0 < stated.0 || found.1 > stated.1)
        {
            return Err(Error::at(
                &file.file.name,
                "its scenario ids are outside the range that it states. Remove spaces around the ids, and write it again",
            ));
        }
        Ok(Arc::new(table))
    }

    /// The tracks of a unit that need no loading to be listed.
    pub fn index(unit: &Unit) -> Option<&PointTable> {
        match &unit.data {
            Data::Memory(table) => Some(table),
            Data::Spilled(spilled) => Some(&spilled.index),
            Data::RowGroup { .. } => None,
        }
    }
}
