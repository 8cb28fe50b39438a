//! What a table of emissions has in place of places: its gases, in a column, in its headers or in its title.
//!
//! ```text
//! Scenario,Variable,Unit,2020,2030     years across, as the IAMC has them
//! scenario,year,gas,value,unit         long
//! scenario,year,CO2 (Gt),CH4 (Mt)      wide, by gas
//! year,value                           on a sheet named CH4
//! ```

use itertools::Itertools;

use super::candidate::Candidate;
use super::fields::{Field, Layout, Values};
use super::headers;
use super::values::Chooser;
use crate::geography::AreaId;
use crate::quantity::Quantity;
use crate::read::advice::quoted;
use crate::read::labels::gases::{Name, SECTORS};
use crate::read::labels::{LabelKind, countries};
use crate::read::reader::{InputReader, listed};
use bydegree_core::error::{Error, Result};

/// Takes from some columns those of the gas and of the place.
pub fn find_filters(reader: &InputReader, file: &str, layout: &mut Layout, rest: &mut Vec<Candidate>) -> Result<()> {
    let named = |rest: &[Candidate], names: &[&str]| {
        names.iter().find_map(|name| {
            rest.iter().position(|column| column.words.stem == *name && column.cells().next().is_some())
        })
    };
    let holds_gases = |column: &Candidate| {
        !column.is_numeric
            && !headers::is_key_name(column.name())
            && !column.words.is(headers::UNIT)
            && !column.words.is(headers::PLACE)
            && !column.words.is(headers::COUNTRY)
            && column.cells().unique().take(200).any(|cell| matches!(reader.gases.read(&cell), Name::Gas(_)))
    };
    if let Some(at) =
        named(rest, headers::GAS).filter(|at| !rest[*at].is_numeric).or_else(|| rest.iter().position(holds_gases))
    {
        let column = rest.remove(at);
        let stages = column
            .labels()
            .filter_map(|label| Some(label[..label.find("Emissions|")?].to_owned()))
            .unique()
            .collect_vec();
        // AR6's assessment keeps the emissions as they came, as they were harmonized, and as they were run.
        let stage = match stages.iter().find(|stage| stage.ends_with("Infilled|")) {
            None if let [first, _, ..] =
                &stages.iter().filter(|stage| stage.is_empty() || stage.ends_with('|')).collect_vec()[..]
                && !reader.has_picked_variable(column.name()) =>
            {
                let problem = format_args!(
                    "its emissions are given in several ways, whose names begin with {}",
                    listed(stages.iter().map(|stage| &**stage))
                );
                let rest =
                    format!("WHERE starts_with({}, '{}Emissions|')", quoted(column.name()), first.replace('\'', "''"));
                return Err(reader.ask_for_query(file, problem, "*", &rest));
            }
            found => found.or(stages.iter().min_by_key(|stage| stage.len())),
        };
        // Beside `Emissions|CO2`, a variable such as `Population` is no slip.
        layout.stage = stage.map(|stage| format!("{stage}Emissions|"));
        layout.variable = Some(column.field);
    }
    // A change may be of any one place.
    let is_filter = |column: &Candidate| {
        reader.quantity == Quantity::Emissions || column.labels().any(|place| countries::is_world(&place))
    };
    let place = named(rest, &["region", "regionname", "entity", "area"]).or_else(|| named(rest, headers::COUNTRY));
    layout.place = place.filter(|at| is_filter(&rest[*at])).map(|at| rest.remove(at).field);
    Ok(())
}

impl InputReader {
    /// Asks about the names that are no gas, in a table that has some. They are the cells of a column, or else headers.
    pub fn sort_out_gases<'a>(
        &self,
        file: &str,
        column: Option<&Field>,
        names: impl Iterator<Item = (&'a str, Name)>,
    ) -> Result<()> {
        let names = names.collect_vec();
        let those = |wanted: fn(&Name) -> bool| {
            names.iter().filter(|(_, name)| wanted(name)).map(|(label, _)| *label).collect_vec()
        };
        let equivalents = those(|name| *name == Name::Equivalents);
        if !equivalents.is_empty() {
            self.warn("equivalents", || {
                format!(
                    "{file}: {} cannot be run, being CO2-equivalents. Only the single gases were read",
                    listed(equivalents)
                )
            });
        }
        let Some(unknown) = those(|name| *name == Name::Unknown).into_iter().next() else { return Ok(()) };
        let key = if column.is_some() { "variable" } else { "column" };
        if self.has_picked_values() || column.is_some_and(|column| self.has_picked_variable(&column.name)) {
            return Err(Error::at(
                file,
                format_args!("{}. Rename it, or drop its pick", self.gases.nearest(unknown).0),
            ));
        }
        let problem = match unknown {
            "" => "a row has no gas. Fill it in, or pick the others".into(),
            _ => format!("{}. Rename it, or pick the others", self.gases.nearest(unknown).0),
        };
        self.ask(self.about_pick(file, problem, key, &those(|name| matches!(name, Name::Gas(_)))))
    }

    /// The refusal of a table in which none of these names is a gas.
    pub fn lacks_gases(&self, file: &str, column: Option<&Field>, names: &[(&str, Name)]) -> Error {
        let all = listed(names.iter().map(|(label, _)| *label));
        let find = |wanted: fn(&Name) -> bool| names.iter().find(|(_, name)| wanted(name)).map(|(label, _)| *label);
        let unknown = find(|name| *name == Name::Unknown);
        let problem = if find(|name| *name == Name::Equivalents).is_some() {
            format!(
                "it has only {all}. CO2-equivalents cannot be run, as each gas has its own lifetime. Give each gas by its own mass"
            )
        } else if let Some(part) = find(|name| matches!(name, Name::Part(_))) {
            format!("it has parts such as \"{part}\", and no total. Add them up")
        } else if names.len() > 1 && unknown.is_some() {
            format!("{}. Rename it", self.gases.nearest(unknown.unwrap_or_default()).0)
        } else if names.is_empty() || unknown.is_some() {
            let (problem, gas) =
                unknown.map_or(("it names no gas".into(), "CO2"), |unknown| self.gases.nearest(unknown));
            let named = format!("'{gas}' AS gas");
            let columns = if column.is_some_and(|column| column.name == "gas") {
                format!("* REPLACE ({named})")
            } else {
                format!("*, {named}")
            };
            return self.ask_for_query(
                file,
                format_args!("{problem}. Rename it, or name the gas in a column"),
                &columns,
                "",
            );
        } else {
            format!("it has no emissions of a gas, but only {all}")
        };
        Error::at(file, problem)
    }
}

impl Chooser<'_> {
    /// The one gas that a title or an attribute names, as a column's header would.
    pub(super) fn gas_in_titles(&self, layout: &Layout, values: &Values) -> Option<AreaId> {
        let texts = values
            .labels
            .iter()
            .skip(1)
            .chain(&layout.titles)
            .map(|label| label.text.rsplit(": ").next().unwrap_or_default());
        let gases = texts.filter_map(|text| {
            if let Name::Gas(gas) = self.reader.gases.read(text) { Some(gas as AreaId) } else { None }
        });
        gases.unique().exactly_one().ok()
    }

    /// The columns of a table that has one for each gas; none if it is not such a table.
    pub(super) fn by_gas(&self, columns: &[&Candidate]) -> Result<Vec<Values>> {
        let read = |column: &&Candidate| {
            let values = self.labelled(column, LabelKind::Name);
            let has_other_unit = values.labels.iter().any(|label| label.kind == LabelKind::Unit && !label.has_mass());
            match self.reader.gases.read(column.name()) {
                Name::Unknown if has_other_unit || !column.is_numeric => (values, Name::Other),
                name => (values, name),
            }
        };
        let read = columns.iter().map(read).collect_vec();
        if !read.iter().any(|(_, name)| matches!(name, Name::Gas(_))) {
            return Ok(Vec::new());
        }
        self.reader.sort_out_gases(
            self.file,
            None,
            read.iter().map(|(values, name)| (values.field.name.as_str(), *name)),
        )?;
        let others = columns.iter().zip(&read).filter(|(column, (_, name))| column.is_numeric && *name == Name::Other);
        let others = listed(others.map(|(column, _)| column.name()));
        if !others.is_empty() {
            self.reader.note("no gases", || {
                format!("{}: skipped {others}, which are not emissions of a gas that is run", self.file)
            });
            self.reader.record("skipped", format!("columns {others}"));
        }
        let of_gas = |(values, name)| match name {
            Name::Gas(gas) => Some(Values { area: Some(gas as AreaId), ..values }),
            Name::Part(gas) => Some(Values { area: Some(gas as AreaId | SECTORS), ..values }),
            _ => None,
        };
        Ok(read.into_iter().filter_map(of_gas).collect())
    }
}
