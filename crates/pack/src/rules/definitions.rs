//! The tables that name things: places, variants, sea levels, scalars, series and their valuations.

use std::collections::{BTreeMap, HashMap};

use datafusion::arrow::array::Array;
use itertools::Itertools;

use super::checker::{Checker, series_key};
use crate::contents::{Driver, Place, Series, Valuation, Variant};
use crate::table::PackTable;
use crate::timeline::Timeline;
use crate::{FIRST_YEAR, LAST_YEAR};
use bydegree_core::error::Result;

impl Checker<'_> {
    pub fn places(&mut self) -> Result<()> {
        let table = &self.tables["places"];
        for row in 0..table.len() {
            let place = Place {
                region: table.texts("region").value(row).into(),
                state: owned(table, "state", row),
                postal: owned(table, "postal", row),
            };
            if self.contents.places.iter().any(|other| other.name() == place.name()) {
                self.fault(table, row, format_args!("place \"{}\" is repeated", place.name()));
            } else if self.contents.places.first().is_some_and(|first| first.state.is_some() != place.state.is_some()) {
                self.fault(table, row, "either every place has a state or none does");
            }
            self.contents.places.push(place);
        }
        for name in ["places", "variants"].into_iter().filter(|name| self.tables[name].is_empty()) {
            self.faults.push(format!("the table {name} is missing or empty. Add {name}.csv"));
        }
        Ok(())
    }

    pub fn variants(&mut self) -> Result<()> {
        let table = &self.tables["variants"];
        for row in 0..table.len() {
            let [sector, name] = ["sector", "variant"].map(|column| table.texts(column).value(row).to_owned());
            let variant = Variant {
                sector,
                name,
                sector_primary: table.flag("sector_primary", row),
                in_total: table.flag("in_total", row),
                overlap: owned(table, "overlap", row),
            };
            let siblings = || self.contents.variants.iter().filter(|other| other.sector == variant.sector);
            if siblings().any(|other| other.name == variant.name) {
                self.fault(
                    table,
                    row,
                    format_args!("variant \"{}\" of \"{}\" is repeated", variant.name, variant.sector),
                );
            } else if variant.in_total && siblings().any(|other| other.in_total) {
                self.fault(
                    table,
                    row,
                    format_args!(
                        "only one variant of \"{}\" may be in_total, or totals would count it twice",
                        variant.sector
                    ),
                );
            }
            self.contents.variants.push(variant);
        }
        Ok(())
    }

    pub fn sea_levels(&mut self) -> Result<()> {
        let table = &self.tables["sea_levels"];
        let mut families = BTreeMap::<String, (usize, Vec<(f64, Timeline)>)>::new();
        for rows in table.runs(&["sea_family", "path_cm"])? {
            let path = table.numbers("path_cm").value(rows.start);
            let (_, paths) =
                families.entry(table.texts("sea_family").value(rows.start).into()).or_insert((rows.start, Vec::new()));
            let at = paths.binary_search_by(|(other, _)| other.total_cmp(&path)).unwrap_or_else(|at| {
                paths.insert(at, (path, Timeline::default()));
                at
            });
            self.extend(&mut paths[at].1, table, rows, "slr_cm");
        }
        for (family, (row, paths)) in families {
            for ((low, lower), (high, higher)) in paths.iter().tuple_windows() {
                if let Some(year) = (FIRST_YEAR..=LAST_YEAR).find(|year| lower.at(*year) > higher.at(*year)) {
                    self.fault(
                        table,
                        row,
                        format_args!(
                            "paths of \"{family}\" must not cross, but in {year} path {low} is above path {high}"
                        ),
                    );
                }
            }
            self.contents.sea_levels.insert(family, paths);
        }
        Ok(())
    }

    pub fn scalars(&mut self) -> Result<()> {
        let table = &self.tables["scalars"];
        let mut scalars = HashMap::<_, Timeline>::new();
        for rows in table.runs(&["scalar", "place"])? {
            let name = table.texts("scalar").value(rows.start).to_owned();
            let place = self.place_of(table, rows.start);
            let clashes = if place.is_some() {
                scalars.contains_key(&(name.clone(), None))
            } else {
                scalars.keys().any(|(other, place): &(_, Option<_>)| *other == name && place.is_some())
            };
            if place.is_none() && table.text("place", rows.start).is_some() {
                continue;
            } else if clashes {
                self.fault(
                    table,
                    rows.start,
                    format_args!("scalar \"{name}\" must have a place in all of its rows or in none"),
                );
            }
            self.extend(scalars.entry((name, place)).or_default(), table, rows, "value");
        }
        self.contents.scalars = scalars;
        Ok(())
    }

    pub fn series(&mut self) -> Result<()> {
        let table = &self.tables["series"];
        for row in 0..table.len() {
            let key @ [sector, name, impact_type] = series_key(table, row);
            let Some(variant) =
                self.contents.variants.iter().position(|variant| variant.sector == sector && variant.name == name)
            else {
                self.fault(table, row, format_args!("variant \"{name}\" of \"{sector}\" is not in variants"));
                continue;
            };
            if self.series.insert(key, self.contents.series.len()).is_some() {
                self.fault(table, row, format_args!("\"{}\" is repeated", key.join(" / ")));
            }
            match (table.texts("model_type").value(row), table.text("sea_family", row)) {
                ("GCM", None) => {}
                ("SLR", Some(family)) if self.contents.sea_levels.contains_key(family) => {}
                _ => self.fault(
                    table,
                    row,
                    "model_type must be GCM with no sea_family, or SLR with a sea_family from sea_levels",
                ),
            }
            self.contents.series.push(Series {
                variant,
                impact_type: impact_type.into(),
                physical_measure: owned(table, "physical_measure", row),
                per_person: table.flag("per_person", row),
                scalars: ["exposure", "physical_adjustment", "damage_adjustment"]
                    .iter()
                    .filter_map(|column| owned(table, column, row))
                    .collect(),
                extend_from_c: table.numbers("extend_from_c").value(row),
                extend_to_c: table.numbers("extend_to_c").value(row),
                bounded: table.flag("bounded", row),
                sea_family: owned(table, "sea_family", row),
                impact_years: None,
                valuations: Vec::new(),
            });
        }
        Ok(())
    }

    pub fn valuations(&mut self) -> Result<()> {
        let table = &self.tables["valuations"];
        for row in 0..table.len() {
            let Some(series) = self.series_of(table, row) else { continue };
            let driver = match table.text("driver", row) {
                None => None,
                Some("gdp_percap") => Some(Driver::GdpPerPerson),
                Some("gdp_usd") => Some(Driver::Gdp),
                Some("pop") => Some(Driver::Population),
                Some(other) => {
                    self.fault(
                        table,
                        row,
                        format_args!("driver is \"{other}\". It must be gdp_percap, gdp_usd, pop or empty"),
                    );
                    None
                }
            };
            let base_year = table.integers("base_year").is_valid(row).then(|| table.integers("base_year").value(row));
            if base_year.is_some_and(|year| !(FIRST_YEAR..=LAST_YEAR).contains(&year)) {
                self.fault(table, row, format_args!("base_year must be from {FIRST_YEAR} to {LAST_YEAR}"));
            }
            self.contents.series[series].valuations.push(Valuation {
                years: table.integers("first_year").value(row)..=table.integers("last_year").value(row),
                coefficient: table.numbers("coefficient").value(row),
                price: owned(table, "price", row),
                driver,
                base_year,
                exponent: (!table.flag("by_elasticity", row)).then(|| table.numbers("exponent").value(row)),
            });
        }
        Ok(())
    }
}

fn owned(table: &PackTable, column: &str, row: usize) -> Option<String> {
    table.text(column, row).map(str::to_owned)
}
