//! What FrEDI's releases have in common: how sectors, variants, impact types and scalars are described.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::frame::{Frame, Row};
use crate::add_row;
use crate::builder::PackBuilder;
use crate::{FIRST_YEAR, NOT_APPLICABLE};
use bydegree_core::error::{Error, Result};

const OVERLAP: &str =
    "counts in totals, as in EPA's release, though some of its deaths may also be in ATS Temperature-Related Mortality";

pub struct Catalogue {
    pub sectors: Frame,
    pub variants: Frame,
    pub impact_types: Frame,
}

impl Catalogue {
    /// The sector, variant and impact type of every series.
    fn series(&self) -> impl Iterator<Item = [Row<'_>; 3]> {
        self.sectors.rows().flat_map(|sector| {
            let id = sector.text("sector_id");
            self.variants
                .matching("sector_id", id)
                .cartesian_product(self.impact_types.matching("sector_id", id))
                .map(move |(variant, kind)| [sector, variant, kind])
        })
    }
}

fn labels([sector, variant, kind]: [Row<'_>; 3]) -> [&str; 3] {
    [sector.text("sector_label"), variant.text("variant_label"), kind.text("impactType_label")]
}

/// How a release treats the ends of curves and of the century.
pub struct Rules<'a> {
    /// Curves that reach this degree are extended.
    pub extend_from_c: f64,
    /// Whether there is no value below 0 or above 30 degrees.
    pub bounded: bool,
    pub sea_family: &'a dyn Fn(&str) -> Option<&'a str>,
    pub late: Vec<LateGrowth<'a>>,
}

/// After `base_year`, a sea-level sector grows by `weight × (driver's growth)^exponent + pop_weight × population's growth`.
pub struct LateGrowth<'a> {
    pub sector: &'a str,
    pub base_year: f64,
    pub driver: &'a str,
    pub weight: f64,
    /// `None` for the run's elasticity.
    pub exponent: Option<f64>,
    pub pop_weight: f64,
}

impl<'a> LateGrowth<'a> {
    /// From the table `co_slrScalars`.
    pub fn all(table: &'a Frame) -> Vec<Self> {
        let growth = |row: Row<'a>| {
            let base_year = row.number("refYear")?;
            let weight = row.number("c1")?;
            let pop_weight = row.number("c2")?;
            Some(Self {
                sector: row.text("sector"),
                base_year,
                driver: row.text("econMultiplierName"),
                weight,
                exponent: row.number("exp0"),
                pop_weight,
            })
        };
        table.rows().filter_map(growth).collect()
    }
}

/// Turns a release's ids into labels as its tables are added to a pack that is being built.
pub struct Importer<'a> {
    pub builder: &'a mut PackBuilder,
    /// Sector, variant and impact type: from ids to labels.
    pub labels: HashMap<[&'a str; 3], [&'a str; 3]>,
    catalogue: &'a Catalogue,
    /// The labels of the series that have values.
    valued: HashSet<[&'a str; 3]>,
    /// Each used scalar's type and name.
    scalars: HashSet<(&'a str, &'a str)>,
}

fn named(name: &str) -> Option<&str> {
    (!["", "none", "None", NOT_APPLICABLE].contains(&name)).then_some(name)
}

/// The name in cm of a sea-level path such as `30cm`.
pub fn path_cm(row: Row) -> Option<f64> {
    row.text("model").trim_end_matches("cm").trim().parse().ok()
}

pub fn is_in_run(row: &Row) -> bool {
    row.number("year").is_some_and(|year| year >= f64::from(FIRST_YEAR))
}

impl<'a> Importer<'a> {
    pub fn new(builder: &'a mut PackBuilder, catalogue: &'a Catalogue) -> Self {
        let ids = |[sector, variant, kind]: [Row<'a>; 3]| {
            [sector.text("sector_id"), variant.text("variant_id"), kind.text("impactType_id")]
        };
        let labels = catalogue.series().map(|rows| (ids(rows), labels(rows))).collect();
        Self { builder, catalogue, labels, valued: HashSet::new(), scalars: HashSet::new() }
    }

    /// Adds the variants, series and valuations, once the curves are in. A series that has none is left out.
    pub fn describe(&mut self, rules: &Rules<'a>) {
        let valued = self.catalogue.series().filter(|rows| self.valued.contains(&labels(*rows))).collect_vec();
        for [sector, variant, _] in valued.iter().dedup_by(|a, b| labels(**a)[..2] == labels(**b)[..2]) {
            let include = variant.number("includeaggregate").unwrap_or(0.0);
            add_row!(self.builder, "variants",
                sector: sector.text("sector_label"), variant: variant.text("variant_label"), sector_primary: variant.number("sectorprimary"),
                in_total: include > 0.0, overlap: (include > 1.0).then_some(OVERLAP));
        }
        valued.into_iter().for_each(|rows| self.series(rows, rules));
    }

    fn series(&mut self, rows @ [sector, variant, kind]: [Row<'a>; 3], rules: &Rules<'a>) {
        let id = sector.text("sector_id");
        let family = (sector.text("modelType") == "slr").then(|| (rules.sea_family)(id)).flatten();
        let damage_adjustment = named(
            if ["", "byVariant"].contains(&kind.text("damageAdjName")) { variant } else { kind }.text("damageAdjName"),
        );
        let [sector, variant, impact_type] = labels(rows);

        let per_person = kind.text("physScalarName") == "reg_pop";
        let exposure = named(kind.text("physScalarName")).filter(|_| !per_person);
        let physical_adjustment = named(kind.text("physAdjName"));
        add_row!(self.builder, "series",
            sector: sector, variant: variant, impact_type: impact_type, model_type: if family.is_some() { "SLR" } else { "GCM" },
            physical_measure: named(kind.text("physicalmeasure")), per_person: per_person, exposure: exposure,
            physical_adjustment: physical_adjustment, damage_adjustment: damage_adjustment,
            extend_from_c: rules.extend_from_c, bounded: rules.bounded && family.is_none(), sea_family: family);

        let late = rules.late.iter().find(|late| late.sector == id);
        let last_year = late.map(|late| late.base_year);
        // A price of `gdp_percap` is the scenario's own income, as a level.
        let (price, driver, base_year) =
            match (named(kind.text("econScalarName")), named(kind.text("econMultiplierName"))) {
                (Some(level @ "gdp_percap"), None) => (None, Some(level), None),
                (price, driver) => (price, driver, driver.and(kind.number("year0"))),
            };
        let by_elasticity = price == Some("vsl_usd");
        add_row!(self.builder, "valuations",
            sector: sector, variant: variant, impact_type: impact_type, last_year: last_year, coefficient: kind.number("c1"), price: price,
            driver: driver, base_year: base_year, exponent: kind.number("exp0").filter(|_| base_year.is_some() && !by_elasticity), by_elasticity: by_elasticity);
        if let Some(constant) = kind.number("c0").filter(|constant| *constant != 0.0) {
            add_row!(self.builder, "valuations", sector: sector, variant: variant, impact_type: impact_type, last_year: last_year, coefficient: constant);
        }
        if let Some(late) = late {
            for (weight, driver, exponent) in
                [(late.weight, late.driver, late.exponent), (late.pop_weight, "pop", Some(1.0))]
                    .into_iter()
                    .filter(|term| term.0 != 0.0)
            {
                add_row!(self.builder, "valuations",
                    sector: sector, variant: variant, impact_type: impact_type, first_year: late.base_year + 1.0, coefficient: weight,
                    driver: driver, base_year: late.base_year, exponent: exponent, by_elasticity: exponent.is_none());
            }
        }
        let used = [
            ("physScalar", exposure),
            ("physAdj", physical_adjustment),
            ("damageAdj", damage_adjustment),
            ("econScalar", price),
        ];
        self.scalars.extend(used.into_iter().filter_map(|(role, name)| Some((role, name?))));
    }

    pub fn labels_of(&self, row: Row) -> Result<[&'a str; 3]> {
        // The id of "not applicable" is the text NA, but is sometimes a true missing value.
        let ids = ["sector", "variant", "impactType"]
            .map(|column| Some(row.text(column)).filter(|id| !id.is_empty()).unwrap_or("NA"));
        self.labels.get(&ids).copied().ok_or_else(|| {
            Error::Data(format!("the release has values for {}, which it does not describe", ids.join(" / ")))
        })
    }

    /// `place` is the column that holds a row's place, if places have their own scalars.
    pub fn scalars(&mut self, table: &Frame, place: &str) {
        for row in table.rows().filter(|row| self.scalars.contains(&(row.text("scalarType"), row.text("scalarName")))) {
            let place = (row.text("national_or_regional") != "national").then(|| place_name(row, place));
            if place.as_deref() != Some("National Total") && row.number("value").is_some() {
                add_row!(self.builder, "scalars", scalar: row.text("scalarName"), place: place.as_deref(), year: row.number("year"), value: row.number("value"));
            }
        }
    }

    /// From the table `data_scaledImpacts`.
    pub fn curves(&mut self, table: &Frame, place: &str) -> Result<()> {
        let points = table.rows().filter(|row| row.number("scaledImpact").is_some());
        let key = |row: &Row<'_>| {
            ["sector", "variant", "impactType", "impactYear", place, "model"].map(|column| row.text(column).to_owned())
        };
        for row in points.sorted_by_cached_key(key) {
            let labels = self.labels_of(row)?;
            self.point(
                labels,
                row.text("impactYear"),
                &place_name(row, place),
                row.text("model"),
                row.number("modelUnitValue"),
                row.number("scaledImpact"),
            );
        }
        Ok(())
    }

    pub fn point(
        &mut self,
        labels @ [sector, variant, impact_type]: [&'a str; 3],
        impact_year: &str,
        place: &str,
        model: &str,
        degrees_c: Option<f64>,
        value: Option<f64>,
    ) {
        self.valued.insert(labels);
        add_row!(self.builder, "curves",
            sector: sector, variant: variant, impact_type: impact_type, impact_year: Some(impact_year).filter(|year| !["", "NA"].contains(year)),
            place: place, model: model, degrees_c: degrees_c, value: value);
    }

    /// From the table `slr_cm`.
    pub fn sea_levels<'b>(&mut self, table: &'b Frame, family: impl Fn(Row<'b>) -> &'b str) {
        let rows = table.rows().filter(|row| is_in_run(row) && row.number("driverValue").is_some());
        for row in rows.sorted_by_cached_key(|row| (family(*row), path_cm(*row).map(|path| path as i64))) {
            add_row!(self.builder, "sea_levels", sea_family: family(row), path_cm: path_cm(row), year: row.number("year"), slr_cm: row.number("driverValue"));
        }
    }

    /// From the tables `slrImpacts` and `slrExtremes`. The path with no rise has no impact, whether or not it is listed.
    pub fn sea_impacts(&mut self, impacts: &Frame, extremes: &Frame, place: &str) -> Result<()> {
        let key = |row: &Row<'_>| {
            (
                ["sector", "variant", "impactType", place].map(|column| row.text(column).to_owned()),
                path_cm(*row).map(|path| path as i64),
            )
        };
        let mut started = HashSet::new();
        for row in impacts
            .rows()
            .filter(|row| is_in_run(row) && path_cm(*row) != Some(0.0) && row.number("scaled_impacts").is_some())
            .sorted_by_cached_key(key)
        {
            let labels @ [sector, variant, impact_type] = self.labels_of(row)?;
            let place = place_name(row, place);
            self.valued.insert(labels);
            let origin =
                started.insert((labels, place.clone())).then_some((Some(0.0), Some(f64::from(FIRST_YEAR)), Some(0.0)));
            for (path, year, value) in
                origin.into_iter().chain([(path_cm(row), row.number("year"), row.number("scaled_impacts"))])
            {
                add_row!(self.builder, "sea_impacts", sector: sector, variant: variant, impact_type: impact_type, place: &*place, path_cm: path, year: year, value: value);
            }
        }
        for row in extremes.rows().filter(is_in_run).sorted_by_cached_key(key) {
            let [sector, variant, impact_type] = self.labels_of(row)?;
            add_row!(self.builder, "sea_extremes",
                sector: sector, variant: variant, impact_type: impact_type, place: &*place_name(row, place), year: row.number("year"),
                intercept: row.number("impacts_intercept"), slope: row.number("impacts_slope"));
        }
        Ok(())
    }

    /// The scenario that a run uses when it is given none. `pop` names the population's place and value columns.
    pub fn defaults(&mut self, climate: &Frame, gdp: &Frame, population: &Frame, [place, pop]: [&str; 2]) {
        for row in climate.rows() {
            add_row!(self.builder, "default_climate", year: row.number("year"), temp_c: row.number("temp_C_conus"), slr_cm: row.number("slr_cm"));
        }
        for row in gdp.rows() {
            add_row!(self.builder, "default_gdp", year: row.number("year"), gdp_usd: row.number("gdp_usd"));
        }
        for row in population.rows() {
            add_row!(self.builder, "default_population", place: &*place_name(row, place), year: row.number("year"), pop: row.number(pop));
        }
    }
}

/// Adds the states, from the table `co_states`, and the shares by which a larger area's people go to each.
pub fn add_states(builder: &mut PackBuilder, states: &Frame, ratios: &Frame) {
    for state in states.rows() {
        let name = state.text("state");
        add_row!(builder, "places", region: &*place_name(state, "region"), state: name, postal: state.text("postal"));
        // Release 4.1 lists one year twice, with the same ratios.
        for row in ratios.matching("state", name).unique_by(|row| row.number("year").map(f64::to_bits)) {
            let product = |columns: &[&str]| columns.iter().map(|column| row.number(column)).product::<Option<f64>>();
            add_row!(builder, "population_shares",
                place: name, year: row.number("year"), of_nation: product(&["area2nat", "reg2area", "state2reg"]),
                of_conus: product(&["reg2area", "state2reg"]), of_region: product(&["state2reg"]));
        }
    }
}

/// Some tables write `Northern.Plains`.
pub fn place_name(row: Row, column: &str) -> String {
    row.text(column).replace('.', " ")
}
