//! Checks a file's rows and adds their points to a point table.
//!
//! Rows are taken a *stretch* at a time: as long as the keys, place, variable and unit stay the same.
//!
//! ```text
//! scenario,year,temp_c
//! low,2050,1.0      ┐ one stretch: it is chosen, and its keys are looked up, once
//! low,2060,NA       ┘ a gap: a warning, and no point
//! high,2050,2.0     ─ another stretch
//! Mean,,1.5         ─ not data: a note, and skipped
//! ```
//!
//! This gives the tracks `low: (2050, 1.0)` and `high: (2050, 2.0)`. A batch with no gap, remark or bad value, which is the
//! usual kind, is *clean*: each of its stretches is copied whole. Any other is gone through row by row, so that a fault
//! can name its line.

use std::borrow::Cow;
use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::Array;
use datafusion::arrow::array::AsArray;
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Int64Type};
use indexmap::IndexSet;
use itertools::Itertools;

use super::cells::{NO_YEAR, Parsed, is_fill_value};
use super::layout::{Field, Layout, Values};
use super::plausibility;
use super::reader::InputReader;
use super::scaling::Scaling;
use super::selection::{Selection, Wanted};
use super::series::{Keys, Series};
use crate::geography::{AreaId, CONUS, NATION};
use crate::options::PopArea;
use crate::quantity::Quantity;
use crate::store::points::{PointTable, PointTableBuilder};
use bydegree_core::error::{At, Error, Result};
use bydegree_core::stretches::stretches;
use bydegree_io::header::Words;
use bydegree_io::read::{Decimal, Numbering, Rows, cell_text, is_gap};
use bydegree_io::{File, Id};

/// A gap before the baseline of temperatures cannot change a result.
const FIRST_YEAR_THAT_COUNTS: i16 = 1986;

pub struct Ingest<'a> {
    reader: &'a InputReader,
    layout: &'a Layout,
    name: &'a str,
    file: &'a File,
    /// Absent for a file with typed columns.
    decimal: Option<Decimal>,
    pub selection: Selection<'a>,
    pub scaling: Scaling<'a>,
    /// Absent where the scenario column is known to be the id.
    pub series: Option<Series>,
    pub builder: PointTableBuilder,
    /// The line of each point, for text files.
    lines: Option<(&'static str, Vec<u64>)>,
    /// The first fault. It is held back while the file may yet prove to have several variables to choose among.
    fault: Option<Error>,
    /// For prices, the parts of a year that have been met. A track's area is its position here.
    periods: IndexSet<String>,
    /// Where a whole number alone says whose a row is: the builder's track for each that has been met, and its scale.
    pub known: foldhash::HashMap<i64, (u32, f64)>,
}

/// What a stretch of rows have in common.
struct Owner {
    keys: Keys,
    wanted: Wanted,
    /// For each column of values.
    scales: Arc<[f64]>,
}

impl<'a> Ingest<'a> {
    /// `decimal` is that of a file of text.
    pub fn new(
        reader: &'a InputReader,
        layout: &'a Layout,
        name: &'a str,
        file: &'a File,
        decimal: Option<Decimal>,
    ) -> Self {
        Self {
            reader,
            layout,
            name,
            file,
            decimal,
            selection: Selection::new(reader, layout, name),
            scaling: Scaling::new(reader, layout, name),
            series: Some(Series::new(layout)),
            builder: PointTableBuilder::default(),
            lines: None,
            fault: None,
            periods: IndexSet::new(),
            known: foldhash::HashMap::default(),
        }
    }

    /// For a row group of so many points, whose ids are in one column.
    pub fn of_row_group(reader: &'a InputReader, layout: &'a Layout, file: &'a File, points: usize) -> Self {
        Self {
            series: None,
            builder: PointTableBuilder::with_capacity(points),
            ..Self::new(reader, layout, &file.name, file, None)
        }
    }

    fn place(&self, rows: &Rows, row: usize) -> String {
        format!("{}, {}", self.name, rows.place(row))
    }

    fn fault(&self, rows: &Rows, row: usize, problem: impl Display) -> Error {
        Error::at(self.place(rows, row), problem)
    }

    fn cell<'r>(&self, rows: &'r Rows, field: &Field, row: usize) -> Cow<'r, str> {
        cell_text(self.layout.column(&rows.batch, field), row)
    }

    /// The columns that tell the parts of a year apart. Only prices may have any.
    fn dates(&self) -> impl Iterator<Item = &'a Field> + use<'a> {
        let is_of_prices = self.reader.quantity == Quantity::Prices;
        self.layout.year.iter().chain(&self.layout.finer).filter(move |_| is_of_prices)
    }

    /// Whether an area only marks that some sectors or regions had rows.
    fn is_mark(&self, area: AreaId) -> bool {
        self.reader.quantity.is_of_gases() && !self.reader.gases.is_counted(area)
    }

    pub fn add(&mut self, rows: &Rows) -> Result<()> {
        let parsed = Parsed::new(self.layout, rows, self.decimal.unwrap_or(Decimal::Point)).at(self.name)?;
        let clean_years = parsed.clean_years(self.reader.quantity);
        let describing =
            self.layout.describing().chain(self.dates()).map(|field| self.layout.column(&rows.batch, field));
        let describing = describing.collect_vec();
        let stretches = stretches(describing.iter().copied(), rows.batch.num_rows())?;
        if let ([ids], Some(years), [_], None) = (&describing[..], clean_years, &self.layout.values[..], &self.series)
            && ids.data_type().is_signed_integer()
            && ids.null_count() == 0
            && 4 * stretches.len() > rows.batch.num_rows()
        {
            return self.add_scattered(
                rows,
                &parsed,
                years,
                cast(ids, &DataType::Int64)?.as_primitive::<Int64Type>().values(),
            );
        }
        for stretch in stretches {
            let added = match clean_years {
                Some(years) => self.add_clean(rows, &parsed, years, stretch),
                None => self.add_row_by_row(rows, &parsed, stretch),
            };
            match added {
                Err(fault)
                    if self
                        .layout
                        .variable
                        .as_ref()
                        .is_some_and(|field| !self.reader.has_picked_variable(&field.name))
                        && !self.reader.quantity.is_of_gases() =>
                {
                    self.fault = self.fault.take().or(Some(fault))
                }
                other => other?,
            }
        }
        Ok(())
    }

    /// Raises the fault that was held back, unless the user must first choose a variable.
    pub fn raise_fault(&mut self) -> Result<()> {
        let Some(fault) = self.fault.take() else { return Ok(()) };
        let variables = self.selection.variables.iter().map(String::as_str).collect_vec();
        Err(if variables.len() > 1 { self.reader.ask_for_variable(self.name, variables) } else { fault })
    }

    fn add_clean(&mut self, rows: &Rows, parsed: &Parsed, years: &[i16], stretch: Range<usize>) -> Result<()> {
        let Some(owner) = self.owner(rows, stretch.start)? else { return Ok(()) };
        for ((spec, values), scale) in self.layout.values.iter().zip(&parsed.values).zip(&*owner.scales) {
            let key = self.key(&owner, spec);
            let stretch = if self.is_mark(key.1) { 0..0 } else { stretch.clone() };
            self.builder.push(
                key,
                &years[stretch.clone()],
                values.values()[stretch.clone()].iter().map(|value| value * scale),
            );
            self.record_lines(rows, stretch);
        }
        Ok(())
    }

    /// A clean batch whose id changes at nearly every row. Each id is looked into only when it is first met.
    fn add_scattered(&mut self, rows: &Rows, parsed: &Parsed, years: &[i16], ids: &[i64]) -> Result<()> {
        for (row, (id, value)) in ids.iter().zip(parsed.values[0].values()).enumerate() {
            if let Some((track, scale)) = self.known.get(id) {
                self.builder.push_to(*track, &[years[row]], std::iter::once(value * scale));
            } else if let Some(owner) = self.owner(rows, row)? {
                let (key, scale) = (self.key(&owner, &self.layout.values[0]), owner.scales[0]);
                self.known.insert(*id, (self.builder.push(key, &[years[row]], std::iter::once(value * scale)), scale));
            }
        }
        Ok(())
    }

    fn add_row_by_row(&mut self, rows: &Rows, parsed: &Parsed, stretch: Range<usize>) -> Result<()> {
        let (kept, skipped): (Vec<_>, Vec<_>) = stretch.partition(|row| parsed.is_data(rows, *row));
        let owner = kept.first().map(|row| self.owner(rows, *row)).transpose()?.flatten();
        if let Some(owner) = owner {
            let mut key = None;
            for ((spec, values), scale) in self.layout.values.iter().zip(&parsed.values).zip(&*owner.scales) {
                // The columns of a table of years all belong to one track.
                let key = *key.insert(key.filter(|_| spec.year.is_some()).unwrap_or_else(|| self.key(&owner, spec)));
                for &row in &kept {
                    let year = spec.year.map_or_else(|| parsed.year(row), |year| year as i16);
                    let value = values.is_valid(row).then(|| values.value(row));
                    match if self.is_mark(key.1) { None } else { self.point(rows, row, spec, year, value)? } {
                        Some(value) => {
                            self.builder.push(key, &[year], std::iter::once(value * scale));
                            self.record_lines(rows, row..row + 1);
                        }
                        None => _ = self.builder.push(key, &[], std::iter::empty()),
                    }
                }
            }
        }
        skipped.into_iter().try_for_each(|row| self.skip(rows, row, parsed.is_remark(row)))
    }

    /// A row that is not data is a total, a remark, or in a table of years a series with no values.
    fn skip(&mut self, rows: &Rows, row: usize, is_remark: bool) -> Result<()> {
        let cells = rows
            .batch
            .columns()
            .iter()
            .map(|column| cell_text(column, row))
            .filter(|cell| !cell.is_empty())
            .collect_vec();
        let is_labelled = self.layout.year.is_none()
            && self
                .layout
                .describing()
                .filter(|field| !self.cell(rows, field, row).is_empty())
                .unique_by(|field| field.index)
                .count()
                > 1;
        let is_picked = cells.len() < 2 || self.selection.picks.keeps(self.reader, self.layout, rows, row);
        let is_counted = |wanted: Wanted| wanted.mark == 0;
        if !is_picked
            || is_labelled && !self.selection.wants(rows, row).is_ok_and(|wanted| wanted.is_some_and(is_counted))
        {
            return Ok(());
        } else if is_labelled {
            self.reader.warn("empty row", || {
                format!("{}: this row has no numbers, so its series was left out", self.place(rows, row))
            });
        } else {
            let is_header = cells.iter().all(|cell| rows.batch.schema_ref().index_of(cell).is_ok());
            if is_remark && !is_header {
                self.scaling.check_footer(&rows.place(row), &cells.join(" "))?;
            }
            self.reader.note("remark", || format!("{}: skipped, as it is not a row of data", self.place(rows, row)));
        }
        self.reader.record("skipped", format!("{}, which is not a row of data", rows.place(row)));
        Ok(())
    }

    fn record_lines(&mut self, rows: &Rows, range: Range<usize>) {
        if let Numbering::Listed(word, numbers) = &rows.numbering {
            self.lines.get_or_insert((word, Vec::new())).1.extend_from_slice(&numbers[range]);
        }
    }

    fn key(&mut self, owner: &Owner, spec: &Values) -> (u32, AreaId) {
        let id = match &mut self.series {
            Some(series) => series.number(owner.keys.iter().cloned().chain(spec.scenario.clone().map(Some)).collect()),
            None => owner.keys[0].clone().unwrap_or(Id::ONLY),
        };
        let area = spec.area.or(owner.wanted.area).unwrap_or(NATION) | owner.wanted.mark;
        let is_conus = area == NATION
            && self.reader.quantity == Quantity::Pop
            && self.reader.options.pop_area == Some(PopArea::Conus);
        (self.builder.code(id), if is_conus { CONUS } else { area })
    }

    /// One cell's value, or `None` if it is missing.
    fn point(&self, rows: &Rows, row: usize, spec: &Values, year: i16, value: Option<f64>) -> Result<Option<f64>> {
        let quantity = self.reader.quantity;
        if let (NO_YEAR, Some(field)) = (year, &self.layout.year) {
            let cell = self.cell(rows, field, row);
            let problem = format!("the year is \"{cell}\". Write a whole year, such as 2050");
            return Err(match cell.parse::<f64>() {
                Ok(1000.0..10_000.0) => self.ask_for_yearly(&self.place(rows, row), &problem),
                _ => self.fault(rows, row, problem),
            });
        }
        let cell = || self.cell(rows, &spec.field, row);
        let problem = match value {
            Some(value) if is_fill_value(quantity, value) => None,
            None if is_gap(&cell()) => None,
            Some(value) if !value.is_finite() => Some("which is not finite. Correct it, or write NA if it is missing"),
            Some(value) if value <= 0.0 && quantity.must_be_positive() => {
                Some("but it must be above zero. Correct it or remove the row")
            }
            Some(value) => return Ok(Some(value)),
            None if cell().starts_with('#') => {
                Some("which is the error of a spreadsheet's formula. Correct the formula, and save the file again")
            }
            None if Decimal::is_number(&cell()) => {
                Some("whose decimal mark is not that of the rest of the file. Use one mark throughout")
            }
            None => Some("which is not a number. Write the number alone, or NA"),
        };
        if let Some(problem) = problem {
            let what = format_args!(
                "the {} for {year} (column \"{}\") is \"{}\", {problem}",
                quantity.noun(),
                spec.field.name,
                cell()
            );
            return Err(self.fault(rows, row, what));
        }
        // A table of many gases has a cell for every gas and year, so an empty one is usual there.
        let is_usual = !quantity.is_of_ensemble()
            && (!quantity.is_of_gases() || cell().is_empty() && (spec.area.is_some() || spec.year.is_some()));
        if !is_usual && quantity == Quantity::Change {
            // At either end of a rule's years it has no neighbour, and would count as zero.
            return Err(self.fault(
                rows,
                row,
                format_args!("the change for {year} is missing. Give it, or write 0 for no change"),
            ));
        } else if !is_usual && (year >= FIRST_YEAR_THAT_COUNTS || value.is_some()) {
            self.reader.warn("missing", || {
                let mark = value.map_or(String::new(), |_| format!(", as {} marks a missing value", cell()));
                format!(
                    "{}: no {} for {year}{mark}. Years with no value are filled in from their neighbours",
                    self.place(rows, row),
                    quantity.noun()
                )
            });
        }
        Ok(None)
    }

    /// Whose a stretch of rows is, or `None` if they are not wanted.
    fn owner(&mut self, rows: &Rows, row: usize) -> Result<Option<Owner>> {
        let Some(mut wanted) = self.selection.wants(rows, row)?.filter(|_| self.fault.is_none()) else {
            return Ok(None);
        };
        let scales = match wanted.mark {
            0 => self.scaling.of_row(rows, row, wanted)?,
            _ => vec![1.0; self.layout.values.len()].into(),
        };
        if self.dates().next().is_some() {
            let date = self.dates().map(|field| self.cell(rows, field, row)).join(" ");
            let numbers = date.split(|next: char| !next.is_alphanumeric()).flat_map(|piece| Words::of(piece).all);
            let period = numbers.filter(|piece| piece.len() != 4 || piece.parse::<u16>().is_err()).join(" ");
            wanted.area = Some(self.periods.insert_full(period).0 as AreaId);
        }
        let key = |field: &Field| {
            let is_untyped = self.decimal.is_some() || self.file.partition(&field.name).is_some();
            let id = Id::in_column(self.layout.column(&rows.batch, field), row, is_untyped);
            if id.is_none() && self.layout.scenario.as_ref() == Some(field) {
                return Err(self.fault(
                    rows,
                    row,
                    format_args!("the scenario ({field}) is empty. Give every row an id"),
                ));
            }
            Ok(id)
        };
        Ok(Some(Owner { keys: self.layout.keys.iter().map(key).try_collect()?, wanted, scales }))
    }

    /// For values that are finer than years. A year that lacks some of them is left out.
    fn ask_for_yearly(&self, place: &str, problem: &str) -> Error {
        let (function, noun) = if self.reader.quantity.is_of_gases() { ("sum", "sums") } else { ("avg", "means") };
        let problem = format_args!("{problem}. If the values are monthly or daily, give their yearly {noun}");
        let columns = self.layout.grouped(None, |value| format!("{function}({value})"));
        self.reader.ask_for_query(place, problem, &columns, "GROUP BY ALL QUALIFY count(*) = max(count(*)) OVER ()")
    }

    /// The scenario of a track, as far as it is known.
    fn scenario_of<'r>(&'r self, id: &'r Id) -> Option<&'r Id> {
        self.series.as_ref().map_or(Some(id), |series| series.scenario_of(Series::position(id)))
    }

    /// The point table of the points so far. The next points start a new one.
    pub fn seal(&mut self) -> Result<PointTable> {
        let lines = self.lines.take();
        self.known.clear();
        let table = std::mem::take(&mut self.builder).finish(self.name).map_err(|repeat| {
            let lines = lines.map_or(String::new(), |(word, lines)| match repeat.points.map(|point| lines[point]) {
                [first, second] if first == second => format!(", {word} {first}"),
                [first, second] => format!(", {word}s {first} and {second}"),
            });
            let place = format!("{}{lines}", self.name);
            let is_dated = self.layout.year.as_ref().is_some_and(|field| {
                let words = Words::of(&field.name);
                words.has(&["date", "time", "datetime", "timestamp", "period"])
                    || field.name.starts_with("column_")
                    || words.all.is_empty()
            });
            let is_finer = (self.layout.finer.is_some() || is_dated) && self.reader.quantity != Quantity::Prices;
            let problem = format!("year {} is repeated", repeat.year);
            match &self.layout.coordinate {
                Some(field) => {
                    self.layout.refusal_of_map(self.reader, &place, &format!("{problem}. By {field}, this is a map"))
                }
                None if is_finer => self.ask_for_yearly(&place, &problem),
                None => self.reader.repeated(&place, self.scenario_of(&repeat.id), repeat.area, repeat.year),
            }
        })?;
        let place = |id: Option<&Id>| id.map_or_else(|| self.name.into(), |id| format!("{}, scenario {id}", self.name));
        plausibility::check_points(self.reader, &table, |track| place(self.scenario_of(&track.id)))?;
        Ok(table)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::{File, Ingest, Layout, Quantity, Series};
    use crate::example::reader;
    use bydegree_io::read::{Header, Sheet};

    /// Each track as text, and then each note.
    fn ingest(csv: &'static str) -> bydegree_core::error::Result<Vec<String>> {
        let reader = reader(Quantity::Temp, 0);
        let file = File::in_memory("temp.csv", csv.into());
        let mut sheet = Sheet::open(&file, Box::new(Cursor::new(csv)), Header::First, &|_| true, &reader.reading)?;
        let rows = sheet.parts.next().unwrap()?;
        let layout = Layout::of_sheet(&reader, &sheet, &rows.batch)?;
        let mut ingest = Ingest::new(&reader, &layout, &file.name, &file, Some(sheet.decimal));
        ingest.add(&rows)?;
        let table = ingest.seal()?;
        let tracks = table.tracks.iter().map(|track| {
            let id = ingest.series.as_ref().unwrap().scenario_of(Series::position(&track.id)).unwrap();
            format!("{id} {:?} {:?}", &table.years[track.points.clone()], &table.values[track.points.clone()])
        });
        Ok(tracks.chain(reader.notes().all().into_iter().map(|note| note.text)).collect())
    }

    #[test]
    fn a_gap_and_a_total_give_no_point_and_are_reported() {
        assert_eq!(
            ingest("scenario,year,temp_c\nlow,2050,1.0\nlow,2060,NA\nhigh,2050,2.0\nMean,,1.5\n").unwrap(),
            [
                "low [2050] [1.0]",
                "high [2050] [2.0]",
                "temp.csv, line 3: no temperature for 2060. Years with no value are filled in from their neighbours",
                "temp.csv, line 5: skipped, as it is not a row of data",
            ]
        );
    }

    #[test]
    fn clean_rows_in_any_order_become_sorted_tracks() {
        let tracks = ingest("scenario,year,temp_c\n10,2060,4\n9,2050,1\n10,2050,3\n").unwrap();
        assert_eq!(tracks, ["10 [2050, 2060] [3.0, 4.0]", "9 [2050] [1.0]"]);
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
