//! Gives each column its part: by its name, or failing that by its first cells or its position.

use std::cell::LazyCell;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::Schema;
use itertools::Itertools;

use super::by_gas;
use super::candidate::Candidate;
use super::fields::{Field, Layout};
use super::headers;
use super::values::Chooser;
use crate::quantity::{QUANTITIES, Quantity};
use crate::read::labels::{Label, LabelKind, countries, subject};
use crate::read::reader::{InputReader, listed};
use crate::read::years;
use bydegree_core::error::{Error, Result};
use bydegree_io::header::{bare, named};
use bydegree_io::read::{Sheet, cell_text};

/// The keys of a Parquet or Arrow file's own metadata that describe its values. pandas keeps `attrs` under the last.
const DESCRIPTIONS: [&str; 11] = [
    "unit",
    "units",
    "title",
    "description",
    "comment",
    "note",
    "notes",
    "baseline",
    "referenceperiod",
    "baseyear",
    "pandasattrs",
];

impl Layout {
    /// The layout of a table whose first batch has been read.
    pub fn of_sheet(reader: &InputReader, sheet: &Sheet, first: &RecordBatch) -> Result<Self> {
        let mut detection = Detection::new(reader, &sheet.name, &sheet.schema, Some(first), sheet.is_text);
        let lines = sheet
            .preamble
            .iter()
            .map(|line| Label::of_line(reader, if sheet.is_text { "the title" } else { "the attribute" }, line));
        let worksheet = sheet.title.iter().filter(|title| title.kind.key() == "sheet");
        let name = worksheet.map(|title| Label::of_line(reader, "the sheet's name", &title.text));
        detection.layout.titles.extend(lines.chain(name));
        detection.run(sheet.title.as_ref().map(|title| title.kind.key()))
    }

    /// The layout of a table with typed columns and no titles.
    pub fn of_schema(reader: &InputReader, file: &str, schema: &Schema, first: Option<&RecordBatch>) -> Result<Self> {
        Detection::new(reader, file, schema, first, false).run(None)
    }
}

struct Detection<'a> {
    reader: &'a InputReader,
    file: &'a str,
    schema: &'a Schema,
    first: Option<&'a RecordBatch>,
    /// The columns that have no part yet.
    rest: Vec<Candidate<'a>>,
    layout: Layout,
}

impl<'a> Detection<'a> {
    fn new(
        reader: &'a InputReader,
        file: &'a str,
        schema: &'a Schema,
        first: Option<&'a RecordBatch>,
        is_text: bool,
    ) -> Self {
        let candidate = |(index, field)| Candidate::new(index, field, first.map(|batch| batch.column(index)), is_text);
        let rest = schema.fields().iter().enumerate().map(candidate).collect_vec();
        let described = schema.metadata().iter().sorted().filter(|(key, _)| DESCRIPTIONS.contains(&&*bare(key)));
        let titles =
            described.map(|(key, text)| Label::of_line(reader, "the attribute", &format!("{key}: {text}"))).collect();
        Self { reader, file, schema, first, layout: Layout { width: rest.len(), titles, ..Layout::default() }, rest }
    }

    /// `table_key` is the key of a pick that has chosen this table among others.
    fn run(mut self, table_key: Option<&str>) -> Result<Layout> {
        let mut asides = self.reader.asides.try_lock().ok().filter(|asides| asides.is_empty());
        asides.iter_mut().for_each(|asides| asides.extend(self.layout.titles.iter().map(|title| title.text.clone())));
        self.find_year()?;
        match self.reader.quantity {
            Quantity::Weight => {}
            Quantity::Emissions | Quantity::Change => {
                by_gas::find_filters(self.reader, self.file, &mut self.layout, &mut self.rest)?
            }
            _ => self.find_filters(),
        }
        self.find_labels();
        let picked = self.find_picks(table_key)?;
        self.find_named_keys();
        let chooser = Chooser { reader: self.reader, file: self.file, schema: self.schema, picked };
        let mut layout = self.layout;
        let rest = chooser.choose(&mut layout, self.rest)?;
        if let Some((mut asides, values)) = asides.zip(layout.values.first()) {
            let said =
                |label: &Label| format!("{}{}", if label.kind == LabelKind::Unit { "unit: " } else { "" }, label.text);
            asides.extend(values.labels.iter().skip(1).map(said));
        }
        // In a table of years, the corner cell often says what they are of.
        let corner = self.schema.field(0).name();
        if layout.year.is_none()
            && (subject::mentions(self.reader.quantity, corner) || self.reader.quantity.is_of_gases())
        {
            layout.titles.push(Label::of_line(self.reader, "the header", corner));
        }
        // There are as many series as there are rows of one time.
        let series = LazyCell::new(|| {
            let Some(first) = self.first else { return 0 };
            let time =
                |row| layout.year.iter().chain(&layout.finer).map(move |at| cell_text(first.column(at.index), row));
            (0..first.num_rows()).map(|row| time(row).collect_vec()).counts().into_values().max().unwrap_or(0)
        });
        let is_key = |column: &&Candidate| {
            let is_measure = || QUANTITIES.iter().any(|quantity| quantity.is_named_by(&column.words));
            !column.is_blank()
                && !column.has_only_gaps()
                && (layout.year.is_none() || column.could_be_key(|| *series) && !(column.is_numeric && is_measure()))
        };
        let others = rest.iter().filter(is_key).take(32).map(|column| column.field.clone()).collect_vec();
        layout.keys = layout
            .keys
            .into_iter()
            .chain(others)
            .chain(layout.variable.clone().filter(|_| !self.reader.quantity.is_of_gases()))
            .filter(|key| !self.reader.quantity.is_of_gases() || layout.variable.as_ref() != Some(key))
            .sorted_by_key(|field| field.index)
            .dedup()
            .collect();
        settle_titles(self.reader, self.file, &mut layout);
        record(self.reader, &layout);
        Ok(layout)
    }

    /// Removes every column that has one of these names and passes a test, and gives them in the order of the names.
    fn take(&mut self, names: &[&str], test: impl Fn(&Candidate) -> bool) -> Vec<Candidate<'a>> {
        let taken = self.rest.extract_if(.., |column| column.words.is(names) && test(column));
        taken.sorted_by_key(|column| names.iter().position(|name| *name == column.words.stem)).collect()
    }

    fn take_fields(&mut self, names: &[&str], test: impl Fn(&Candidate) -> bool) -> Vec<Field> {
        self.take(names, test).into_iter().map(|column| column.field).collect()
    }

    fn take_first(&mut self, test: impl Fn(&Candidate) -> bool) -> Option<Field> {
        self.rest.iter().position(test).map(|at| self.rest.remove(at).field)
    }

    fn find_year(&mut self) -> Result<()> {
        let quantity = self.reader.quantity;
        self.take(headers::REMARK, |_| true);
        if quantity == Quantity::Weight {
            self.take(&headers::INDEX[..4], |column| column.field.index == 0 && column.is_numeric);
            return Ok(());
        }
        let years_across = self.rest.iter().filter(|column| years::of_text(column.name()).is_some()).count();
        // Beside a column for each year, "period" or "date" is some other label.
        let is_year = |column: &Candidate| {
            years_across < 2 || column.words.is(headers::SURELY_YEAR) || column.holds_years() && column.is_numeric
        };
        self.layout.year = self.take_fields(headers::YEAR, is_year).into_iter().next();
        if self.layout.year.is_none() && years_across == 0 {
            let is_dated = |column: &Candidate| {
                (column.field.index == 0 && column.words.is(headers::INDEX)
                    || column.words.has(&["year", "years", "date", "time", "quarter", "month"]))
                    && column.holds_years()
            };
            self.layout.year = self.take_first(is_dated);
        }
        if self.layout.year.is_none() {
            self.refuse_damaged_year()?;
        }
        if self.schema.fields().iter().any(|field| !field.name().is_empty()) {
            // R and pandas leave the labels of a wide table's rows unnamed.
            let is_price =
                |column: &Candidate| quantity == Quantity::Prices && column.field.index > 0 && years_across == 0;
            self.take(headers::INDEX, |column| {
                (years_across == 0 || column.is_numeric || column.is_blank()) && !is_price(column)
            });
        }
        self.layout.finer = self.take_fields(headers::FINER, |_| true).into_iter().next();
        self.layout.coordinate = self.take_fields(headers::COORDINATE, |_| true).into_iter().next();
        Ok(())
    }

    /// Without its column, a year would be filled in from its neighbours.
    fn refuse_damaged_year(&self) -> Result<()> {
        let year = |at: Option<usize>| years::of_text(self.rest.get(at?)?.name());
        for (at, column) in
            self.rest.iter().enumerate().filter(|(at, column)| column.is_numeric && year(Some(*at)).is_none())
        {
            let name = column.name();
            let is_like_year =
                (3..=5).contains(&name.chars().count()) && name.chars().filter(char::is_ascii_digit).count() >= 3;
            let likely = match (year(at.checked_sub(1)), year(Some(at + 1))) {
                (Some(before), Some(after)) => before.midpoint(after),
                (Some(before), None) if is_like_year || name.is_empty() => {
                    2 * before - year(at.checked_sub(2)).unwrap_or(before - 1)
                }
                (None, Some(after)) if is_like_year => 2 * after - year(Some(at + 2)).unwrap_or(after + 1),
                _ => continue,
            };
            let likely = years::of_text(&name.replace(['O', 'o'], "0").replace(['l', 'I'], "1")).unwrap_or(likely);
            let problem = format_args!(
                "column {} has numbers among the years, but its header \"{name}\" is no year. Mend the header, or remove the column",
                column.field.index + 1
            );
            let columns = format!("* RENAME ({} AS \"{likely}\")", column.field.in_query());
            return Err(self.reader.ask_for_query(self.file, problem, &columns, ""));
        }
        Ok(())
    }

    fn find_filters(&mut self) {
        let quantity = self.reader.quantity;
        let is_abroad = |cell: &str| countries::is_foreign(cell) || countries::is_foreign_code(cell);
        let lists_countries = |column: &Candidate| {
            column.cells().dedup().take(400).any(|cell| countries::is_foreign(&cell)) || column.is_mostly(is_abroad)
        };
        let countries = self.take(headers::COUNTRY, |column| !column.is_blank());
        let mut places = self.take(headers::PLACE, |_| true);
        places.sort_by_key(|column| column.is_numeric);
        self.layout.country =
            countries.iter().find_or_first(|column| !column.is_numeric).map(|column| column.field.clone());
        if places.first().is_none_or(|column| column.is_numeric) {
            let is_unclaimed = |column: &Candidate| {
                !column.is_numeric && !column.words.is(headers::SCENARIO) && !column.words.is(headers::KEY)
            };
            let is_country = |cell: &str| is_abroad(cell) || countries::is_us(cell) || countries::is_world(cell);
            if let Some(states) =
                self.take_first(|column| is_unclaimed(column) && column.is_mostly(countries::is_state))
            {
                self.layout.place = Some(states);
            } else if countries.iter().all(|column| column.is_numeric) {
                let is_named = |column: &Candidate| column.words.is(&["name", "entity", "location", "geo", "code"]);
                let found = self.take_first(|column| {
                    is_unclaimed(column)
                        && (column.is_mostly(countries::is_foreign)
                            || lists_countries(column) && column.cells().any(|cell| countries::is_us(&cell))
                            || is_named(column) && (lists_countries(column) || column.is_mostly(is_country)))
                });
                self.layout.country = found.or(self.layout.country.take());
            }
        }
        match places.first().filter(|_| self.layout.place.is_none()) {
            Some(column) if self.layout.country.is_none() && quantity == Quantity::Pop && lists_countries(column) => {
                self.layout.country = Some(column.field.clone());
            }
            // Beside a country, a region is the part of the world that it is in, unless the regions are ours.
            Some(column)
                if self.layout.country.is_some()
                    && !column.is_mostly(|cell| self.reader.geography.find(cell).is_some()) => {}
            other => self.layout.place = other.map(|column| column.field.clone()).or(self.layout.place.take()),
        }
        let has_country = self.layout.country.is_some();
        let names_subjects = |column: &Candidate| {
            let is_subject = |cell: &str| QUANTITIES.iter().any(|quantity| subject::mentions(*quantity, cell));
            !column.is_numeric
                && (has_country && column.words.stem != "series"
                    || column.cells().dedup().take(200).any(|cell| is_subject(&cell))
                        && !["series", "item"].contains(&&*column.words.stem))
        };
        let variables = self.take_fields(headers::VARIABLE, |_| true);
        self.layout.variable = variables.into_iter().next().or_else(|| {
            self.take_fields(headers::SUBJECT, |column| quantity.is_of_ensemble() && names_subjects(column))
                .into_iter()
                .next()
        });
        if quantity.is_of_economy() {
            self.layout.parts = self.take_fields(headers::PART, |_| true);
        }
        if quantity == Quantity::O3 {
            self.layout.model = self.take_fields(&["model", "gcm", "modellabel"], |_| true).into_iter().next();
        }
        self.layout.spin_up = self.take_fields(&["spinup"], |_| true).into_iter().next();
    }

    fn find_labels(&mut self) {
        let quantity = self.reader.quantity;
        self.layout.units = self.take_fields(headers::UNIT, |column| quantity.is_of_ensemble() || !column.is_numeric);
        let multiples = self.take_fields(headers::MULTIPLE, |column| !column.is_numeric);
        self.layout.units.extend(multiples);
        // "baseline" is also a usual name for a scenario's column.
        let names_years =
            |column: &Candidate| column.words.stem != "baseline" || !column.is_numeric || column.holds_years();
        if quantity.has_baseline() {
            self.layout.baseline = self.take_fields(headers::BASELINE, names_years);
        }
    }

    /// Finds the column of each pick of rows. Gives the position of the pick of columns, if there is one.
    fn find_picks(&mut self, table_key: Option<&str>) -> Result<Option<usize>> {
        let mut of_columns = None;
        for (position, pick) in self.reader.picks.iter().enumerate() {
            let key = bare(&pick.key);
            let by_words =
                || self.schema.fields().iter().position(|field| bare(field.name()) == key && !key.is_empty());
            let unnamed = || {
                key.strip_prefix("column")?.parse::<usize>().ok()?.checked_sub(1).filter(|at| *at < self.layout.width)
            };
            let found = named(self.schema, &pick.key).or_else(by_words).or_else(unnamed);
            let field = found.map(|index| Field { index, name: self.schema.field(index).name().clone() });
            match field.or_else(|| self.layout.variable.clone().filter(|_| key == "variable")) {
                _ if table_key == Some(&key) => {}
                Some(field) => self.layout.picks.push((field, position)),
                None if key == "column" || key == "variable" => of_columns = Some(position),
                None => {
                    let names = self
                        .schema
                        .fields()
                        .iter()
                        .map(|field| field.name().as_str())
                        .filter(|name| years::of_text(name).is_none());
                    let hint = bydegree_core::error::did_you_mean(&pick.key, names.clone());
                    let problem = format_args!(
                        "{}-pick names \"{}\", but there is no such column.{hint} Its columns are {}",
                        self.reader.flag,
                        pick.key,
                        listed(names)
                    );
                    return Err(Error::at(self.file, problem));
                }
            }
        }
        Ok(of_columns)
    }

    fn find_named_keys(&mut self) {
        // `ID` is Idaho in a table with a column for each state.
        let is_by_postal = self.rest.iter().any(|column| column.name() == "IL");
        let quantity = self.reader.quantity;
        let mut scenarios = self.take_fields(&["pathway"], |_| quantity.is_of_gases());
        scenarios.extend(self.take_fields(headers::SCENARIO, |column| !(is_by_postal && column.words.stem == "id")));
        // A column that a pick leaves with one value is no id, so that the scenario can run with any other input's.
        let is_pinned = |field: &&Field| {
            self.layout.picks.iter().any(|(picked, at)| picked == *field && self.reader.picks[*at].values.len() == 1)
        };
        self.layout.scenario = scenarios.iter().find(|field| !is_pinned(field) || !quantity.is_of_ensemble()).cloned();
        let picked = self.layout.picks.iter().map(|(field, _)| field.index).collect_vec();
        let others =
            self.rest.extract_if(.., |column| column.words.is(headers::KEY) || picked.contains(&column.field.index));
        self.layout.keys = others.map(|column| column.field).chain(scenarios).collect();
    }
}

/// Keeps of the titles what nothing nearer the values has settled.
fn settle_titles(reader: &InputReader, file: &str, layout: &mut Layout) {
    let quantity = reader.quantity;
    let is_named = layout.variable.is_some()
        || layout.values.iter().take(1).any(|values| subject::is_name_of(quantity, &values.field.name));
    let has_place = layout.country.is_some() || layout.place.is_some() || layout.values[0].area.is_some();
    let is_ours = |title: &Label| subject::mentions(quantity, &title.text);
    let is_spoken_of = is_named || layout.titles.iter().any(|title| is_ours(title) && !title.is_other);
    for title in &mut layout.titles {
        title.is_other = (!is_spoken_of || quantity == Quantity::Prices)
            && (title.is_other || subject::mentioned_beside(quantity, &title.text).is_some());
        title.temp_type = title.temp_type.filter(|_| {
            is_ours(title) || ["global mean", "region"].iter().any(|words| title.text.to_lowercase().contains(words))
        });
    }
    let descriptions =
        layout.values.iter_mut().flat_map(|values| &mut values.labels).filter(|label| label.kind == LabelKind::Remark);
    descriptions.for_each(|label| label.is_other &= !is_named);
    if has_place {
        layout.titles = std::mem::take(&mut layout.titles).into_iter().map(Label::without_place).collect();
    }
    if layout.keys.iter().any(|key| bare(&key.name) == "psmslid") {
        reader.warn("gauge", || format!("{file}: these are heights at a tide gauge, but the model takes global sea level and adds local effects itself"));
    }
}

/// Keeps for `inspect` what was taken as what.
fn record(reader: &InputReader, layout: &Layout) {
    let first = &layout.values[0];
    let headers = || listed(layout.values.iter().map(|values| values.field.name.as_str()));
    reader.record(
        "year",
        layout
            .year
            .as_ref()
            .map_or_else(|| format!("the headers of {} columns", layout.values.len()), Field::to_string),
    );
    reader.record(
        "value",
        match first {
            _ if first.year.is_some() => "a column for each year".into(),
            _ if layout.values.len() == 1 => first.field.to_string(),
            _ => format!("columns {}", headers()),
        },
    );
    let places = layout
        .country
        .iter()
        .chain(&layout.place)
        .map(Field::to_string)
        .chain(first.area.filter(|_| reader.quantity.is_by_place()).map(|_| "the headers".into()));
    places.for_each(|place| reader.record("place", place));
}
