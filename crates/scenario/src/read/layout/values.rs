//! Finds the years and the values, among the columns that have no other part.

use std::collections::HashSet;

use datafusion::arrow::datatypes::Schema;
use itertools::Itertools;

use super::candidate::Candidate;
use super::fields::{Field, Layout, Values};
use crate::geography::CONUS;
use crate::options::TempType;
use crate::quantity::{QUANTITIES, Quantity};
use crate::read::labels::gases::Name;
use crate::read::labels::{Label, LabelKind, countries, subject};
use crate::read::reader::{InputReader, listed};
use crate::read::years;
use bydegree_core::error::{Error, Result};
use bydegree_io::Id;

pub(super) type Columns<'a, 'b> = Vec<&'b Candidate<'a>>;

/// A weight has no year, and is kept under this one.
const TIMELESS: i32 = 2000;

pub struct Chooser<'a> {
    pub reader: &'a InputReader,
    pub file: &'a str,
    pub schema: &'a Schema,
    /// The position of the user's pick of columns.
    pub picked: Option<usize>,
}

pub(super) fn names<'b>(columns: &[&'b Candidate]) -> Vec<&'b str> {
    columns.iter().map(|column| column.name()).collect()
}

pub(super) fn is_of_any_quantity(column: &Candidate) -> bool {
    QUANTITIES.iter().any(|quantity| quantity.is_named_by(&column.words)) || column.words.stem.starts_with("gdp")
}

impl Chooser<'_> {
    /// Sets the layout's values, and gives back the columns that may yet be keys.
    pub fn choose<'a>(&self, layout: &mut Layout, mut rest: Vec<Candidate<'a>>) -> Result<Vec<Candidate<'a>>> {
        let quantity = self.reader.quantity;
        if quantity == Quantity::Weight {
            self.weights(layout, &rest)?;
        } else if layout.year.is_none() && !self.years_across(layout, &mut rest)? {
            if rest.len() < 2 || !rest[0].is_numeric && !rest[0].holds_years() || is_of_any_quantity(&rest[0]) {
                return Err(self.missing("year", "year"));
            }
            let first = rest.remove(0).field;
            self.by_position(&first, "the year");
            layout.year = Some(first);
        }
        if layout.year.is_some() {
            self.years_down(layout, &mut rest)?;
            if layout.values.len() > 1 {
                rest.retain(|column| !column.is_numeric);
            }
        }
        if quantity.is_of_gases() && layout.variable.is_none() && layout.values[0].area.is_none() {
            let first = &layout.values[0];
            let names =
                layout.values.iter().filter(|values| values.year.is_none()).map(|values| values.field.name.as_str());
            let names = names.map(|name| (name, self.reader.gases.read(name))).collect_vec();
            let gas =
                self.gas_in_titles(layout, first).filter(|_| names.iter().all(|(_, name)| *name != Name::Equivalents));
            let gas = gas.ok_or_else(|| self.reader.lacks_gases(self.file, None, &names))?;
            layout.values.iter_mut().for_each(|values| values.area = Some(gas));
        }
        let taken: HashSet<_> = layout.values.iter().map(|values| values.field.index).collect();
        rest.retain(|column| !taken.contains(&column.field.index));
        Ok(rest)
    }

    fn weights(&self, layout: &mut Layout, rest: &[Candidate]) -> Result<()> {
        let mut found = match self.picked {
            Some(picked) => self.those_picked(picked, rest)?,
            None => rest.iter().filter(|column| Quantity::Weight.is_named_by(&column.words)).collect(),
        };
        if found.iter().any(|column| Quantity::Weight.is_exactly(&column.words)) {
            found.retain(|column| Quantity::Weight.is_exactly(&column.words));
        }
        let [column] = found[..] else {
            return Err(if found.is_empty() { self.missing("weight", "weight") } else { self.several(&found) });
        };
        let mut values = Values { year: Some(TIMELESS), ..self.labelled(column, LabelKind::Name) };
        layout.has_percent_signs = column.cells().any(|cell| cell.ends_with('%'));
        if let Some(bare) = column.cells().find(|cell| layout.has_percent_signs && !cell.ends_with('%') && cell != "0")
        {
            return Err(Error::at(
                self.file,
                format_args!("the weight {bare} has no per cent sign, and others have. Write all alike"),
            ));
        }
        values
            .labels
            .extend(layout.has_percent_signs.then(|| Label::new(self.reader, LabelKind::Unit, "the sign", "%")));
        layout.values = vec![values];
        Ok(())
    }

    pub(super) fn missing(&self, what: &str, usual: &str) -> Error {
        let columns = listed(self.schema.fields().iter().map(|field| field.name().as_str()));
        let or_pick = if usual == "year" {
            String::new()
        } else {
            format!(", or choose one with {}-pick column=NAME", self.reader.flag)
        };
        Error::at(self.file, format_args!("no {what} column among {columns}. Name one \"{usual}\"{or_pick}"))
    }

    pub(super) fn several(&self, columns: &[&Candidate]) -> Error {
        let problem = format!("several columns could be the {}", self.reader.quantity.noun());
        self.reader.ask_to_pick(self.file, &problem, "column", names(columns))
    }

    pub(super) fn by_position(&self, field: &Field, role: &str) {
        let name = if field.name.is_empty() { String::new() } else { format!(" (\"{}\")", field.name) };
        self.reader.note(&format!("position {role}"), || {
            format!("{}: column {}{name} was taken as {role}, by its position", self.file, field.index + 1)
        });
    }

    /// A column whose header is a label of this kind, with whatever its attributes say.
    pub(super) fn labelled(&self, column: &Candidate, kind: LabelKind) -> Values {
        let label = |kind, whence, text: &str| Label::new(self.reader, kind, whence, text);
        let attributes = column.attributes().iter().sorted().filter_map(|(name, text)| match &*name.to_lowercase() {
            "unit" | "units" => Some(label(LabelKind::Unit, "the unit", text)),
            _ if name.contains(':') => None,
            _ => Some(label(LabelKind::Remark, "the attribute", &format!("{name}: {text}"))),
        });
        Values {
            field: column.field.clone(),
            labels: std::iter::once(label(kind, "the header", column.name())).chain(attributes).collect(),
            scenario: None,
            area: None,
            year: None,
        }
    }

    /// Finds the values of a table that has a column for each year, and says whether it is such a table.
    fn years_across(&self, layout: &mut Layout, rest: &mut Vec<Candidate>) -> Result<bool> {
        let quantity = self.reader.quantity;
        let of_year = |column: &Candidate, year| Values {
            field: column.field.clone(),
            labels: Vec::new(),
            scenario: None,
            area: None,
            year: Some(year),
        };
        layout.values =
            rest.iter().filter_map(|column| Some(of_year(column, years::of_text(column.name())?))).collect();
        if layout.values.is_empty() {
            // As in POPESTIMATE2010 and gdp_2020.
            let split = |column: &Candidate| {
                let (name, year) = column.name().split_at_checked(column.name().len().checked_sub(4)?)?;
                Some((
                    name.to_owned(),
                    of_year(column, years::of_text(year).filter(|_| subject::is_name_of(quantity, name))?),
                ))
            };
            let groups =
                rest.iter().filter_map(split).into_group_map().into_iter().filter(|(_, values)| values.len() > 1);
            if let Ok((name, values)) = groups.exactly_one() {
                layout.values = values;
                layout.titles.push(Label::new(self.reader, LabelKind::Name, "the header", &name));
                rest.retain(|column| !column.name().ends_with(|last: char| last.is_ascii_digit()));
            }
        }
        if layout.values.is_empty() {
            return Ok(false);
        } else if let Some(picked) = self.picked {
            let problem = format_args!(
                "each column is a year, so {}-pick cannot choose by \"{}\". Pick rows instead",
                self.reader.flag, self.reader.picks[picked].key
            );
            return Err(Error::at(self.file, problem));
        }
        let bracketed = layout.values[0].field.name.split_once('(').map(|(_, unit)| format!("({unit}"));
        layout.titles.extend(bracketed.map(|unit| Label::of_line(self.reader, "the header", &unit)));
        // One column of labels with no known name says whose each row is.
        let labels = rest.iter().filter(|column| !column.is_numeric && years::of_text(column.name()).is_none());
        if let (None, None, None, Ok(labels)) = (&layout.scenario, &layout.place, &layout.country, labels.exactly_one())
            && quantity.is_of_ensemble()
        {
            let is_of_places =
                quantity.is_by_place() && labels.cells().any(|cell| self.reader.geography.find(&cell).is_some());
            if labels
                .cells()
                .any(|cell| subject::mentioned_beside(quantity, &cell).is_some() && !subject::mentions(quantity, &cell))
                && layout.variable.is_none()
            {
                layout.variable = Some(labels.field.clone());
            } else if is_of_places {
                self.by_position(&labels.field, "the place");
                layout.place = Some(labels.field.clone());
            } else if !labels.holds_companions() {
                self.by_position(&labels.field, "the scenario");
                layout.scenario = Some(labels.field.clone());
            }
        }
        rest.retain(|column| layout.place.as_ref() != Some(&column.field));
        Ok(true)
    }

    /// Finds the values of a table that has a year column.
    fn years_down(&self, layout: &mut Layout, rest: &mut Vec<Candidate>) -> Result<()> {
        let quantity = self.reader.quantity;
        if quantity.is_by_place()
            && layout.place.is_none()
            && self.picked.is_none()
            && !rest.iter().any(|column| countries::is_foreign(column.name()))
        {
            layout.values = self.by_area(rest)?;
            if !layout.values.is_empty() {
                return Ok(());
            } else if let [labels, values] = &rest[..]
                && values.is_numeric
                && layout.country.is_none()
                && labels.cells().any(|cell| self.reader.geography.find(&cell).is_some())
            {
                self.by_position(&labels.field, "the place");
                layout.place = Some(rest.remove(0).field);
            }
        }
        let picked = self.picked.map(|picked| self.those_picked(picked, rest)).transpose()?;
        if quantity.is_of_gases() && layout.variable.is_none() {
            layout.values = self.by_gas(&picked.clone().unwrap_or_else(|| rest.iter().collect()))?;
            if !layout.values.is_empty() {
                rest.retain(|column| !column.is_numeric);
                return Ok(());
            }
        }
        let chosen = picked.map_or_else(|| self.likeliest(layout, rest), Ok)?;
        layout.values = match chosen[..] {
            [only] => vec![self.labelled(only, LabelKind::Name)],
            _ => self.by_scenario(&chosen),
        };
        let is_named = |column: &&Candidate| quantity.is_named_by(&column.words);
        if quantity == Quantity::Temp && (chosen.len() == 1 || chosen.iter().all(is_named)) {
            let mut stated = chosen.iter().filter_map(|column| TempType::stated_by(&column.words)).dedup();
            layout.temp_type = stated.next().or(layout.temp_type);
            if stated.next().is_some() {
                return Err(self.several(&chosen));
            }
        }
        Ok(())
    }

    /// The columns of a table that has one for each scenario.
    fn by_scenario(&self, columns: &[&Candidate]) -> Vec<Values> {
        let quantity = self.reader.quantity;
        self.reader.note("wide", || format!("{}: each of {} columns was read as a scenario", self.file, columns.len()));
        // In slr_l, slr_m and slr_h, the m is no unit. It is one only if every header has it.
        let scales = |column: &&Candidate| Label::new(self.reader, LabelKind::Name, "", column.name()).scales;
        let is_uniform =
            columns.iter().all(|column| quantity.is_named_by(&column.words)) && columns.iter().map(scales).all_equal();
        let short = |column: &Candidate| column.name().split(" (").next().unwrap_or_default().to_owned();
        let uses = columns.iter().map(|column| short(column)).counts();
        let scenario = |column: &&Candidate| {
            let name = short(column);
            let mut values = self.labelled(column, if is_uniform { LabelKind::Name } else { LabelKind::Remark });
            values.labels[0] = values.labels[0].clone().without_place();
            Values { scenario: Some(Id::from_label(if uses[&name] == 1 { &name } else { column.name() })), ..values }
        };
        columns.iter().map(scenario).collect()
    }

    /// The columns of a table that has one for each region or state; none if it is not such a table.
    fn by_area(&self, rest: &[Candidate]) -> Result<Vec<Values>> {
        let geography = &self.reader.geography;
        let area = |column: &Candidate| {
            let stem = column.words.stem.trim_start_matches("population").trim_start_matches("pop");
            geography.find(stem.trim_end_matches("population").trim_end_matches("pop"))
        };
        if !rest.iter().filter_map(area).any(|area| area >= CONUS) {
            return Ok(Vec::new());
        }
        let mut values = Vec::new();
        for column in rest {
            match area(column) {
                Some(area) => {
                    let mut own = Values { area: Some(area), ..self.labelled(column, LabelKind::Name) };
                    // MN and TN are states here, and not multiples.
                    let header = own.labels.remove(0).without_place();
                    own.labels.extend((column.name().len() > 2).then_some(header));
                    values.push(own);
                }
                None if !column.is_numeric || is_of_any_quantity(column) => {}
                None => {
                    let hint = geography.suggest(column.name());
                    return Err(Error::at(
                        self.file,
                        format_args!("{} is an unknown region or state.{hint} Rename or remove it", column.field),
                    ));
                }
            }
        }
        Ok(values)
    }
}
