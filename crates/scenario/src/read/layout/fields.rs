//! The columns of a file, by what they hold.

use datafusion::arrow::array::{ArrayRef, RecordBatch};
use itertools::Itertools;

use crate::geography::AreaId;
use crate::options::TempType;
use crate::read::advice::quoted;
use crate::read::labels::Label;
use crate::read::reader::InputReader;
use bydegree_core::error::Error;
use bydegree_io::Id;
use bydegree_io::header::Words;

/// A column of a file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Field {
    pub index: usize,
    pub name: String,
}

impl std::fmt::Display for Field {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        if self.name.is_empty() {
            write!(f, "column {}", self.index + 1)
        } else {
            write!(f, "column \"{}\"", self.name)
        }
    }
}

impl Field {
    /// What a query calls it.
    pub fn in_query(&self) -> String {
        if self.name.is_empty() { format!("column_{}", self.index + 1) } else { quoted(&self.name) }
    }
}

/// A column of values, and what its header says of them.
#[derive(Debug, Clone)]
pub struct Values {
    pub field: Field,
    pub labels: Vec<Label>,
    pub scenario: Option<Id>,
    /// For emissions, the gas.
    pub area: Option<AreaId>,
    pub year: Option<i32>,
}

#[derive(Debug, Clone, Default)]
pub struct Layout {
    pub(super) width: usize,
    pub year: Option<Field>,
    /// A month, say, by which the rows are finer than years.
    pub finer: Option<Field>,
    /// A latitude or longitude.
    pub coordinate: Option<Field>,
    pub country: Option<Field>,
    /// A region or state, or in the IAMC format any place.
    pub place: Option<Field>,
    /// The climate model that ozone is from.
    pub model: Option<Field>,
    pub variable: Option<Field>,
    /// For the IAMC's emissions, what the names of the variables that are wanted begin with.
    pub stage: Option<String>,
    /// Sex, age and the like, of which only the total is wanted.
    pub parts: Vec<Field>,
    /// Marks the steps that Hector takes before its first year.
    pub spin_up: Option<Field>,
    /// The columns that the user picks by, each with the position of its pick.
    pub picks: Vec<(Field, usize)>,
    /// Every column that may tell series apart, in the file's order.
    pub keys: Vec<Field>,
    /// The key that is the id, if it is enough.
    pub scenario: Option<Field>,
    pub units: Vec<Field>,
    /// The first and last year of the baseline, or the whole of it.
    pub baseline: Vec<Field>,
    pub values: Vec<Values>,
    pub has_percent_signs: bool,
    pub titles: Vec<Label>,
    pub temp_type: Option<TempType>,
}

impl Layout {
    /// The columns that label the values in their row.
    pub fn row_labels(&self) -> impl Iterator<Item = &Field> {
        self.variable.iter().chain(&self.units).chain(&self.baseline)
    }

    /// The columns that say whose a row is, and whether it is wanted.
    pub fn describing(&self) -> impl Iterator<Item = &Field> {
        let filters = self
            .country
            .iter()
            .chain(&self.place)
            .chain(&self.model)
            .chain(&self.parts)
            .chain(&self.spin_up)
            .chain(self.picks.iter().map(|(field, _)| field));
        self.keys.iter().chain(filters).chain(self.row_labels())
    }

    /// The columns of a query that has a row for each series and year, but for one column whose rows it combines.
    pub fn grouped(&self, without: Option<&Field>, aggregate: impl Fn(&str) -> String) -> String {
        let labels = self.describing().filter(|field| Some(*field) != without).map(Field::in_query).unique();
        let year =
            self.year.iter().map(|field| format!("regexp_match({}::TEXT, '[0-9]{{4}}')[1] AS year", field.in_query()));
        let values = self
            .values
            .iter()
            .map(|values| values.field.in_query())
            .map(|name| format!("{} AS {name}", aggregate(&name)));
        labels.chain(year).chain(values).join(", ")
    }

    /// Suggests the mean of a map by area, if it has a latitude.
    pub fn refusal_of_map(&self, reader: &InputReader, place: &str, problem: &str) -> Error {
        let problem = format!(
            "{problem}, but the model takes one value for each year. Average it over the globe or the contiguous US, weighted by area, \
             as \"cdo yearmean -fldmean IN.nc OUT.nc\" or xarray's weighted mean does"
        );
        let Some(latitude) = self.coordinate.as_ref().filter(|field| Words::of(&field.name).is(&["lat", "latitude"]))
        else {
            return Error::at(place, problem);
        };
        let mean = |value: &str| {
            let weight = format!("cos(radians({}))", latitude.in_query());
            format!("sum({value} * {weight}) / sum({weight}) FILTER (WHERE {value} IS NOT NULL)")
        };
        reader.ask_for_query(place, problem, &self.grouped(None, mean), "GROUP BY ALL")
    }

    /// The names of the columns that are read.
    pub fn names(&self) -> Vec<&str> {
        let values = self.values.iter().map(|values| &values.field);
        self.describing().chain(&self.year).chain(values).map(|field| field.name.as_str()).collect()
    }

    /// A column, from a batch that has either all of the file's columns or only those that are read.
    pub fn column<'a>(&self, batch: &'a RecordBatch, field: &Field) -> &'a ArrayRef {
        if batch.num_columns() == self.width { batch.column(field.index) } else { &batch[&field.name] }
    }
}
