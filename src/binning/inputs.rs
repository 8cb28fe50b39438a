//! Reads a study's files into fixed columns.

use std::collections::HashMap;
use std::sync::Arc;

use datafusion::arrow::array::{RecordBatch, StringViewArray};
use datafusion::arrow::datatypes::{Field, Schema};
use itertools::Itertools;

use bydegree_core::error::{Error, Result};
use bydegree_io::header::{self, Words, bare};
use bydegree_io::read::Reading;
use bydegree_io::read::whole::Whole;
use bydegree_io::{self as io, Stores};
use bydegree_pack::schema::Absent::{Is, Refused};
use bydegree_pack::schema::ColumnType::{Integer, Number, Text};
use bydegree_pack::schema::{Column, Spec};
use bydegree_pack::{ALL, MAIN, Pack, PackTable, Place};
use bydegree_scenario::geography::{is_national, states};

const WHOLE: &str = "National";
const MODEL: Column = ("model", Text, Refused);
const PLACE: Column = ("place", Text, Is(WHOLE));
const YEAR: Column = ("year", Integer, Refused);
const VALUE: Column = ("value", Number, Refused);

// In each, the columns before `value` identify a row.
pub static IMPACTS: Spec = Spec {
    name: "impacts",
    columns: &[("variant", Text, Is(MAIN)), ("impact_type", Text, Is(ALL)), PLACE, MODEL, YEAR, VALUE],
};
pub static TEMPS: Spec = Spec { name: "temps", columns: &[PLACE, MODEL, YEAR, VALUE, ("weight", Number, Is("1"))] };
pub static SEA_LEVELS: Spec = Spec { name: "sea levels", columns: &[MODEL, YEAR, VALUE] };
pub static DIVISORS: Spec = Spec { name: "divisors", columns: &[PLACE, ("year", Integer, Is("2010")), VALUE] };

/// Other names that a column may have, in order of preference.
fn aliases(column: &str) -> &'static [&'static str] {
    match column {
        "model" => &["gcm", "climatemodel", "scenario"],
        "place" => &["state", "postal", "region"],
        "year" => &["era"],
        "value" => &[
            "impact",
            "impacts",
            "annualimpacts",
            "damages",
            "tempc",
            "temp",
            "temperature",
            "slrcm",
            "pop",
            "population",
            "regpop",
        ],
        "weight" => &["area"],
        _ => &[],
    }
}

pub async fn read(spec: &'static Spec, source: &str, stores: &Stores, reading: &Reading) -> Result<PackTable> {
    let mut table = PackTable::empty(spec);
    for file in io::list(stores, source).await? {
        let mut whole = Whole::read(&file, reading).await?;
        let batch = &whole.rows.batch;
        let find = |name: &str| header::find(batch.schema_ref(), &[&[&*bare(name)], aliases(name)].concat());
        let mut found = spec.columns.iter().filter_map(|(name, ..)| Some((*name, find(name)?))).collect_vec();
        // A lone column of another name holds the values.
        let spare = (0..batch.num_columns())
            .filter(|index| {
                !found.iter().any(|(_, used)| used == index)
                    && !Words::of(whole.header(*index)).is(&["", "region", "postal"])
            })
            .exactly_one()
            .ok();
        found.extend(spare.filter(|_| find("value").is_none()).map(|index| ("value", index)));
        if !found.iter().any(|(name, _)| *name == "value") {
            let names = batch.schema_ref().fields().iter().map(|field| field.name()).join(", ");
            return Err(Error::at(
                &file.name,
                format_args!(
                    "it is unclear which column holds the {}. Name it \"value\". The columns are: {names}",
                    spec.name
                ),
            ));
        }
        let fields = found
            .iter()
            .map(|(name, index)| Field::new(*name, batch.column(*index).data_type().clone(), true))
            .collect_vec();
        let columns = found.iter().map(|(_, index)| Arc::clone(batch.column(*index))).collect();
        let rows = datafusion::arrow::array::RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
        whole.rows.batch = RecordBatch::try_new_with_options(Arc::new(Schema::new(fields)), columns, &rows)?;
        table = table.followed_by(&PackTable::conform(spec, &whole)?)?;
    }
    if table.is_empty() {
        return Err(Error::at(io::redact(source), "it has no rows"));
    }
    let labels =
        spec.columns.iter().filter(|column| column.1 == Text).map(|column| table.texts(column.0)).collect_vec();
    let mut seen = HashMap::new();
    for (row, year) in table.integers("year").values().iter().enumerate() {
        if let Some(first) = seen.insert((labels.iter().map(|labels| labels.value(row)).collect_vec(), year), row) {
            return Err(Error::at(
                table.place(row),
                format_args!("year {year} is repeated: see {}. Keep one row", table.place(first)),
            ));
        }
    }
    Ok(table)
}

/// The places of the new pack: those of the pack that it extends, or else the study's own.
pub struct Places {
    pub list: Vec<Place>,
    pub are_inherited: bool,
}

impl Places {
    pub fn new(base: Option<&Pack>) -> Self {
        Self { list: base.map(|base| base.contents.places.clone()).unwrap_or_default(), are_inherited: base.is_some() }
    }

    /// The table's rows, with each place renamed to the pack's place that holds it.
    pub fn assign(&mut self, table: &PackTable) -> Result<RecordBatch> {
        let mut names = HashMap::new();
        for (row, label) in table.texts("place").iter().flatten().enumerate() {
            if !names.contains_key(label) {
                let unknown = |places: &[Place]| {
                    format!(
                        "\"{label}\" is not one of the pack's places, nor inside one: {}",
                        places.iter().map(Place::name).join(", ")
                    )
                };
                let name = self.holding(label).ok_or_else(|| Error::at(table.place(row), unknown(&self.list)))?;
                names.insert(label, name);
            }
        }
        if names.len() > 1 && names.keys().any(|label| is_national(label)) {
            return Err(Error::at(
                table.place(0),
                "the table has both national rows and rows by place, which would count twice. Keep one kind",
            ));
        }
        let mut columns = table.batch.columns().to_vec();
        columns[table.batch.schema().index_of("place")?] = Arc::new(StringViewArray::from_iter_values(
            table.texts("place").iter().flatten().map(|label| &names[label]),
        ));
        Ok(RecordBatch::try_new(table.batch.schema(), columns)?)
    }

    fn holding(&mut self, label: &str) -> Option<String> {
        let stem = Words::of(label).stem;
        let is = |name: &str| Words::of(name).stem == stem;
        let state = states().find(|(state, postal, region)| !region.is_empty() && (is(state) || is(postal)));
        let holds = |place: &&Place| {
            let holds_state = state.is_some_and(|(state, _, region)| place.name() == state || place.name() == region);
            is(place.name()) || holds_state || is_national(place.name()) && (self.are_inherited || is_national(label))
        };
        if let Some(place) = self.list.iter().find(holds) {
            return Some(place.name().to_owned());
        }
        let new = match state {
            _ if self.are_inherited => return None,
            Some((state, postal, region)) => {
                Place { region: region.into(), state: Some(state.into()), postal: Some(postal.into()) }
            }
            None => Place {
                region: states().map(|(.., region)| region).find(|region| is(region)).unwrap_or(label).into(),
                state: None,
                postal: None,
            },
        };
        self.list.push(new);
        self.list.last().map(|place| place.name().to_owned())
    }
}
