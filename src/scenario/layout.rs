//! Works out which columns of a file hold what.

use csv::StringRecord;
use datafusion::arrow::array::{ArrayRef, AsArray, RecordBatch};
use datafusion::arrow::datatypes::{FieldRef, Schema};
use itertools::Itertools;

use super::geography::{AreaId, CONUS};
use super::options::TempType;
use super::quantity::{QUANTITIES, Quantity};
use super::reader::InputReader;
use super::units;
use crate::error::{Error, Result};
use crate::io::Id;
use crate::io::header::Words;
use crate::io::read::{Decimal, is_missing};

const YEAR_NAMES: [&str; 7] = ["year", "years", "yr", "time", "date", "period", "timebounds"];
/// In order of preference.
const SCENARIO_NAMES: [&str; 13] = [
    "scenario",
    "scenarioid",
    "scenarioname",
    "trial",
    "trialid",
    "trialnum",
    "run",
    "runid",
    "draw",
    "sample",
    "member",
    "ensemblemember",
    "id",
];
/// Finest first.
const PLACE_NAMES: [&str; 8] = ["state", "statename", "postal", "region", "regionname", "ncaregion", "place", "area"];
/// What R and pandas call a column of row numbers.
const INDEX_NAMES: [&str; 6] = ["", "index", "unnamed0", "indexlevel0", "row", "fips"];

/// A column of a file.
#[derive(Debug, Clone)]
pub struct Field {
    index: usize,
    pub name: String,
}

/// A column of values, and what its header says of them.
#[derive(Debug, Clone)]
pub struct Values {
    pub field: Field,
    pub scale: f64,
    pub scenario: Option<Id>,
    pub area: Option<AreaId>,
    pub year: Option<i32>,
}

#[derive(Debug, Clone, Default)]
pub struct Layout {
    width: usize,
    pub scenario: Option<Field>,
    pub year: Option<Field>,
    pub place: Option<Field>,
    /// The IAMC format's columns.
    pub model: Option<Field>,
    pub variable: Option<Field>,
    pub unit: Option<Field>,
    pub values: Vec<Values>,
    pub temp_type: Option<TempType>,
}

fn header_year(header: &str) -> Option<i32> {
    let digits = header.trim().trim_start_matches(['X', 'x', 'Y', 'y']).trim_end_matches(".0");
    digits.parse().ok().filter(|year| (1700..=2600).contains(year))
}

/// Whether a line names a year column, or is itself a run of years.
pub fn is_header(cells: &StringRecord) -> bool {
    let years = cells.iter().filter_map(header_year).collect_vec();
    let numbers = cells.iter().filter(|cell| Decimal::is_number(cell)).count();
    let runs_across =
        years.len() >= 2 && years.len() >= numbers && years.is_sorted() && header_year(&cells[0]).is_none();
    runs_across || cells.iter().any(|cell| Words::of(cell).is(&YEAR_NAMES[..3])) && (numbers == 0 || cells.len() > 2)
}

/// Whether a table has years, to choose among a workbook's sheets.
pub fn has_years(schema: &Schema) -> bool {
    let is_dated = |field: &FieldRef| field.data_type().is_temporal() && Words::of(field.name()).is(&YEAR_NAMES);
    is_header(&schema.fields().iter().map(|field| field.name()).collect()) || schema.fields().iter().any(is_dated)
}

struct Candidate {
    field: Field,
    words: Words,
    is_numeric: bool,
}

/// Whether a column is of numbers: by its type, or in a file of text by most of its first cells.
fn is_numeric(schema: &Schema, sample: Option<&RecordBatch>, index: usize) -> bool {
    let Some(cells) = sample.and_then(|batch| batch.column(index).as_string_opt::<i32>()) else {
        return schema.field(index).data_type().is_numeric();
    };
    let first = cells.iter().flatten().filter(|cell| !is_missing(cell)).take(9).collect_vec();
    2 * first.iter().filter(|cell| Decimal::is_number(cell)).count() > first.len()
}

impl Layout {
    /// `sample` is the first batch of a file whose columns are all text.
    pub fn detect(reader: &InputReader, file: &str, schema: &Schema, sample: Option<&RecordBatch>) -> Result<Self> {
        let has_header = schema.fields().iter().any(|field| !field.name().is_empty());
        let candidate = |(index, field): (usize, &FieldRef)| Candidate {
            field: Field { index, name: field.name().clone() },
            words: Words::of(field.name()),
            is_numeric: is_numeric(schema, sample, index),
        };
        let mut rest = schema
            .fields()
            .iter()
            .enumerate()
            .map(candidate)
            .filter(|column| !has_header || !column.words.is(&INDEX_NAMES))
            .collect_vec();
        // `ID` is Idaho in a table with a column for each state.
        let is_by_postal = rest.iter().any(|column| column.field.name == "IL");
        let mut take = |names: &[&str]| {
            let found = names
                .iter()
                .find_map(|name| rest.iter().position(|column| column.words.stem == *name))
                .map(|index| rest.remove(index).field);
            rest.retain(|column| !column.words.is(names));
            found
        };
        let mut layout = Self {
            width: schema.fields().len(),
            scenario: take(&SCENARIO_NAMES[..SCENARIO_NAMES.len() - usize::from(is_by_postal)]),
            year: take(&YEAR_NAMES),
            place: take(&PLACE_NAMES),
            model: take(&["model"]),
            variable: take(&["variable"]),
            unit: take(&["unit", "units"]),
            ..Self::default()
        };
        let detection =
            Detection { reader, file, columns: schema.fields().iter().map(|field| field.name()).join(", ") };
        if layout.year.is_none() && rest.iter().any(|column| header_year(&column.field.name).is_some()) {
            detection.years_across(&mut layout, &rest);
            return Ok(layout);
        }
        if layout.year.is_none() {
            let is_other = |column: &Candidate| {
                !column.is_numeric || QUANTITIES.iter().any(|quantity| quantity.is_named_by(&column.words))
            };
            if rest.len() < 2 || is_other(&rest[0]) {
                return Err(detection.missing("year", "year"));
            }
            let first = rest.remove(0).field;
            detection.by_position(&first, "the year");
            layout.year = Some(first);
        }
        detection.values(&mut layout, rest, has_header)?;
        Ok(layout)
    }

    /// Whether a column or the headers say which scenario a value is of.
    pub fn has_ids(&self) -> bool {
        self.scenario.is_some() || self.values[0].scenario.is_some()
    }

    /// The names of the columns that are read.
    pub fn names(&self) -> Vec<&str> {
        let keys =
            [&self.scenario, &self.year, &self.place, &self.model, &self.variable, &self.unit].into_iter().flatten();
        keys.chain(self.values.iter().map(|values| &values.field)).map(|field| field.name.as_str()).collect()
    }

    /// A column, from a batch that has either all of the file's columns or only those that are read.
    pub fn column<'a>(&self, batch: &'a RecordBatch, field: &Field) -> &'a ArrayRef {
        if batch.num_columns() == self.width { batch.column(field.index) } else { &batch[&field.name] }
    }
}

fn plain(field: &Field, scale: f64) -> Values {
    Values { field: field.clone(), scale, scenario: None, area: None, year: None }
}

struct Detection<'a> {
    reader: &'a InputReader,
    file: &'a str,
    columns: String,
}

impl Detection<'_> {
    fn missing(&self, what: &str, usual: &str) -> Error {
        Error::at(self.file, format_args!("no {what} column among: {}. Name one \"{usual}\"", self.columns))
    }

    fn by_position(&self, field: &Field, role: &str) {
        let name = if field.name.is_empty() { String::new() } else { format!(" (\"{}\")", field.name) };
        let topic = format!("position {:?} {role}", self.reader.quantity);
        self.reader.notes().note(&topic, || {
            format!("{}: column {}{name} was taken as {role}, by its position", self.file, field.index + 1)
        });
    }

    fn scaled(&self, field: &Field) -> Result<Values> {
        Ok(plain(field, units::scale(self.reader, &format!("{}, column \"{}\"", self.file, field.name), &field.name)?))
    }

    /// Finds the values of a table that has a year column.
    fn values(&self, layout: &mut Layout, rest: Vec<Candidate>, has_header: bool) -> Result<()> {
        let quantity = self.reader.quantity;
        if quantity == Quantity::Pop && layout.place.is_none() {
            layout.values = self.by_area(&rest)?;
            if !layout.values.is_empty() {
                return Ok(());
            }
            if let [labels, values] = &rest[..]
                && !labels.is_numeric
                && values.is_numeric
            {
                self.by_position(&labels.field, "the place");
                layout.place = Some(labels.field.clone());
            }
        }
        let mut named = rest.iter().filter(|column| quantity.is_named_by(&column.words)).collect_vec();
        if named.iter().any(|column| quantity.is_exactly(&column.words)) {
            named.retain(|column| quantity.is_exactly(&column.words));
        }
        if quantity == Quantity::Temp {
            layout.temp_type = self.keep_one_kind(&mut named);
        }
        if named.is_empty() {
            let is_known = |column: &Candidate| {
                QUANTITIES.iter().any(|other| other.is_named_by(&column.words)) || column.words.stem.starts_with("gdp")
            };
            named = rest.iter().filter(|column| (column.is_numeric || rest.len() == 1) && !is_known(column)).collect();
            if let Some(value) = named.iter().find(|column| column.words.is(&["value"])) {
                named = vec![value];
            } else if named.len() == 1 || !has_header && quantity != Quantity::Pop {
                named.truncate(1);
                named.iter().for_each(|column| self.by_position(&column.field, quantity.noun()));
            }
            layout.temp_type =
                named.first().and_then(|column| TempType::stated_by(&column.words)).filter(|_| named.len() == 1);
        }
        layout.values = match named[..] {
            [] => return Err(self.missing(quantity.noun(), quantity.usual_column())),
            [only] => vec![self.scaled(&only.field)?],
            _ if layout.scenario.is_some() || !has_header => {
                let problem = format_args!(
                    "several columns could be the {}: {}. Name one \"{}\"",
                    quantity.noun(),
                    self.columns,
                    quantity.usual_column()
                );
                return Err(Error::at(self.file, problem));
            }
            _ => self.by_scenario(&named)?,
        };
        Ok(())
    }

    /// Finds the values of a table that has a column for each year.
    fn years_across(&self, layout: &mut Layout, rest: &[Candidate]) {
        let by_year = |column: &Candidate| {
            Some(Values { year: Some(header_year(&column.field.name)?), ..plain(&column.field, 1.0) })
        };
        layout.values = rest.iter().filter_map(by_year).collect();
        // One unnamed column of labels says whose each row is.
        let labels = rest.iter().filter(|column| !column.is_numeric && header_year(&column.field.name).is_none());
        let (None, None, Ok(labels)) = (&layout.scenario, &layout.place, labels.exactly_one()) else { return };
        if self.reader.quantity == Quantity::Pop {
            self.by_position(&labels.field, "the place");
            layout.place = Some(labels.field.clone());
        } else {
            self.by_position(&labels.field, "the scenario");
            layout.scenario = Some(labels.field.clone());
        }
    }

    /// Of global and other temperatures, keeps the kind that was asked for if there is any. Gives what the headers say.
    fn keep_one_kind(&self, named: &mut Vec<&Candidate>) -> Option<TempType> {
        let is_global = |column: &&Candidate| TempType::stated_by(&column.words) == Some(TempType::Global);
        let wants_global = self.reader.options.temp_type == Some(TempType::Global);
        let mut implied = None;
        if named.iter().any(|column| is_global(column) == wants_global) {
            implied = (!wants_global && named.iter().any(is_global)).then_some(TempType::Conus);
            named.retain(|column| is_global(column) == wants_global);
        }
        named.first().and_then(|column| TempType::stated_by(&column.words)).or(implied)
    }

    /// The columns of a table that has one for each scenario.
    fn by_scenario(&self, named: &[&Candidate]) -> Result<Vec<Values>> {
        let quantity = self.reader.quantity;
        self.reader.notes().note(&format!("wide {quantity:?}"), || {
            format!("{}: each of {} columns was read as a scenario", self.file, named.len())
        });
        let scenario = |column: &&Candidate| {
            // Only a bracketed unit counts: the rest of the header is the scenario's name.
            let (name, unit) = column.field.name.split_once(" (").unwrap_or((&column.field.name, ""));
            let scale = units::scale(
                self.reader,
                self.file,
                if quantity.is_named_by(&column.words) { &column.field.name } else { unit },
            )?;
            let is_distinct =
                named.iter().filter(|other| other.field.name.split(" (").next() == Some(name)).count() == 1;
            Ok(Values {
                scenario: Some(Id::from_label(if is_distinct { name } else { &column.field.name })),
                ..plain(&column.field, scale)
            })
        };
        named.iter().map(scenario).collect()
    }

    /// The columns of a table that has one for each region or state; none if it is not such a table.
    fn by_area(&self, rest: &[Candidate]) -> Result<Vec<Values>> {
        let geography = &self.reader.geography;
        let area = |column: &Candidate| {
            let without_pop = column
                .words
                .stem
                .trim_start_matches("population")
                .trim_start_matches("pop")
                .trim_end_matches("population")
                .trim_end_matches("pop");
            geography.find(without_pop)
        };
        if !rest.iter().filter_map(area).any(|area| area >= CONUS) {
            return Ok(Vec::new());
        }
        let is_ignored =
            |column: &Candidate| !column.is_numeric || QUANTITIES.iter().any(|other| other.is_named_by(&column.words));
        let mut values = Vec::new();
        for column in rest {
            match area(column) {
                Some(area) => values.push(Values { area: Some(area), ..self.scaled(&column.field)? }),
                None if is_ignored(column) => {}
                None => {
                    let name = &column.field.name;
                    return Err(Error::at(
                        self.file,
                        format_args!(
                            "column \"{name}\" is an unknown region or state.{} Rename or remove it",
                            geography.suggest(name)
                        ),
                    ));
                }
            }
        }
        Ok(values)
    }
}
