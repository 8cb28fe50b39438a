//! Random packs, which fill every column of every table.
//!
//! They have curves that end early, sea levels that tie, places without curves, two impact years, and terms that change
//! with the year. Series share their names in every way, so that a join which drops a key gives other rows.

use std::collections::BTreeMap;

use rand::Rng;

use super::Generator;
use crate::sandbox::Sandbox;

const PLACES: [(&str, &str, &str); 3] =
    [("Midwest", "Ohio", "OH"), ("Midwest", "Iowa", "IA"), ("Southwest", "Utah", "UT")];
const VARIANTS: [(&str, &str); 8] = [
    ("A", "No Adaptation"),
    ("A", "Some Adaptation"),
    ("B", "N/A"),
    ("C", "N/A"),
    ("C", "No Adaptation"),
    ("Sea", "N/A"),
    ("Sea", "Walls"),
    ("Sea too", "N/A"),
];
const HEADERS: [(&str, &str); 14] = [
    ("places", "region,state,postal"),
    ("variants", "sector,variant,sector_primary,in_total,overlap"),
    (
        "series",
        "sector,variant,impact_type,model_type,physical_measure,per_person,exposure,physical_adjustment,damage_adjustment,extend_from_c,extend_to_c,bounded,sea_family",
    ),
    (
        "valuations",
        "sector,variant,impact_type,first_year,last_year,coefficient,price,driver,base_year,exponent,by_elasticity",
    ),
    ("scalars", "scalar,place,year,value,source"),
    ("curves", "sector,variant,impact_type,impact_year,place,model,degrees_c,value,source"),
    ("sea_levels", "sea_family,path_cm,year,slr_cm"),
    ("sea_impacts", "sector,variant,impact_type,place,path_cm,year,value,source"),
    ("sea_extremes", "sector,variant,impact_type,place,year,intercept,slope"),
    ("default_climate", "year,temp_c,slr_cm"),
    ("default_gdp", "year,gdp_usd"),
    ("default_population", "place,year,pop"),
    ("population_shares", "place,year,of_nation,of_conus,of_region"),
    ("arrivals", "sector,model,degrees_c,arrival_year"),
];
/// Each path's name, and its height at some steps.
const HEIGHTS: [(i32, &[(i32, i32)]); 4] =
    [(0, &[(0, 0)]), (30, &[(1, 2), (6, 4)]), (50, &[(1, 2), (3, 5), (6, 6)]), (100, &[(1, 2), (3, 5), (6, 9)])];

/// The lines of each table.
type Tables = BTreeMap<&'static str, Vec<String>>;

macro_rules! row {
    ($tables:expr, $table:literal, $($format:tt)+) => { $tables.entry($table).or_default().push(format!($($format)+)) };
}

impl Generator {
    pub fn pack(&mut self, sandbox: &Sandbox) -> String {
        let mut tables = Tables::new();
        for (index, (sector, variant)) in VARIANTS.into_iter().enumerate() {
            let is_primary = index == 0 || VARIANTS[index - 1].0 != sector;
            let overlap = if sector == "B" { "overlaps A" } else { "" };
            row!(tables, "variants", "{sector},{variant},{is_primary},{},{overlap}", is_primary && self.chance(0.85));
            for impact_type in &["x", "y"][..self.random.random_range(1..=2)] {
                let key = format!("{sector},{variant},{impact_type}");
                let is_sea = sector.starts_with("Sea");
                self.series(&key, is_sea, &mut tables);
                let first_place = self.random.random_range(0..PLACES.len());
                let places = PLACES[first_place..].iter().map(|place| place.1);
                if is_sea { self.sea_curves(&key, places, &mut tables) } else { self.curves(&key, places, &mut tables) }
            }
        }
        self.shared(&mut tables);
        for (name, header) in HEADERS {
            sandbox.write(&format!("pack/{name}.csv"), format!("{header}\n{}\n", tables[name].join("\n")));
        }
        sandbox.write("pack/pack.toml", "format_version = 1\nname = \"random\"\ndollar_year = 2015\n");
        sandbox.path("pack").display().to_string()
    }

    fn series(&mut self, key: &str, is_sea: bool, tables: &mut Tables) {
        let model_type = if is_sea { "SLR" } else { "GCM" };
        let measure = self.pick(&["", "deaths"]);
        let scalars = [(); 3].map(|()| self.pick(&["", "local", "trend"])).join(",");
        let extension = format!("{},{},{}", self.pick(&[0, 3]), self.pick(&[4, 6]), self.chance(0.3));
        let family = if is_sea { self.pick(&["low", "high"]) } else { "" };
        row!(tables, "series", "{key},{model_type},{measure},{},{scalars},{extension},{family}", self.chance(0.5));

        let spans = match self.random.random_range(0..3) {
            0 => vec![",".to_owned()],
            1 => vec![format!(",{}", self.year(4)), format!("{},", self.year(4) + 1)],
            _ => vec![",".to_owned(), format!("{},{}", self.year(3), self.year(6))],
        };
        for span in spans {
            let (driver, base) = self.pick(&[
                ("", None),
                ("gdp_percap", Some(0)),
                ("gdp_usd", Some(4)),
                ("pop", Some(15)),
                ("gdp_percap", None),
            ]);
            let base_year = base.map_or(String::new(), |step| self.year(step).to_string());
            let price = self.pick(&["", "trend", "local"]);
            let power = format!("{},{}", self.pick(&[0.0, 0.5, 1.0]), self.chance(0.3));
            row!(tables, "valuations", "{key},{span},{},{price},{driver},{base_year},{power}", self.value());
        }
    }

    fn curves<'a>(&mut self, key: &str, places: impl Iterator<Item = &'a str>, tables: &mut Tables) {
        let estimates = self.pick(&[&[None][..], &[Some(2), Some(7)], &[Some(1), Some(5)]]);
        for place in places {
            for model in &["m1", "m2", "m3"][..self.random.random_range(1..=3)] {
                let degrees = self.pick(&[&[1.0][..], &[1.0, 2.0], &[0.5, 2.0, 3.0], &[1.0, 2.5, 4.0]]);
                for (step, degree) in itertools::iproduct!(estimates, degrees) {
                    let impact_year = step.map_or(String::new(), |step| self.year(step).to_string());
                    row!(tables, "curves", "{key},{impact_year},{place},{model},{degree},{},made up", self.value());
                }
            }
        }
    }

    fn sea_curves<'a>(&mut self, key: &str, places: impl Iterator<Item = &'a str>, tables: &mut Tables) {
        for place in places {
            for ((path, _), step) in itertools::iproduct!(HEIGHTS, [1, 8]) {
                let value = if path == 0 { 0.0 } else { self.value() };
                row!(tables, "sea_impacts", "{key},{place},{path},{},{value},made up", self.year(step));
            }
            if !tables.contains_key("sea_extremes") || self.chance(0.5) {
                for step in [2, 5] {
                    row!(tables, "sea_extremes", "{key},{place},{},{},{}", self.year(step), self.value(), self.value());
                }
            }
        }
    }

    /// The tables that belong to no one series.
    fn shared(&mut self, tables: &mut Tables) {
        for step in [2, 6] {
            row!(tables, "scalars", "trend,,{},{},made up", self.year(step), self.value());
            row!(tables, "default_climate", "{},{step},{}", self.year(step), 2 * step);
            row!(tables, "default_gdp", "{},{}", self.year(step), 10 * step);
        }
        for (region, state, postal) in PLACES {
            row!(tables, "places", "{region},{state},{postal}");
            for year in [2005, self.year(8)] {
                let share = self.random.random_range(0.1..0.3);
                row!(tables, "scalars", "local,{state},{year},{},", self.value());
                row!(tables, "default_population", "{state},{year},{}", 10.0 * share);
                row!(tables, "population_shares", "{state},{year},{share},{},{}", 1.1 * share, 2.0 * share);
            }
        }
        for ((family, times), (path, heights)) in itertools::iproduct!([("low", 1), ("high", 2)], HEIGHTS) {
            for (step, height) in heights {
                row!(tables, "sea_levels", "{family},{path},{},{}", self.year(*step), height * times);
            }
        }
        row!(tables, "arrivals", "A,m1,1,2030");
    }
}
