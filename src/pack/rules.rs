//! Reads a pack's tables into [`Contents`], and names each table, row and rule that fails.
//!
//! Names become positions as they are checked. The row `Roads,N/A,N/A,N/A,Ohio,m1,2,5` of `curves` must find its sector,
//! variant and impact type in `series`, and Ohio in `places`. It then adds the point (2, 5) to the curve of that series,
//! place and model, after the (0, 0) that every curve starts with. Had it said `Ohoi`, the fault would be
//! `curves.csv, line 2: place "Ohoi" is not in places. Did you mean "Ohio"?`, and checking would go on to the end of that
//! stage, so that one run shows many faults.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::ops::Range;

use datafusion::arrow::array::Array;
use itertools::Itertools;

use super::contents::{Contents, Curve, Driver, Place, SeaCurve, Series, Valuation, Variant};
use super::table::Table;
use super::timeline::Timeline;
use super::{FIRST_YEAR, LAST_YEAR, NOT_APPLICABLE};
use crate::error::{Error, Result, did_you_mean};

const SHOWN_FAULTS: usize = 20;

pub fn read(tables: &BTreeMap<&'static str, Table>) -> Result<Contents> {
    let mut checker = Checker { tables, contents: Contents::default(), series: HashMap::new(), faults: Vec::new() };
    // Later tables refer to earlier ones, so a stage runs only if those before it were sound.
    let stages: [&[Check]; 4] = [
        &[Checker::places, Checker::variants, Checker::sea_levels],
        &[Checker::scalars, Checker::series, Checker::defaults],
        &[Checker::valuations, Checker::curves, Checker::sea_curves],
        &[Checker::completeness],
    ];
    for stage in stages {
        stage.iter().try_for_each(|check| check(&mut checker))?;
        let count = checker.faults.len();
        let faults = &mut checker.faults;
        if count > SHOWN_FAULTS {
            faults.truncate(SHOWN_FAULTS);
            faults.push(format!("and {} more", count - SHOWN_FAULTS));
        }
        if count > 0 {
            return Err(Error::Data(faults.join("\n")));
        }
    }
    Ok(checker.contents)
}

type Check<'a> = fn(&mut Checker<'a>) -> Result<()>;

struct Checker<'a> {
    tables: &'a BTreeMap<&'static str, Table>,
    contents: Contents,
    series: HashMap<[&'a str; 3], usize>,
    faults: Vec<String>,
}

fn series_key(table: &Table, row: usize) -> [&str; 3] {
    ["sector", "variant", "impact_type"].map(|column| table.texts(column).value(row))
}

fn owned(table: &Table, column: &str, row: usize) -> Option<String> {
    table.text(column, row).map(str::to_owned)
}

impl<'a> Checker<'a> {
    fn fault(&mut self, table: &Table, row: usize, rule: impl Display) {
        self.faults.push(format!("{}: {rule}", table.place(row)));
    }

    fn place_of(&mut self, table: &Table, row: usize) -> Option<usize> {
        let name = table.text("place", row)?;
        let found = self.contents.places.iter().position(|place| place.name() == name);
        if found.is_none() {
            let hint = did_you_mean(name, self.contents.places.iter().map(Place::name));
            self.fault(table, row, format_args!("place \"{name}\" is not in places.{hint}"));
        }
        found
    }

    fn series_of(&mut self, table: &'a Table, row: usize) -> Option<usize> {
        let key = series_key(table, row);
        let found = self.series.get(&key).copied();
        if found.is_none() {
            self.fault(
                table,
                row,
                format_args!("\"{}\" is not a sector / variant / impact_type in series", key.join(" / ")),
            );
        }
        found
    }

    fn extend(&mut self, timeline: &mut Timeline, table: &Table, rows: Range<usize>, column: &str) {
        let years = table.integers("year");
        let values = table.numbers(column);
        for row in rows.filter(|row| values.is_valid(*row)) {
            if !timeline.insert(years.value(row), values.value(row)) {
                self.fault(table, row, format_args!("year {} is repeated. Keep one row", years.value(row)));
            }
        }
    }

    fn places(&mut self) -> Result<()> {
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
        for name in ["places", "variants"].into_iter().filter(|name| self.tables[name].len() == 0) {
            self.faults.push(format!("the table {name} is missing or empty. Add {name}.csv"));
        }
        Ok(())
    }

    fn variants(&mut self) -> Result<()> {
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

    fn sea_levels(&mut self) -> Result<()> {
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

    fn scalars(&mut self) -> Result<()> {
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

    fn series(&mut self) -> Result<()> {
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

    fn valuations(&mut self) -> Result<()> {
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

    fn curves(&mut self) -> Result<()> {
        let table = &self.tables["curves"];
        let degrees = table.numbers("degrees_c");
        let values = table.numbers("value");
        let mut curves = BTreeMap::<_, (usize, Vec<(f64, f64)>)>::new();
        for rows in table.runs(&["sector", "variant", "impact_type", "impact_year", "place", "model"])? {
            let first = rows.start;
            let Some((series, place)) = self.series_of(table, first).zip(self.place_of(table, first)) else { continue };
            let [label, model] = ["impact_year", "model"].map(|column| table.texts(column).value(first));
            let impact_year =
                label.parse::<i32>().ok().filter(|year| (1000..=9999).contains(year) && year.to_string() == label);
            if impact_year.is_none() && label != NOT_APPLICABLE {
                self.fault(table, first, format_args!("impact_year is \"{label}\". It must be a year or empty"));
            } else if self.contents.series[series].sea_family.is_some() {
                self.fault(table, first, "this series is SLR, so its values belong in sea_impacts");
            } else if ["Average", "Interpolation"].contains(&model) {
                self.fault(
                    table,
                    first,
                    format_args!("results use the model name \"{model}\" for their own rows. Choose another"),
                );
            }
            let (_, points) =
                curves.entry((series, place, model, impact_year)).or_insert_with(|| (first, vec![(0.0, 0.0)]));
            for row in rows {
                let point = (degrees.value(row), values.value(row));
                match points.binary_search_by(|other| other.0.total_cmp(&point.0)) {
                    _ if point == (0.0, 0.0) => {}
                    _ if point.0 <= 0.0 => {
                        self.fault(table, row, "degrees_c must be above 0: every curve starts at (0, 0)")
                    }
                    _ if point.0 > self.contents.series[series].extend_to_c => {
                        self.fault(table, row, "degrees_c is above the series' extend_to_c")
                    }
                    Ok(_) => self.fault(table, row, format_args!("degrees_c {} is repeated in this curve", point.0)),
                    Err(at) => points.insert(at, point),
                }
            }
        }
        let curve = |((series, place, model, impact_year), (row, points)): ((_, _, &str, _), _)| {
            (row, Curve { series, place, impact_year, model: model.into(), points })
        };
        let curves = curves.into_iter().map(curve).collect_vec();
        curves.chunk_by(|(_, a), (_, b)| a.series == b.series).for_each(|curves| self.impact_years(curves));
        self.contents.curves = curves.into_iter().map(|(_, curve)| curve).collect();
        Ok(())
    }

    /// Takes the curves of one series, each with its first row.
    fn impact_years(&mut self, curves: &[(usize, Curve)]) {
        let table = &self.tables["curves"];
        let (row, first) = &curves[0];
        let years = curves.iter().map(|(_, curve)| curve.impact_year).sorted().dedup().collect_vec();
        match years[..] {
            [None] => {}
            [Some(early), Some(late)] => self.contents.series[first.series].impact_years = Some((early, late)),
            _ => self.fault(table, *row, "a series must have no impact_year, or exactly two"),
        }
        for estimates in curves.chunk_by(|(_, a), (_, b)| a.place == b.place && a.model == b.model) {
            let (row, first) = &estimates[0];
            if estimates.len() != years.len() || !estimates.iter().map(|(_, curve)| curve.last_degree()).all_equal() {
                self.fault(table, *row, "a model's curve must be given for both impact years, up to the same degree");
            } else if first.points.len() < 2 {
                self.fault(table, *row, "a curve needs a point above 0 degrees");
            }
        }
    }

    fn sea_curves(&mut self) -> Result<()> {
        let table = &self.tables["sea_impacts"];
        let mut curves = BTreeMap::new();
        for rows in table.runs(&["sector", "variant", "impact_type", "place", "path_cm"])? {
            let Some((series, place)) = self.series_of(table, rows.start).zip(self.place_of(table, rows.start)) else {
                continue;
            };
            let path = table.numbers("path_cm").value(rows.start);
            let family = self.contents.series[series]
                .sea_family
                .as_ref()
                .and_then(|family| self.contents.sea_levels.get(family));
            let Some((at, count)) =
                family.and_then(|paths| Some((paths.iter().position(|(known, _)| *known == path)?, paths.len())))
            else {
                self.fault(
                    table,
                    rows.start,
                    format_args!("path_cm {path} is not in sea_levels for this series' sea_family"),
                );
                continue;
            };
            let new =
                || (rows.start, SeaCurve { series, place, paths: vec![Timeline::default(); count], extreme: None });
            let (_, curve) = curves.entry((series, place)).or_insert_with(new);
            self.extend(&mut curve.paths[at], table, rows, "value");
        }
        for (row, _) in curves.values().filter(|(_, curve)| curve.paths.iter().any(|path| path.years.is_empty())) {
            self.fault(table, *row, "a place needs values for every path of the series' sea_family");
        }
        let table = &self.tables["sea_extremes"];
        for rows in table.runs(&["sector", "variant", "impact_type", "place"])? {
            let Some(key) = self.series_of(table, rows.start).zip(self.place_of(table, rows.start)) else { continue };
            let Some((_, curve)) = curves.get_mut(&key) else {
                self.fault(table, rows.start, "this series and place have no rows in sea_impacts");
                continue;
            };
            for (timeline, column) in curve.extreme.get_or_insert_default().iter_mut().zip(["intercept", "slope"]) {
                self.extend(timeline, table, rows.clone(), column);
            }
        }
        self.contents.sea_curves = curves.into_values().map(|(_, curve)| curve).collect();
        Ok(())
    }

    fn defaults(&mut self) -> Result<()> {
        let mut whole = |table: &str, column| {
            let mut timeline = Timeline::default();
            let table = &self.tables[table];
            self.extend(&mut timeline, table, 0..table.len(), column);
            timeline
        };
        let timelines =
            (whole("default_climate", "temp_c"), whole("default_climate", "slr_cm"), whole("default_gdp", "gdp_usd"));
        (self.contents.default_temp_c, self.contents.default_slr_cm, self.contents.default_gdp_usd) = timelines;
        self.contents.default_population =
            self.by_place("default_population", ["pop"])?.into_iter().flatten().collect();
        self.contents.population_shares = self.by_place("population_shares", ["of_nation", "of_conus", "of_region"])?;
        for (table, columns) in [
            ("default_gdp", &["gdp_usd"][..]),
            ("default_population", &["pop"]),
            ("population_shares", &["of_nation", "of_conus", "of_region"]),
        ] {
            let table = &self.tables[table];
            for column in columns {
                if let Some(row) = table.numbers(column).values().iter().position(|value| *value <= 0.0) {
                    self.fault(table, row, format_args!("{column} must be above zero"));
                }
            }
        }
        Ok(())
    }

    fn by_place<const N: usize>(&mut self, table: &str, columns: [&str; N]) -> Result<Vec<[Timeline; N]>> {
        let table = &self.tables[table];
        let mut places =
            vec![columns.map(|_| Timeline::default()); if table.len() == 0 { 0 } else { self.contents.places.len() }];
        for rows in table.runs(&["place"])? {
            let Some(place) = self.place_of(table, rows.start) else { continue };
            for (timeline, column) in places[place].iter_mut().zip(columns) {
                self.extend(timeline, table, rows.clone(), column);
            }
        }
        if let Some(place) = places.iter().position(|timelines| timelines[0].years.is_empty()) {
            let name = self.contents.places[place].name().to_owned();
            self.fault(table, 0, format_args!("every place needs a row, but \"{name}\" has none"));
        }
        Ok(places)
    }

    /// Every variant has series; every series has curves, a value in every year, and its scalars wherever it has curves.
    fn completeness(&mut self) -> Result<()> {
        let contents = std::mem::take(&mut self.contents);
        for row in
            (0..contents.variants.len()).filter(|row| !contents.series.iter().any(|series| series.variant == *row))
        {
            self.fault(&self.tables["variants"], row, "this variant has no row in series");
        }
        let table = &self.tables["series"];
        let keys = contents
            .curves
            .iter()
            .map(|curve| (curve.series, curve.place))
            .chain(contents.sea_curves.iter().map(|curve| (curve.series, curve.place)));
        let places = keys.dedup().into_group_map();
        for (row, series) in contents.series.iter().enumerate() {
            if let Some(year) =
                (FIRST_YEAR..=LAST_YEAR).find(|year| !series.valuations.iter().any(|term| term.years.contains(year)))
            {
                self.fault(table, row, format_args!("no row of valuations covers this series in {year}"));
            }
            let Some(places) = places.get(&row) else {
                self.fault(table, row, "this series has no rows in curves or sea_impacts");
                continue;
            };
            for name in series.scalars.iter().chain(series.valuations.iter().filter_map(|term| term.price.as_ref())) {
                if let Some(place) = places.iter().find(|place| contents.scalar(name, **place).is_none()) {
                    self.fault(
                        table,
                        row,
                        format_args!("scalar \"{name}\" is not in scalars for {}", contents.places[*place].name()),
                    );
                }
            }
        }
        self.contents = contents;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::{Contents, Table, read};
    use crate::io::read::Reading;
    use crate::pack::checked::read_whole;
    use crate::pack::schema::TABLES;

    /// A pack of one series, with these rows of curves.
    fn with_curves(rows: &str) -> crate::Result<Contents> {
        let curves = format!("sector,impact_year,place,model,degrees_c,value\n{rows}");
        let mut tables = std::collections::BTreeMap::new();
        for spec in &TABLES {
            let text = match spec.name {
                "places" => "region\nUtah\nOhio\n",
                "variants" | "series" | "valuations" => "sector\nRoads\n",
                "curves" => &curves,
                _ => "",
            };
            let whole = || read_whole(&format!("{}.csv", spec.name), text.to_owned().into(), &Reading::default());
            tables
                .insert(spec.name, if text.is_empty() { Table::empty(spec) } else { Table::conform(spec, &whole()?)? });
        }
        read(&tables)
    }

    #[test]
    fn names_become_positions_and_a_curve_starts_at_zero() {
        let contents = with_curves("Roads,,Ohio,m1,2,5\nRoads,,Ohio,m1,1,3\n").unwrap();
        let [curve] = &contents.curves[..] else { panic!() };
        assert_eq!((curve.series, curve.place, &curve.points[..]), (0, 1, &[(0.0, 0.0), (1.0, 3.0), (2.0, 5.0)][..]));
    }

    #[test]
    fn every_fault_of_a_stage_is_named() {
        let faults =
            with_curves("Roads,,Ohoi,m1,2,5\nRoads,,Utah,m1,-1,5\nRoads,,Utah,m1,1,5\n").unwrap_err().to_string();
        assert_eq!(
            faults,
            "curves.csv, line 2: place \"Ohoi\" is not in places. Did you mean \"Ohio\"?\n\
             curves.csv, line 3: degrees_c must be above 0: every curve starts at (0, 0)"
        );
    }

    #[test]
    fn both_impact_years_must_reach_the_same_degree() {
        assert!(with_curves("Roads,2010,Ohio,m1,2,5\nRoads,2090,Ohio,m1,2,6\n").is_ok());
        let fault = with_curves("Roads,2010,Ohio,m1,2,5\nRoads,2090,Ohio,m1,3,6\n").unwrap_err();
        assert!(fault.to_string().contains("up to the same degree"));
    }
}
