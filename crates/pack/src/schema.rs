//! The tables of a pack and their columns.

use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};

use super::{ALL, NOT_APPLICABLE};
use Absent::{Is, Null, Refused};
use ColumnType::{Flag, Integer, Number, Text};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ColumnType {
    Text,
    Integer,
    Number,
    Flag,
}

/// What an empty cell, or a column that is left out, means.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Absent {
    Refused,
    Null,
    Is(&'static str),
}

pub type Column = (&'static str, ColumnType, Absent);

#[derive(Debug)]
pub struct Spec {
    pub name: &'static str,
    pub columns: &'static [Column],
}

impl ColumnType {
    pub fn data_type(self) -> DataType {
        match self {
            Text => DataType::Utf8View,
            Integer => DataType::Int32,
            Number => DataType::Float64,
            Flag => DataType::Boolean,
        }
    }
}

impl Spec {
    pub fn schema(&self) -> SchemaRef {
        Arc::new(Schema::new(
            self.columns.iter().map(|(name, kind, _)| Field::new(*name, kind.data_type(), true)).collect::<Vec<_>>(),
        ))
    }
}

const SECTOR: Column = ("sector", Text, Refused);
const VARIANT: Column = ("variant", Text, Is(NOT_APPLICABLE));
const IMPACT_TYPE: Column = ("impact_type", Text, Is(NOT_APPLICABLE));
const PLACE: Column = ("place", Text, Refused);
const YEAR: Column = ("year", Integer, Refused);
const PATH: Column = ("path_cm", Number, Refused);
const VALUE: Column = ("value", Number, Refused);
const SOURCE: Column = ("source", Text, Null);

pub static TABLES: [Spec; 14] = [
    Spec { name: "places", columns: &[("region", Text, Refused), ("state", Text, Null), ("postal", Text, Null)] },
    Spec {
        name: "variants",
        columns: &[
            SECTOR,
            VARIANT,
            ("sector_primary", Flag, Is("true")),
            ("in_total", Flag, Is("true")),
            ("overlap", Text, Null),
        ],
    },
    Spec {
        name: "series",
        columns: &[
            SECTOR,
            VARIANT,
            IMPACT_TYPE,
            ("model_type", Text, Is("GCM")),
            ("physical_measure", Text, Null),
            ("per_person", Flag, Is("false")),
            ("exposure", Text, Null),
            ("physical_adjustment", Text, Null),
            ("damage_adjustment", Text, Null),
            ("extend_from_c", Number, Is("0")),
            ("extend_to_c", Number, Is("30")),
            ("bounded", Flag, Is("false")),
            ("sea_family", Text, Null),
        ],
    },
    Spec {
        name: "valuations",
        columns: &[
            SECTOR,
            VARIANT,
            IMPACT_TYPE,
            ("first_year", Integer, Is("2010")),
            ("last_year", Integer, Is("2300")),
            ("coefficient", Number, Is("1")),
            ("price", Text, Null),
            ("driver", Text, Null),
            ("base_year", Integer, Null),
            ("exponent", Number, Is("1")),
            ("by_elasticity", Flag, Is("false")),
        ],
    },
    Spec { name: "scalars", columns: &[("scalar", Text, Refused), ("place", Text, Null), YEAR, VALUE, SOURCE] },
    Spec {
        name: "curves",
        columns: &[
            SECTOR,
            VARIANT,
            IMPACT_TYPE,
            ("impact_year", Text, Is(ALL)),
            PLACE,
            ("model", Text, Refused),
            ("degrees_c", Number, Refused),
            VALUE,
            SOURCE,
        ],
    },
    Spec { name: "sea_levels", columns: &[("sea_family", Text, Refused), PATH, YEAR, ("slr_cm", Number, Refused)] },
    Spec { name: "sea_impacts", columns: &[SECTOR, VARIANT, IMPACT_TYPE, PLACE, PATH, YEAR, VALUE, SOURCE] },
    Spec {
        name: "sea_extremes",
        columns: &[
            SECTOR,
            VARIANT,
            IMPACT_TYPE,
            PLACE,
            YEAR,
            ("intercept", Number, Refused),
            ("slope", Number, Refused),
        ],
    },
    Spec { name: "default_climate", columns: &[YEAR, ("temp_c", Number, Refused), ("slr_cm", Number, Null)] },
    Spec { name: "default_gdp", columns: &[YEAR, ("gdp_usd", Number, Refused)] },
    Spec { name: "default_population", columns: &[PLACE, YEAR, ("pop", Number, Refused)] },
    Spec {
        name: "population_shares",
        columns: &[
            PLACE,
            YEAR,
            ("of_nation", Number, Refused),
            ("of_conus", Number, Refused),
            ("of_region", Number, Refused),
        ],
    },
    Spec {
        name: "arrivals",
        columns: &[
            SECTOR,
            ("model", Text, Refused),
            ("degrees_c", Number, Refused),
            ("arrival_year", Integer, Refused),
        ],
    },
];
