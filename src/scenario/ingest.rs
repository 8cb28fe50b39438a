//! Checks a file's rows and adds their points to a point table.
//!
//! Rows are taken a *stretch* at a time: as long as the scenario, place, variable and unit stay the same.
//!
//! ```text
//! scenario,year,temp_c
//! low,2050,1.0      ┐ one stretch: its id is looked up once
//! low,2060,NA       ┘ a gap: a warning, and no point
//! high,2050,2.0     ─ another stretch
//! Mean,,1.5         ─ not data: a note, and skipped
//! ```
//!
//! This gives the tracks `high: (2050, 2.0)` and `low: (2050, 1.0)`. A batch with no gap, remark or bad value, which is the
//! usual kind, is *clean*: each of its stretches is copied whole. Any other is gone through row by row, so that a fault
//! can name its line.

use std::borrow::Cow;
use std::fmt::Display;
use std::ops::Range;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, Float64Array};
use datafusion::arrow::compute::{DatePart, cast, date_part};
use datafusion::arrow::datatypes::{DataType, Float64Type, Int32Type, Int64Type};
use datafusion::arrow::util::display::array_value_to_string;
use itertools::Itertools;

use super::geography::{AreaId, CONUS, NATION, is_national};
use super::layout::{Field, Layout, Values};
use super::options::{PopArea, TempType};
use super::points::{PointTable, PointTableBuilder};
use super::quantity::Quantity;
use super::reader::InputReader;
use super::units;
use crate::error::{At, Error, Result};
use crate::io::header::Words;
use crate::io::read::{Decimal, Numbering, Rows, is_missing};
use crate::io::{File, Id};

const YEARS: Range<i32> = 1000..10_000;
/// Stands for a cell that holds no year.
const NO_YEAR: i16 = 0;

pub struct Ingest<'a> {
    pub reader: &'a InputReader,
    pub layout: &'a Layout,
    pub file: &'a str,
    pub decimal: Decimal,
    /// Whether the scenario column is untyped, so that `7` is an integer.
    pub has_untyped_ids: bool,
    /// The scenario of rows that name none.
    pub file_id: Id,
    pub builder: PointTableBuilder,
    /// What the file's rows say of their temperatures.
    pub temp_type: Option<TempType>,
    /// The line of each point, for text files.
    pub lines: Option<(&'static str, Vec<u64>)>,
}

/// What a stretch of rows have in common.
struct Owner {
    id: Option<u32>,
    area: Option<AreaId>,
    scale: f64,
}

fn text(column: &ArrayRef, row: usize) -> Cow<'_, str> {
    match column.as_string_opt::<i32>() {
        _ if column.is_null(row) => "".into(),
        Some(cells) => cells.value(row).trim().into(),
        None => array_value_to_string(column, row).unwrap_or_default().trim().to_owned().into(),
    }
}

/// Marks each row whose cell differs from the one above.
fn mark_changes(column: &ArrayRef, starts: &mut Vec<usize>) -> Result<()> {
    fn mark<T: PartialEq + Copy>(cells: &[T], starts: &mut Vec<usize>) {
        let mut row = 0;
        for run in cells.chunk_by(|a, b| a == b) {
            starts.push(row);
            row += run.len();
        }
    }
    match column.data_type() {
        DataType::Int32 if column.null_count() == 0 => mark(column.as_primitive::<Int32Type>().values(), starts),
        DataType::Int64 if column.null_count() == 0 => mark(column.as_primitive::<Int64Type>().values(), starts),
        DataType::Dictionary(..) => {
            let keys = datafusion::arrow::array::make_array(column.as_any_dictionary().keys().to_data());
            mark_changes(&keys, starts)?;
        }
        _ => starts.extend(
            datafusion::arrow::compute::partition(std::slice::from_ref(column))?.ranges().iter().map(|rows| rows.start),
        ),
    }
    Ok(())
}

/// A batch's years and values, as numbers.
struct Parsed {
    years: Option<Vec<i16>>,
    /// For each of the layout's columns of values.
    values: Vec<Float64Array>,
}

impl Parsed {
    fn year(&self, row: usize) -> i16 {
        self.years.as_ref().map_or(NO_YEAR, |years| years[row])
    }

    /// The years, if every row has one and every value is finite and above the floor.
    fn clean_years(&self, floor: f64) -> Option<&[i16]> {
        let is_sound = |values: &Float64Array| {
            values.null_count() == 0
                && values.values().iter().fold(true, |sound, value| sound & (*value > floor) & (*value < f64::INFINITY))
        };
        self.years.as_deref().filter(|years| !years.contains(&NO_YEAR) && self.values.iter().all(is_sound))
    }

    /// Titles, footers and repeated headers hold no numbers, and totals hold no year.
    fn is_data(&self, rows: &Rows, row: usize) -> bool {
        let says_total = |column| Words::of(&text(column, row)).has(&["total", "sum", "mean", "average"]);
        let is_remark = || self.values.iter().all(|values| values.is_null(row));
        let is_total = || self.years.is_some() && rows.batch.columns().iter().any(says_total);
        self.year(row) != NO_YEAR || !(is_remark() || is_total())
    }
}

/// The places that a batch has named so far.
type KnownAreas = foldhash::HashMap<String, AreaId>;

impl<'a> Ingest<'a> {
    pub fn new(
        reader: &'a InputReader,
        layout: &'a Layout,
        name: &'a str,
        file: &File,
        is_text: bool,
        capacity: usize,
    ) -> Self {
        Self {
            reader,
            layout,
            file: name,
            decimal: Decimal::Point,
            has_untyped_ids: is_text
                || layout.scenario.as_ref().is_some_and(|field| file.partition(&field.name).is_some()),
            file_id: file.id.as_deref().map_or(Id::ONLY, Id::from_label),
            builder: PointTableBuilder::with_capacity(capacity),
            temp_type: layout.temp_type,
            lines: None,
        }
    }

    fn fault(&self, rows: &Rows, row: usize, problem: impl Display) -> Error {
        Error::at(format_args!("{}, {}", self.file, rows.place(row)), problem)
    }

    fn cell<'r>(&self, rows: &'r Rows, field: &Field, row: usize) -> Cow<'r, str> {
        text(self.layout.column(&rows.batch, field), row)
    }

    /// A column as numbers: null where a cell is empty or is not a number.
    fn numbers(&self, column: &ArrayRef) -> Result<Float64Array> {
        if column.data_type().is_numeric() {
            return Ok(cast(column, &DataType::Float64).at(self.file)?.as_primitive::<Float64Type>().clone());
        }
        let cells = cast(column, &DataType::Utf8).at(self.file)?;
        Ok(cells.as_string::<i32>().iter().map(|cell| self.decimal.parse(cell?.trim())).collect())
    }

    fn years(&self, column: &ArrayRef) -> Result<Vec<i16>> {
        let whole = |year: i32| if YEARS.contains(&year) { year as i16 } else { NO_YEAR };
        if column.data_type().is_temporal() {
            return self.years(&date_part(column, DatePart::Year).at(self.file)?);
        } else if let Some(years) = column.as_primitive_opt::<Int32Type>().filter(|years| years.null_count() == 0) {
            return Ok(years.values().iter().copied().map(whole).collect());
        }
        let numbers = self.numbers(column)?;
        let year = |(row, number): (usize, Option<f64>)| match number {
            Some(number) if number == f64::from(number as i32) => whole(number as i32),
            Some(_) => NO_YEAR,
            // A date such as 2050-01-01 stands for its year.
            None => text(column, row)
                .split('-')
                .collect_tuple()
                .and_then(|(year, _, _)| year.parse().ok())
                .map_or(NO_YEAR, whole),
        };
        Ok(numbers.iter().enumerate().map(year).collect())
    }

    pub fn add(&mut self, rows: &Rows) -> Result<()> {
        let layout = self.layout;
        let column = |field| layout.column(&rows.batch, field);
        let parsed = Parsed {
            years: layout.year.as_ref().map(|field| self.years(column(field))).transpose()?,
            values: layout.values.iter().map(|values| self.numbers(column(&values.field))).try_collect()?,
        };
        let mut starts = vec![0, rows.batch.num_rows()];
        for field in [&layout.scenario, &layout.place, &layout.variable, &layout.unit].into_iter().flatten() {
            mark_changes(column(field), &mut starts)?;
        }
        starts.sort_unstable();
        starts.dedup();

        let clean_years =
            parsed.clean_years(if self.reader.quantity.must_be_positive() { 0.0 } else { f64::NEG_INFINITY });
        let mut areas = KnownAreas::default();
        for (start, end) in starts.into_iter().tuple_windows() {
            let Some(years) = clean_years else {
                self.add_row_by_row(rows, &parsed, start..end, &mut areas)?;
                continue;
            };
            let Some(owner) = self.owner(rows, start, &mut areas)? else { continue };
            for (spec, values) in layout.values.iter().zip(&parsed.values) {
                let key = self.key(&owner, spec);
                let scale = owner.scale * spec.scale;
                self.builder.push(
                    key,
                    &years[start..end],
                    values.values()[start..end].iter().map(|value| value * scale),
                );
                self.record_lines(rows, start..end);
            }
        }
        Ok(())
    }

    fn add_row_by_row(
        &mut self,
        rows: &Rows,
        parsed: &Parsed,
        stretch: Range<usize>,
        areas: &mut KnownAreas,
    ) -> Result<()> {
        let (kept, skipped): (Vec<_>, Vec<_>) = stretch.partition(|row| parsed.is_data(rows, *row));
        if let Some(row) = skipped.first() {
            self.reader.notes().note(&format!("remark {:?}", self.reader.quantity), || {
                format!("{}, {}: skipped, as it is not a row of data", self.file, rows.place(*row))
            });
        }
        let Some(first) = kept.first() else { return Ok(()) };
        let Some(owner) = self.owner(rows, *first, areas)? else { return Ok(()) };
        for (spec, values) in self.layout.values.iter().zip(&parsed.values) {
            let key = self.key(&owner, spec);
            let scale = owner.scale * spec.scale;
            for &row in &kept {
                let year = spec.year.map_or_else(|| parsed.year(row), |year| year as i16);
                match self.point(rows, row, spec, year, values.is_valid(row).then(|| values.value(row)))? {
                    Some(value) => {
                        self.builder.push(key, &[year], std::iter::once(value * scale));
                        self.record_lines(rows, row..row + 1);
                    }
                    None => self.builder.push(key, &[], std::iter::empty()),
                }
            }
        }
        Ok(())
    }

    fn record_lines(&mut self, rows: &Rows, range: Range<usize>) {
        if let Numbering::Listed(word, numbers) = &rows.numbering {
            self.lines.get_or_insert((word, Vec::new())).1.extend_from_slice(&numbers[range]);
        }
    }

    fn key(&mut self, owner: &Owner, spec: &Values) -> (u32, AreaId) {
        let id = owner.id.unwrap_or_else(|| self.builder.code(spec.scenario.as_ref().unwrap_or(&self.file_id).clone()));
        let area = spec.area.or(owner.area).unwrap_or(NATION);
        (
            id,
            if area == NATION
                && self.reader.options.pop_area == Some(PopArea::Conus)
                && self.reader.quantity == Quantity::Pop
            {
                CONUS
            } else {
                area
            },
        )
    }

    /// One cell's value, or `None` if it is missing.
    fn point(&self, rows: &Rows, row: usize, spec: &Values, year: i16, value: Option<f64>) -> Result<Option<f64>> {
        let quantity = self.reader.quantity;
        if let (NO_YEAR, Some(field)) = (year, &self.layout.year) {
            return Err(self.fault(
                rows,
                row,
                format_args!("the year is \"{}\". Write a whole year, such as 2050", self.cell(rows, field, row)),
            ));
        }
        let fault = |problem: &str| {
            let cell = self.cell(rows, &spec.field, row);
            let column = &spec.field.name;
            self.fault(
                rows,
                row,
                format_args!("the {} for {year} (column \"{column}\") is \"{cell}\", {problem}", quantity.noun()),
            )
        };
        match value {
            Some(value) if !value.is_finite() => Err(fault("which is not finite. Correct it or remove the row")),
            Some(value) if value <= 0.0 && quantity.must_be_positive() => {
                Err(fault("but it must be above zero. Correct it or remove the row"))
            }
            Some(value) => Ok(Some(value)),
            None if is_missing(&self.cell(rows, &spec.field, row)) => {
                self.reader.notes().warn(&format!("missing {quantity:?}"), || {
                    format!(
                        "{}, {}: no {} for {year}. Years with no value are filled in from their neighbours",
                        self.file,
                        rows.place(row),
                        quantity.noun()
                    )
                });
                Ok(None)
            }
            None if Decimal::is_number(&self.cell(rows, &spec.field, row)) => {
                Err(fault("whose decimal mark is not that of the rest of the file. Use one mark throughout"))
            }
            None => Err(fault("which is not a number. Write the number alone, or NA")),
        }
    }

    /// Whose a stretch of rows is, or `None` if they are about something else.
    fn owner(&mut self, rows: &Rows, row: usize, known: &mut KnownAreas) -> Result<Option<Owner>> {
        let layout = self.layout;
        let reader = self.reader;
        let skip = |what: &str| {
            reader.notes().note(&format!("skipped {:?}", reader.quantity), || {
                format!(
                    "{}, {}: rows for \"{what}\" were skipped, as they are not US {}",
                    self.file,
                    rows.place(row),
                    reader.quantity.noun()
                )
            });
            Ok(None)
        };
        let mut temp_type = None;
        let mut area = None;
        if let Some(field) = &layout.variable {
            let variable = self.cell(rows, field, row);
            // `Population|Urban` is a part of `Population`.
            if !reader.quantity.is_named_by(&Words::of(&variable))
                || reader.quantity == Quantity::Pop && variable.contains('|')
            {
                return skip(&variable);
            }
            temp_type = TempType::stated_by(&Words::of(&variable));
        }
        if let Some(field) = &layout.place {
            let place = self.cell(rows, field, row);
            if reader.quantity == Quantity::Pop {
                area = known.get(&*place).copied().or_else(|| {
                    reader.geography.find(&place).inspect(|area| _ = known.insert(place.to_string(), *area))
                });
                if area.is_none() && layout.variable.is_some() {
                    return skip(&place);
                } else if area.is_none() {
                    let hint = reader.geography.suggest(&place);
                    return Err(self.fault(
                        rows,
                        row,
                        format_args!(
                            "unknown region or state \"{place}\".{hint} The pack's places are in the table pack_places"
                        ),
                    ));
                }
            } else if reader.quantity != Quantity::Gdp
                && TempType::stated_by(&Words::of(&place)) == Some(TempType::Global)
            {
                temp_type = Some(TempType::Global);
            } else if !is_national(&place) {
                return skip(&place);
            }
        }
        self.temp_type = self.temp_type.or(temp_type);
        let scale = match &layout.unit {
            Some(field) => {
                units::scale(reader, &format!("{}, {}", self.file, rows.place(row)), &self.cell(rows, field, row))?
            }
            None => 1.0,
        };
        let id = layout.scenario.as_ref().map(|field| self.id(rows, field, row)).transpose()?;
        Ok(Some(Owner { id: id.map(|id| self.builder.code(id)), area, scale }))
    }

    fn id(&self, rows: &Rows, field: &Field, row: usize) -> Result<Id> {
        let column = self.layout.column(&rows.batch, field);
        Id::in_column(column, row, self.has_untyped_ids).ok_or_else(|| {
            self.fault(
                rows,
                row,
                format_args!("the scenario (column \"{}\") is empty. Give every row an id", field.name),
            )
        })
    }

    /// The point table of the points so far. The next points start a new one.
    pub fn seal(&mut self) -> Result<PointTable> {
        let lines = self.lines.take();
        std::mem::take(&mut self.builder).finish(self.file).map_err(|repeat| {
            let place = lines.map_or(String::new(), |(word, lines)| {
                format!(", {word}s {} and {}", lines[repeat.points[0]], lines[repeat.points[1]])
            });
            self.reader.repeated(
                &format!("{}{place}", self.file),
                self.layout.has_ids().then_some(&repeat.id),
                repeat.area,
                repeat.year,
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::{File, Ingest, Layout, Quantity};
    use crate::io::read::{Header, Sheet};
    use crate::scenario::example::reader;

    /// Each track as text, and then each note.
    fn ingest(csv: &'static str) -> crate::Result<Vec<String>> {
        let reader = reader(Quantity::Temp, 0);
        let file = File::in_memory("temp.csv", csv.into());
        let mut sheet = Sheet::open(&file, Box::new(Cursor::new(csv)), Header::First, &|_| true, &reader.reading)?;
        let rows = sheet.parts.next().unwrap()?;
        let layout = Layout::detect(&reader, &file.name, &sheet.schema, Some(&rows.batch))?;
        let mut ingest = Ingest::new(&reader, &layout, &file.name, &file, true, 0);
        ingest.add(&rows)?;
        let table = ingest.seal()?;
        let tracks = table.tracks.iter().map(|track| {
            format!("{} {:?} {:?}", track.id, &table.years[track.points.clone()], &table.values[track.points.clone()])
        });
        Ok(tracks.chain(reader.notes().all().into_iter().map(|note| note.text)).collect())
    }

    #[test]
    fn a_gap_and_a_total_give_no_point_and_are_reported() {
        assert_eq!(
            ingest("scenario,year,temp_c\nlow,2050,1.0\nlow,2060,NA\nhigh,2050,2.0\nMean,,1.5\n").unwrap(),
            [
                "high [2050] [2.0]",
                "low [2050] [1.0]",
                "temp.csv, line 3: no temperature for 2060. Years with no value are filled in from their neighbours",
                "temp.csv, line 5: skipped, as it is not a row of data",
            ]
        );
    }

    #[test]
    fn clean_rows_in_any_order_become_sorted_tracks() {
        let tracks = ingest("scenario,year,temp_c\n10,2060,4\n9,2050,1\n10,2050,3\n").unwrap();
        assert_eq!(tracks, ["9 [2050] [1.0]", "10 [2050, 2060] [3.0, 4.0]"]);
    }

    #[test]
    fn a_fault_names_its_lines() {
        let fault = |csv| ingest(csv).unwrap_err().to_string();
        assert!(
            fault("year,temp_c\n2050,1\n2060,2\n2050,3\n")
                .starts_with("temp.csv, lines 2 and 4: year 2050 is repeated")
        );
        assert!(fault("year,temp_c\n2050,1\n2060,hot\n").starts_with("temp.csv, line 3: the temperature for 2060"));
    }
}
