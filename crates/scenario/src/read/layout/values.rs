//! Chooses the columns of values, among those that have no other part.

use std::collections::HashSet;

use datafusion::arrow::datatypes::Schema;
use itertools::Itertools;

use super::candidate::Candidate;
use super::companions;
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
use bydegree_io::header::{Words, bare};

type Columns<'a, 'b> = Vec<&'b Candidate<'a>>;

/// A weight has no year, and is kept under this one.
const TIMELESS: i32 = 2000;
/// Words of a header that holds temperatures, if nothing says otherwise.
const OF_TEMPERATURES: [&str; 31] = [
    "t",
    "dt",
    "c",
    "value",
    "values",
    "anomaly",
    "anomalies",
    "mean",
    "median",
    "average",
    "annual",
    "estimate",
    "change",
    "delta",
    "observed",
    "projected",
    "ssp",
    "rcp",
    "scenario",
    "baseline",
    "reference",
    "policy",
    "low",
    "medium",
    "high",
    "central",
    "global",
    "world",
    "conus",
    "us",
    "usa",
];

pub struct Chooser<'a> {
    pub reader: &'a InputReader,
    pub file: &'a str,
    pub schema: &'a Schema,
    /// The position of the user's pick of columns.
    pub picked: Option<usize>,
}

fn names<'b>(columns: &[&'b Candidate]) -> Vec<&'b str> {
    columns.iter().map(|column| column.name()).collect()
}

fn is_of_any_quantity(column: &Candidate) -> bool {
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

    fn missing(&self, what: &str, usual: &str) -> Error {
        let columns = listed(self.schema.fields().iter().map(|field| field.name().as_str()));
        let or_pick = if usual == "year" {
            String::new()
        } else {
            format!(", or choose one with {}-pick column=NAME", self.reader.flag)
        };
        Error::at(self.file, format_args!("no {what} column among {columns}. Name one \"{usual}\"{or_pick}"))
    }

    fn several(&self, columns: &[&Candidate]) -> Error {
        let problem = format!("several columns could be the {}", self.reader.quantity.noun());
        self.reader.ask_to_pick(self.file, &problem, "column", names(columns))
    }

    fn by_position(&self, field: &Field, role: &str) {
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

    fn those_picked<'a, 'b>(&self, picked: usize, rest: &'b [Candidate<'a>]) -> Result<Columns<'a, 'b>> {
        let find = |name: &String| {
            let exact = rest.iter().find(|column| column.name() == name);
            let loose = || {
                rest.iter()
                    .filter(|column| column.name().eq_ignore_ascii_case(name) || column.words.stem == bare(name))
                    .exactly_one()
                    .ok()
            };
            let numbered =
                || rest.iter().find(|column| column.name().is_empty() && name.parse() == Ok(column.field.index + 1));
            exact.or_else(loose).or_else(numbered).ok_or_else(|| {
                let choices = rest.iter().filter(|column| column.is_numeric).map(Candidate::name).collect();
                self.reader.ask_to_pick(
                    self.file,
                    &format!("no column of values is named \"{name}\". There are"),
                    "column",
                    choices,
                )
            })
        };
        self.reader.picks[picked].values.iter().map(find).collect()
    }

    /// The one column of the quantity, or one for each scenario.
    fn likeliest<'a, 'b>(&self, layout: &mut Layout, rest: &'b [Candidate<'a>]) -> Result<Columns<'a, 'b>> {
        let quantity = self.reader.quantity;
        let has_header = self.schema.fields().iter().any(|field| !field.name().is_empty());
        let is_by_convention = self.reader.options.fredi_conventions;
        if let Some(first) = rest.iter().find(|column| column.is_numeric).filter(|_| !has_header && !is_by_convention) {
            let problem = "it has no header. Add one, or if its first column is the year, choose the values by their column's number";
            let number = (first.field.index + 1).to_string();
            return Err(self.reader.refuse(self.reader.about_pick(self.file, problem, "column", &[&number])));
        }
        let mut found = rest.iter().filter(|column| subject::is_name_of(quantity, column.name())).collect_vec();
        if quantity == Quantity::Prices && rest.iter().filter(|column| column.is_numeric).count() > 1 {
            // An index may have any name, so one that is known is no likelier than its neighbour.
            return Err(self.several(&rest.iter().filter(|column| column.is_numeric).collect_vec()));
        } else if found.iter().any(|column| quantity.is_exactly(&column.words)) {
            found.retain(|column| quantity.is_exactly(&column.words));
        } else if found.iter().any(|column| column.is_numeric) {
            found.retain(|column| column.is_numeric || column.cells().next().is_none());
        }
        if quantity == Quantity::Temp {
            layout.temp_type = self.keep_one_kind(&mut found);
        }
        let is_named = !found.is_empty();
        if !is_named {
            let is_taken = |column: &Candidate| {
                quantity.is_of_ensemble()
                    && is_of_any_quantity(column)
                    && !(rest.len() == 1 && quantity.is_named_by(&column.words))
            };
            found = rest
                .iter()
                .filter(|column| (column.is_numeric || rest.len() == 1 || column.may_start_late()) && !is_taken(column))
                .collect();
            if let Some(blank) = rest.iter().find(|column| {
                column.is_blank() && !column.may_start_late() && !column.name().is_empty() && rest.len() > 1
            }) {
                self.reader.note("blank", || format!("{}: {} is empty, and was left out", self.file, blank.field));
            }
            if let Some(value) = found.iter().find(|column| column.words.is(&["value", "obsvalue"])) {
                return Ok(vec![value]);
            } else if found.len() == 1 || !has_header && quantity != Quantity::Pop {
                found.truncate(1);
                found.iter().try_for_each(|column| self.take_unnamed(layout, column))?;
            }
        }
        if found.len() > 1 && has_header && quantity.is_of_ensemble() {
            found = self.without_companions(found)?;
        }
        match found[..] {
            [] => Err(self.missing(quantity.noun(), quantity.usual_column())),
            [_, _, ..] if quantity.is_of_gases() && layout.variable.is_none() => Ok(found),
            [_, _, ..]
                if layout.scenario.is_some() || layout.finer.is_some() || !has_header || !self.are_alike(&found) =>
            {
                Err(self.several(&found))
            }
            _ => Ok(found),
        }
    }

    /// Takes a lone column that is not named for the quantity. Any other than temperature shows what it is by its unit or size.
    fn take_unnamed(&self, layout: &Layout, column: &Candidate) -> Result<()> {
        let reader = self.reader;
        if reader.quantity == Quantity::Temp && !reader.options.fredi_conventions && !self.is_told(layout, column) {
            let problem = format_args!("nothing says that {} is temperature. Rename it, or pick it", column.field);
            return reader.ask(reader.about_pick(self.file, problem, "column", &[column.name()]));
        } else if column.attributes().is_empty() && reader.quantity.is_of_ensemble() {
            self.by_position(&column.field, reader.quantity.noun());
        }
        Ok(())
    }

    fn is_told(&self, layout: &Layout, column: &Candidate) -> bool {
        let labels = self.labelled(column, LabelKind::Name).labels;
        let tells = |label: &Label| {
            label.is_other || !label.scales.is_empty() || subject::mentions(Quantity::Temp, &label.text)
        };
        layout.variable.is_some()
            || !layout.units.is_empty()
            || column.words.all.iter().any(|word| OF_TEMPERATURES.contains(&&**word)) && column.words.all.len() <= 3
            || labels.iter().chain(&layout.titles).any(tells)
    }

    /// Of global and other temperatures, keeps the kind that was asked for if there is any. Gives the kind that this implies.
    fn keep_one_kind(&self, named: &mut Columns) -> Option<TempType> {
        let is_global = |column: &&Candidate| TempType::stated_by(&column.words) == Some(TempType::Global);
        let wants_global = self.reader.options.temp_type == Some(TempType::Global);
        let is_rival =
            |column: &&Candidate| is_global(column) == wants_global && companions::among(&[column.name()])[0].is_none();
        if !named.iter().any(is_rival) {
            return None;
        }
        let implied = (!wants_global && named.iter().any(is_global)).then_some(TempType::Conus);
        named.retain(|column| is_global(column) == wants_global);
        implied
    }

    /// Leaves out other countries, and whatever else stands beside a series and is no scenario.
    fn without_companions<'a, 'b>(&self, all: Columns<'a, 'b>) -> Result<Columns<'a, 'b>> {
        let has_us = all.iter().any(|column| countries::is_us(column.name()));
        let is_abroad = |column: &Candidate| {
            countries::is_foreign(column.name()) || has_us && countries::is_foreign_code(column.name())
        };
        let is_by_country = 2 * all.iter().filter(|column| is_abroad(column)).count() >= all.len()
            || has_us && all.iter().any(|column| is_abroad(column));
        let is_wanted = |name: &str| {
            countries::is_us(name) || !has_us && self.reader.quantity.may_be_global() && countries::is_world(name)
        };
        let kinds = if is_by_country {
            all.iter().map(|column| (!is_wanted(column.name())).then_some("other countries")).collect()
        } else {
            companions::among(&names(&all))
        };
        let what = kinds.iter().flatten().unique().join(", or ");
        let (kept, left_out): (Vec<_>, Vec<_>) = all.iter().zip(&kinds).partition(|(_, kind)| kind.is_none());
        let kept = kept.into_iter().map(|(column, _)| *column).collect_vec();
        if kept.is_empty() {
            let problem = format!(
                "its columns are {what}, not scenarios. Work out the series in a query (\"SELECT ... FROM 'FILE'\"), or use one of"
            );
            return Err(self.reader.ask_to_pick(self.file, &problem, "column", names(&all)));
        } else if !left_out.is_empty() {
            let left_out = listed(left_out.iter().map(|(column, _)| column.name()));
            self.reader.record("skipped", format!("columns {left_out}, which are {what}"));
            self.reader.note("companions", || {
                format!(
                    "{}: {} was read, and not {left_out}, which are {what}. To choose, pass {}-pick column=NAME",
                    self.file,
                    listed(names(&kept)),
                    self.reader.flag
                )
            });
        }
        Ok(kept)
    }

    /// Whether some columns could all be of one quantity, by their headers and the sizes of their first values.
    fn are_alike(&self, columns: &[&Candidate]) -> bool {
        let quantity = self.reader.quantity;
        let label = |column: &&Candidate| {
            let is_one_word =
                Words::of(column.name()).all.iter().filter(|word| word.parse::<u32>().is_err()).count() == 1;
            Label::new(
                self.reader,
                if is_one_word || quantity.is_named_by(&column.words) { LabelKind::Name } else { LabelKind::Remark },
                "",
                column.name(),
            )
        };
        let labels = columns.iter().map(label).collect_vec();
        let sizes = columns
            .iter()
            .zip(&labels)
            .map(|(column, label)| column.magnitude() * label.scales.first().unwrap_or(&1.0));
        let (least, most) = sizes.filter(|size| *size > 0.0).minmax().into_option().unwrap_or_default();
        let is_mixed = match quantity {
            Quantity::Temp => least < 20.0 && most > 100.0,
            Quantity::Gdp | Quantity::Pop => most > 100.0 * least,
            other => !other.is_of_ensemble(),
        };
        !is_mixed && labels.iter().all(|label| label.is_like(&labels[0]))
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
