//! Which of a file's rows are wanted: those that the user picked, of the quantity, for the US, and of everyone.

use std::borrow::Cow;

use indexmap::{IndexMap, IndexSet};

use super::advice::quoted;
use super::labels::gases::{Name, REGIONS, SECTORS};
use super::labels::{countries, subject};
use super::layout::{Field, Layout};
use super::picking::PickTally;
use super::reader::{InputReader, listed};
use crate::geography::{AreaId, NATION};
use crate::options::TempType;
use crate::quantity::Quantity;
use bydegree_core::error::{Error, Result};
use bydegree_io::header::Words;
use bydegree_io::read::{Rows, cell_text};

/// What the Census Bureau lists beside the states.
const CENSUS_AREAS: [&str; 19] = [
    "south",
    "west",
    "northeastregion",
    "midwestregion",
    "southregion",
    "westregion",
    "newengland",
    "middleatlantic",
    "eastnorthcentral",
    "westnorthcentral",
    "southatlantic",
    "eastsouthcentral",
    "westsouthcentral",
    "mountain",
    "pacific",
    "guam",
    "americansamoa",
    "usvirginislands",
    "northernmarianaislands",
];
const TOTALS: [&str; 11] =
    ["", "total", "all", "both", "bothsexes", "allages", "allraces", "t", "tot", "btsx", "persons"];
const REMEMBERED_LABELS: usize = 1000;

/// What a wanted row's place or gas says.
#[derive(Debug, Clone, Copy, Default)]
pub struct Wanted {
    pub area: Option<AreaId>,
    pub temp_type: Option<TempType>,
    /// For emissions: what is added to the gas if the row is of only a sector or a region.
    pub mark: AreaId,
}

/// Why a table has no values. It is raised only if no other table makes up for it.
pub struct Lack(Box<dyn FnOnce(&InputReader) -> Error + Send>);

impl Lack {
    pub fn of(error: Error) -> Self {
        Self(Box::new(|_| error))
    }

    pub fn raise(self, reader: &InputReader) -> Error {
        self.0(reader)
    }
}

pub struct Selection<'a> {
    reader: &'a InputReader,
    layout: &'a Layout,
    file: &'a str,
    pub picks: PickTally,
    /// The variables of the rows that were wanted.
    pub variables: IndexSet<String>,
    /// What each variable is. One that is the quantity counts as a gas.
    names: IndexMap<String, Name, foldhash::fast::RandomState>,
    places: foldhash::HashMap<String, Option<Wanted>>,
    /// The labels of the rows that were skipped, by their column's index.
    skipped: IndexMap<usize, IndexSet<String>>,
}

impl<'a> Selection<'a> {
    pub fn new(reader: &'a InputReader, layout: &'a Layout, file: &'a str) -> Self {
        Self {
            reader,
            layout,
            file,
            picks: PickTally::new(reader, layout),
            variables: IndexSet::new(),
            names: Default::default(),
            places: Default::default(),
            skipped: IndexMap::new(),
        }
    }

    fn cell<'r>(&self, rows: &'r Rows, field: &Field, row: usize) -> Cow<'r, str> {
        cell_text(self.layout.column(&rows.batch, field), row)
    }

    fn is_picked(&self, field: &Field) -> bool {
        self.layout.picks.iter().any(|(picked, _)| picked == field)
    }

    pub fn wants(&mut self, rows: &Rows, row: usize) -> Result<Option<Wanted>> {
        let layout = self.layout;
        if !self.picks.keeps(self.reader, layout, rows, row) {
            return Ok(None);
        }
        if let Some(field) = &layout.spin_up {
            let mark = self.cell(rows, field, row);
            if mark == "1" || mark.eq_ignore_ascii_case("true") {
                return Ok(self.skip(field, &mark));
            }
        }
        let variable = layout.variable.as_ref().map(|field| (field, self.cell(rows, field, row)));
        let name = variable.as_ref().map(|(field, name)| self.name_of(field, name));
        if let Some(((field, variable), Name::Equivalents | Name::Other | Name::Unknown)) = variable.as_ref().zip(name)
        {
            return Ok(self.skip(field, variable));
        }
        if self.reader.quantity.is_of_gases() {
            return Ok(Some(self.of_gas(rows, row, name)));
        }
        let mut wanted = Wanted::default();
        let fault = |file: &str, problem| Error::at(format_args!("{file}, {}", rows.place(row)), problem);
        if let Some(field) = &layout.country {
            let country = self.cell(rows, field, row);
            if country.is_empty() {
                let advice = format!("Name the country in every row, or keep only some with {}-pick", self.reader.flag);
                return Err(fault(self.file, format!("{field} is empty. {advice}")));
            }
            let Some(found) = self.whole_place(field, &country) else { return Ok(self.skip(field, &country)) };
            wanted = found;
        }
        if let Some(field) = &layout.place {
            let place = self.cell(rows, field, row);
            let Some(found) = self.place(field, &place).map_err(|problem| fault(self.file, problem))? else {
                return Ok(self.skip(field, &place));
            };
            wanted = found;
        }
        if let Some((field, area)) = layout.model.as_ref().zip(wanted.area) {
            let under_model = self.reader.geography.under_model(area, &self.cell(rows, field, row));
            wanted.area = Some(under_model.map_err(|problem| fault(self.file, problem))?);
        }
        for field in &layout.parts {
            let part = self.cell(rows, field, row);
            if !Words::of(&part).is(&TOTALS) && !self.is_picked(field) {
                return Ok(self.skip(field, &part));
            }
        }
        if let Some((_, name)) = variable.filter(|(_, name)| !self.variables.contains(&**name)) {
            self.variables.insert(name.into_owned());
        }
        self.picks.count_last();
        Ok(Some(wanted))
    }

    /// The rows of a sector or a region are kept only as a mark, so that a gas that has nothing else is noticed.
    fn of_gas(&mut self, rows: &Rows, row: usize, name: Option<Name>) -> Wanted {
        let layout = self.layout;
        let region = layout.place.as_ref().filter(|field| !countries::is_world(&self.cell(rows, field, row)));
        let sector = layout.variable.as_ref().filter(|_| matches!(name, Some(Name::Part(_))));
        let marked = region.map(|field| (field, REGIONS)).or(sector.map(|field| (field, SECTORS)));
        match marked {
            Some((field, _)) => drop(self.skip(field, &self.cell(rows, field, row))),
            None => self.picks.count_last(),
        }
        let area = if let Some(Name::Gas(gas) | Name::Part(gas)) = name { Some(gas as AreaId) } else { None };
        Wanted { area, temp_type: None, mark: marked.map_or(0, |(_, mark)| mark) }
    }

    fn name_of(&mut self, field: &Field, name: &str) -> Name {
        if let Some(known) = self.names.get(name) {
            return *known;
        }
        let quantity = self.reader.quantity;
        let found = match &self.layout.stage {
            _ if !quantity.is_of_gases() => {
                // `Population|Urban` is a part of `Population`.
                let is_ours = subject::is_name_of(quantity, name) && !(quantity == Quantity::Pop && name.contains('|'));
                if is_ours || self.is_picked(field) { Name::Gas(0) } else { Name::Other }
            }
            Some(stage) if !self.is_picked(field) && !name.starts_with(stage) => Name::Other,
            _ => self.reader.gases.read(name),
        };
        self.names.insert(name.into(), found);
        found
    }

    /// The US, or for a climate the world, or a place with no known name that the user picked.
    fn whole_place(&self, field: &Field, label: &str) -> Option<Wanted> {
        let is_climate = self.reader.quantity.may_be_global();
        let is_world = countries::is_world(label);
        if countries::is_us(label) || self.layout.place.as_ref() == Some(field) && crate::geography::is_national(label)
        {
            return Some(Wanted {
                area: self
                    .reader
                    .geography
                    .find(label)
                    .or(Some(NATION))
                    .filter(|_| self.reader.quantity == Quantity::Pop),
                temp_type: Some(TempType::Conus),
                mark: 0,
            });
        } else if is_world {
            return is_climate.then_some(Wanted { temp_type: Some(TempType::Global), ..Wanted::default() });
        }
        let is_known = || {
            countries::is_foreign(label)
                || countries::is_foreign_code(label)
                || countries::is_state(label)
                || self.layout.country.as_ref() == Some(field)
        };
        (self.is_picked(field) && !is_known()).then(|| {
            self.reader.warn("picked place", || {
                format!("{}: the rows for \"{label}\" were taken as those of the US, since they were picked", self.file)
            });
            Wanted::default()
        })
    }

    fn place(&mut self, field: &Field, label: &str) -> Result<Option<Wanted>, String> {
        if let Some(known) = self.places.get(label) {
            return Ok(*known);
        }
        let geography = &self.reader.geography;
        let is_by_place = self.reader.quantity.is_by_place();
        let area = geography.find(label).filter(|_| is_by_place);
        let found = area
            .map(|area| Wanted { area: Some(area), ..Wanted::default() })
            .or_else(|| self.whole_place(field, label));
        if is_by_place && found.is_none() && self.layout.variable.is_none() && !Words::of(label).is(&CENSUS_AREAS) {
            return Err(format!(
                "unknown region or state \"{label}\".{} The pack's places are in the table pack_places. To leave rows out, pass {}-pick or a query",
                geography.suggest(label),
                self.reader.flag
            ));
        }
        self.places.insert(label.into(), found);
        Ok(found)
    }

    fn skip(&mut self, field: &Field, label: &str) -> Option<Wanted> {
        let labels = self.skipped.entry(field.index).or_default();
        if labels.len() < REMEMBERED_LABELS && !labels.contains(label) {
            labels.insert(label.into());
        }
        None
    }

    fn skipped_by(&self, field: &Field) -> Option<Vec<&str>> {
        Some(self.skipped.get(&field.index)?.iter().map(String::as_str).collect())
    }

    /// Says what was skipped, in a file of which something was read, and asks about any gas that is not known.
    pub fn report(&self) -> Result<()> {
        let layout = self.layout;
        if let Some(field) = &layout.variable {
            self.reader.sort_out_gases(
                self.file,
                Some(field),
                self.names.iter().map(|(label, name)| (label.as_str(), *name)),
            )?;
        }
        for field in layout
            .variable
            .iter()
            .chain(&layout.country)
            .chain(&layout.place)
            .chain(&layout.parts)
            .chain(&layout.spin_up)
        {
            let Some(labels) = self.skipped_by(field) else { continue };
            if let Some(label) = labels.iter().find(|label| {
                layout.variable.as_ref() != Some(field)
                    && countries::is_nearly_us(label)
                    && self.reader.quantity.is_of_ensemble()
            }) {
                self.reader.warn("nearly", || {
                    format!(
                        "{}: rows for {label:?} were skipped. If they are the US's, spell it as the other rows do",
                        self.file
                    )
                });
            }
            let first = labels[0];
            let is_of_place = layout.country.iter().chain(&layout.place).any(|place| place == field);
            let what = match (self.reader.quantity.is_of_gases(), is_of_place) {
                (true, true) => "the world's".into(),
                (true, false) => "the whole of a gas that is run".into(),
                (false, _) => format!("{}{}", if is_of_place { "US " } else { "" }, self.reader.quantity.noun()),
            };
            let more =
                if labels.len() > 1 { format!(" and {} more of {field}", labels.len() - 1) } else { String::new() };
            self.reader.note(&format!("skipped {field}"), || {
                format!("{}: rows for \"{first}\"{more} were skipped, as they are not {what}", self.file)
            });
            self.reader.record("skipped", format!("rows whose {field} is {}", listed(labels)));
        }
        Ok(())
    }

    /// Why a file has no values to give, unless that is only for the user's picks.
    pub fn lack(&self) -> Option<Lack> {
        let layout = self.layout;
        let quantity = self.reader.quantity;
        let (file, noun) = (self.file.to_owned(), quantity.noun());
        let first_of =
            |fields: Vec<&'a Field>| fields.into_iter().find_map(|field| Some((field, self.skipped_by(field)?)));
        let sum_over = |field| layout.grouped(Some(field), |value| format!("sum({value})"));
        let (problem, columns, rest) = if self.picks.has_counted() {
            return Some(Lack::of(Error::at(file, format_args!("every {noun} value is missing"))));
        } else if let Some((field, labels)) = first_of(layout.parts.iter().collect()) {
            (
                format!("{field} has only parts of the whole: {}. Add them up", listed(labels)),
                sum_over(field),
                "GROUP BY ALL",
            )
        } else if let Some((field, labels)) = first_of(layout.place.iter().chain(&layout.country).collect()) {
            if quantity.is_of_gases() {
                let problem = format!(
                    "it has only regional rows ({}), and FaIR needs the world's emissions. For what one place changes, see --emissions-change. If they make up the world, add them up",
                    listed(labels)
                );
                (problem, sum_over(field), "GROUP BY ALL")
            } else {
                let whose = if quantity.may_be_global() { "the US or the world" } else { "the US" };
                let problem = format!(
                    "it has no {noun} for {whose}: {field} holds {}. If those are the values that you mean, leave that column out",
                    listed(labels)
                );
                (problem, format!("* EXCLUDE ({})", quoted(&field.name)), "")
            }
        } else {
            let (field, labels) = first_of(layout.variable.iter().collect())?;
            let (field, labels) = (field.clone(), labels.into_iter().map(str::to_owned).collect::<Vec<_>>());
            let names = self.names.clone();
            return Some(Lack(Box::new(move |reader| match quantity.is_of_gases() {
                true => reader.lacks_gases(
                    &file,
                    Some(&field),
                    &names.iter().map(|(label, name)| (&**label, *name)).collect::<Vec<_>>(),
                ),
                false => {
                    let problem = format!("no variable in it is {noun}. If one of them is, choose it");
                    reader.ask_to_pick(&file, &problem, "variable", labels.iter().map(String::as_str).collect())
                }
            })));
        };
        Some(Lack(Box::new(move |reader| reader.ask_for_query(file, problem, &columns, rest))))
    }
}
