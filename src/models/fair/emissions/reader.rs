//! Gathers the values of some tables into series, in the model's units.

use std::collections::HashMap;

use indexmap::IndexSet;
use itertools::Itertools;

use super::found::{Found, Keys, Point, TITLE, listed};
use super::gases::{Gases, Name};
use super::layout::{Layout, Values};
use super::source::{self, Table};
use super::units::{self, Fault};
use crate::error::{Error, Result, did_you_mean};
use crate::io::read::whole::Whole;
use crate::io::read::{Pick, cell_text, is_gap};
use crate::io::{self, Opener};
use crate::models::fair::species;
use crate::scenario::{countries, years};

const EQUIVALENTS: &str =
    "CO2-equivalents cannot be run, as each gas has its own lifetime. Give each gas by its own mass";

/// What the user said of an input.
pub struct Request<'a> {
    pub flag: &'static str,
    pub source: &'a str,
    pub picks: &'a [String],
    pub unit: Option<&'a str>,
    /// Whether its values are the world's emissions, and not a change in them.
    pub is_global: bool,
}

struct Reader<'a> {
    request: &'a Request<'a>,
    gases: &'a Gases<'a>,
    picks: Vec<Pick>,
    /// For each pick, the cells that it has met.
    met: Vec<IndexSet<String>>,
    names: HashMap<String, Name>,
    factors: HashMap<(usize, Option<String>), f64>,
    has_used_unit: bool,
    found: Found,
}

pub async fn read(request: &Request<'_>, gases: &Gases<'_>, opener: &Opener) -> Result<Found> {
    let picks = Pick::all_in(request.picks);
    let tables = source::tables(request.source, &picks, request.flag, opener).await?;
    let mut reader = Reader {
        request,
        gases,
        met: vec![IndexSet::new(); picks.len()],
        picks,
        names: HashMap::new(),
        factors: HashMap::new(),
        has_used_unit: false,
        found: Found { name: io::shown(request.source), ..Found::default() },
    };
    for (number, table) in tables.iter().enumerate() {
        reader.add_table(number, table)?;
    }
    reader.check()?;
    if request.unit.is_some() && !reader.has_used_unit {
        let text =
            format!("{}-unit has no effect, as {} states the unit of every gas", request.flag, reader.found.name);
        opener.reading.notes.note_once(&text);
    }
    Ok(Found { tables, ..reader.found })
}

fn cell(table: &Whole, column: usize, row: usize) -> String {
    cell_text(table.rows.batch.column(column), row).into_owned()
}

impl Reader<'_> {
    fn add_table(&mut self, number: usize, table: &Table) -> Result<()> {
        let whole = &table.whole;
        let layout = Layout::of(whole, self.gases, &self.picks, self.request.flag)?;
        let cells = |column: Option<usize>| {
            column.into_iter().flat_map(|column| (0..whole.len()).map(move |row| cell(whole, column, row)))
        };
        // Beside `Emissions|CO2`, a variable such as `Population` is no slip.
        let is_iamc = cells(layout.gas).any(|label| label.contains('|'));
        let is_world_alone = self.request.is_global || cells(layout.area).any(|area| countries::is_world(&area));
        for row in 0..whole.len() {
            if !self.is_picked(whole, &layout, row) {
                continue;
            }
            let area = layout.area.map(|column| cell(whole, column, row));
            let keys = layout.keys.iter().copied().chain(layout.area.filter(|_| !is_world_alone));
            let keys = keys.map(|column| (whole.header(column).to_owned(), cell(whole, column, row)));
            let keys = [(TITLE.to_owned(), table.title.clone())].into_iter().chain(keys).collect_vec();
            let elsewhere = area.filter(|area| is_world_alone && !countries::is_world(area));
            let row = Row { table, layout: &layout, place: (number, row), keys, elsewhere, is_iamc };
            match layout.gas {
                Some(column) => self.add_values(&row, &cell(whole, column, row.place.1), &layout.values)?,
                None => layout.values.chunks(1).try_for_each(|values| {
                    self.add_values(&row, values[0].gas.as_deref().unwrap_or_default(), values)
                })?,
            }
        }
        Ok(())
    }

    fn is_picked(&mut self, table: &Whole, layout: &Layout, row: usize) -> bool {
        let mut is_picked = true;
        for &(column, pick) in &layout.picks {
            let cell = cell(table, column, row);
            is_picked &= self.picks[pick].position(&cell).is_some();
            self.met[pick].insert(cell);
        }
        is_picked
    }

    /// Adds a row's values in some columns, which are all of one gas.
    fn add_values(&mut self, row: &Row, label: &str, columns: &[Values]) -> Result<()> {
        let table = &row.table.whole;
        let cells = columns.iter().map(|values| (values, cell(table, values.column, row.place.1)));
        let (gaps, cells): (Vec<_>, Vec<_>) =
            cells.partition(|(_, cell)| is_gap(cell) || cell.eq_ignore_ascii_case("nan"));
        // A wide table has a cell for every gas and year, so an empty one is usual there.
        let is_long = row.layout.year.is_some() && row.layout.gas.is_some();
        if gaps.iter().any(|(_, cell)| is_long || !cell.is_empty()) && matches!(self.gases.read(label), Name::Gas(..)) {
            self.found.gap.get_or_insert_with(|| row.fault(format_args!("{label} has no value")).to_string());
        }
        let Some((first, _)) = cells.first() else { return Ok(()) };
        if is_gap(label) {
            return Err(row.fault("a value has no gas. Fill in the name of its gas"));
        }
        let Some((species, own_unit)) = self.species(row, label)? else { return Ok(()) };
        let stated = row.layout.unit.map(|column| cell(table, column, row.place.1)).filter(|unit| !is_gap(unit));
        let own_unit = own_unit.or_else(|| first.unit.clone());
        let factor = self.factor(row, species, stated.clone().or(own_unit.clone()))?;
        if let Some((stated, own)) = stated.zip(own_unit)
            && self.factor(row, species, Some(own.clone()))? != factor
        {
            return Err(row.fault(format_args!("{label} is said to be both in {stated} and in {own}. Keep one")));
        }
        self.found.labels.extend([label, table.header(first.column)].map(str::to_owned));
        let mut points = Vec::new();
        for (values, cell) in &cells {
            let number = if table.rows.batch.column(values.column).data_type().is_numeric() {
                cell.parse().ok()
            } else {
                table.decimal.parse(cell)
            };
            let fault = || row.fault(format_args!("{} is \"{cell}\", not a number", table.header(values.column)));
            let value = number.filter(|number: &f64| number.is_finite()).ok_or_else(fault)? * factor;
            points.push(Point { year: values.year.map_or_else(|| row.year(), Ok)?, value, place: row.place });
        }
        self.found.series.entry(row.keys.clone()).or_default().entry(species).or_default().extend(points);
        Ok(())
    }

    /// The species that a row's values are of, and any unit in its name. None if they are passed over.
    fn species(&mut self, row: &Row, label: &str) -> Result<Option<(usize, Option<String>)>> {
        let name = self.names.entry(label.to_owned()).or_insert_with(|| self.gases.read(label)).clone();
        let found = &mut self.found;
        found.areas.extend(row.elsewhere.clone());
        match (name, &row.elsewhere) {
            (Name::Gas(species, unit), None) => return Ok(Some((species, unit))),
            (Name::Gas(species, _) | Name::Part(species), Some(area)) => {
                found
                    .partial
                    .entry((row.keys.clone(), species))
                    .or_insert_with(|| format!("rows for {area}, and none for the World"));
            }
            (_, Some(_)) => {}
            (Name::Part(species), None) => {
                found
                    .partial
                    .entry((row.keys.clone(), species))
                    .or_insert_with(|| format!("parts such as \"{label}\", and no total"));
                found.skipped.insert(label.to_owned());
            }
            (Name::Equivalents, None) => drop(found.equivalents.insert(label.to_owned())),
            (Name::Unknown, None) if !row.is_iamc || label.contains('|') => {
                let key = if row.layout.gas.is_some() { "variable" } else { "column" };
                let advice = format!("To read only some, name each with {}-pick {key}=NAME", self.request.flag);
                return Err(row.fault(format_args!("{}. {advice}", self.gases.advice(label))));
            }
            (Name::Other | Name::Unknown, None) => drop(found.skipped.insert(label.to_owned())),
        }
        Ok(None)
    }

    /// What turns a species' values into the model's unit.
    fn factor(&mut self, row: &Row, species: usize, stated: Option<String>) -> Result<f64> {
        let key = (species, stated.or_else(|| unit_in_title(&row.table.preamble, species)));
        if let Some(factor) = self.factors.get(&key) {
            return Ok(*factor);
        }
        let Request { flag, is_global, unit: given, .. } = *self.request;
        let read = |unit: &str| units::factor(unit, species, is_global, |name| self.gases.find(name) == Some(species));
        let stated = key.1.as_deref().filter(|unit| given.is_none() || !matches!(read(unit), Err(Fault::Ambiguous(_))));
        self.has_used_unit |= stated.is_none();
        let gas = self.gases.name(species);
        let factor = match stated.or(given) {
            None => {
                self.found.unstated.insert(species);
                if is_global { 1.0 } else { species::mass(species).1.recip() }
            }
            Some(unit) => {
                self.found.units.entry(species).or_default().insert(unit.to_owned());
                let problem = |fault| match fault {
                    Fault::Equivalents => format!("{gas} is in \"{unit}\". {EQUIVALENTS}"),
                    Fault::Ambiguous(meanings) => {
                        format!("\"{unit}\" could be {meanings}. Write it out, or say which with {flag}-unit")
                    }
                    Fault::Unknown => unknown_unit(unit, species, gas),
                };
                let at = |problem| {
                    if stated.is_some() { row.fault(problem) } else { Error::Usage(format!("{flag}-unit: {problem}")) }
                };
                read(unit).map_err(|fault| at(problem(fault)))?
            }
        };
        self.factors.insert(key, factor);
        Ok(factor)
    }

    /// Refuses a source in which a pick kept nothing, or nothing can be run.
    fn check(&self) -> Result<()> {
        let Found { name, series, equivalents, partial, areas, skipped, .. } = &self.found;
        let flag = self.request.flag;
        for (pick, cells) in self.picks.iter().zip(&self.met).filter(|(_, cells)| !cells.is_empty()) {
            if let Some(lost) =
                (0..pick.values.len()).find(|value| cells.iter().all(|cell| pick.position(cell) != Some(*value)))
            {
                let value = &pick.values[lost];
                let hint = did_you_mean(value, cells.iter().map(String::as_str));
                let problem = format_args!(
                    "{flag}-pick keeps no row: none has the {} \"{value}\".{hint} That column holds {}",
                    pick.key,
                    listed(cells)
                );
                return Err(Error::at(name, problem));
            }
        }
        let problem = match () {
            () if !series.is_empty() => return Ok(()),
            () if !equivalents.is_empty() => format!("it has only {}. {EQUIVALENTS}", listed(equivalents)),
            () if !areas.is_empty() && skipped.is_empty() => format!(
                "it has only regional rows ({}), and FaIR needs the world's emissions. Sum them into rows whose region is World. For what one place changes, see --emissions-change",
                listed(areas)
            ),
            () if let Some(((_, species), rows)) = partial.first() => {
                format!("{} has {rows}. Sum them", self.gases.name(*species))
            }
            () if !skipped.is_empty() => format!("it has no emissions of a gas, but only {}", listed(skipped)),
            () => "no row that is read has a value".into(),
        };
        Err(Error::at(name, problem))
    }
}

fn unknown_unit(unit: &str, species: usize, gas: &str) -> String {
    let own = species::unit(species, gas);
    let usual = ["t", "kt", "Mt", "Gt"].map(|mass| format!("{mass}{}/yr", &own[2..]));
    let hint = did_you_mean(unit, usual.iter().map(String::as_str).chain(["tonnes", "metric tons", "short tons"]));
    format!("\"{unit}\" is no unit of {gas} emissions.{hint} Give a mass a year, such as {own}/yr")
}

/// A unit that a line above the header gives, as in `Changes in emissions (thousand metric tons)` or `Units: Mt`.
/// One of carbon, such as `GtC`, says nothing of the other gases.
fn unit_in_title(lines: &[String], species: usize) -> Option<String> {
    let pieces =
        lines.iter().flat_map(|line| line.split(['(', ')', '[', ']', ':', ',']).flat_map(|piece| piece.split(" in ")));
    let is_unit = |piece: &&str| {
        let is_bare = |mass: &units::Mass| match &*mass.substance {
            "c" => species <= species::CO2,
            substance => ["", "co2"].contains(&substance),
        };
        units::are_equivalents(piece) || units::masses(piece, true).iter().any(is_bare)
    };
    pieces.map(str::trim).find(is_unit).map(str::to_owned)
}

struct Row<'a> {
    table: &'a Table,
    layout: &'a Layout,
    place: (usize, usize),
    keys: Keys,
    /// Its region, if that is a reason to pass it over.
    elsewhere: Option<String>,
    is_iamc: bool,
}

impl Row<'_> {
    fn fault(&self, problem: impl std::fmt::Display) -> Error {
        self.table.whole.fault(self.place.1, problem)
    }

    fn year(&self) -> Result<i32> {
        let text = self.layout.year.map(|column| cell(&self.table.whole, column, self.place.1)).unwrap_or_default();
        years::of_text(&text)
            .ok_or_else(|| self.fault(format_args!("the year is \"{text}\", but must be a whole year, such as 2050")))
    }
}
