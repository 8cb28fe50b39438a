//! What the user says about a study.

use bydegree_core::error::{Result, excludes, needs, require};
use bydegree_core::request;
use bydegree_core::request::{Topic, option, path, source, switch};
use bydegree_io::read::Decimal;

const BINNING: Topic = Topic("Binning");
const SCALING: Topic = Topic("Scaling");
const VALUATION: Topic = Topic("Valuation");
const FILES: Topic = Topic("Files");

request! {
    /// A study's results, and how to turn them into damage functions. `docs/guide/packs.md` has the method.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct Study {
        /// The new sector's name
        pub sector: String => option("NAME").required(),
        /// The results. Columns: model, year, value, and if they apply place, variant and impact_type
        pub impacts: String => source().required(),
        /// Each climate model's annual temperature in °C. Columns: model, year, temp_c, and if by place, place and weight
        pub temps: Option<String> => source(),
        /// For a sea-level study, each scenario's height. Columns: model, year, slr_cm
        pub sea_levels: Option<String> => source(),
        /// The folder to write the pack to
        pub output: String => path("FOLDER").required(),
        /// Replace the pack in that folder even if it was edited
        pub overwrite: bool => switch(),
        /// Add the sector to this pack, without copying it
        pub extends: Option<String> => path("NAME|SOURCE"),

        /// The width of the window, an odd number of years [default: 11]
        pub window: Option<u8> => option("YEARS").of(BINNING),
        /// The highest degree to bin [default: 6]
        pub max_degree: Option<u8> => option("DEGREES").of(BINNING),
        /// Extend only curves that reach this degree; other models drop out above their last [default: 0]
        pub extend_from: Option<u8> => option("DEGREES").of(BINNING),
        /// The temperatures are already warming above 1986-2005
        pub anomalies: bool => switch().of(BINNING),
        /// The results are for eras, each given at its central year
        pub eras: bool => switch().of(BINNING),
        /// The results are totals: subtract their 1986-2005 mean
        pub subtract_baseline: bool => switch().of(BINNING),

        /// The population that the study assumed, to put impacts per person. Columns: place, year, pop
        pub per_person: Option<String> => source().of(SCALING),
        /// Another scalar to put impacts per, such as road miles. Columns: place, year, value
        pub per: Option<String> => source().of(SCALING),
        /// The same study under changing conditions, when --impacts holds 2010's: gives a factor for each year
        pub dynamic: Option<String> => source().of(SCALING),
        /// The same study under 2090's conditions, when --impacts holds 2010's: gives a factor that is interpolated
        pub late: Option<String> => source().of(SCALING),

        /// What the results count, if they are not dollars
        pub physical_measure: Option<String> => option("NAME").of(VALUATION),
        /// Dollars for each unit of the results, in 2010
        pub price: Option<f64> => option("DOLLARS").of(VALUATION),
        /// The price is a value of a statistical life: it grows with income to the run's --elasticity
        pub vsl: bool => switch().of(VALUATION),
        /// The price grows with income to this power
        pub income_exponent: Option<f64> => option("X").of(VALUATION),
        /// The year whose dollars are used [default: that of --extends, else 2015]
        pub dollar_year: Option<i32> => option("YEAR").of(VALUATION),
        /// Among several variants, the one that counts in totals
        pub primary_variant: Option<String> => option("VARIANT").of(VALUATION),
        /// Leave the sector out of totals, as it overlaps another
        pub not_in_total: bool => switch().of(VALUATION),

        /// The decimal mark in text files, where the file leaves it open
        pub decimal: Option<Decimal> => option("MARK").of(FILES),
        /// The encoding of text files that are not UTF-8 and have no byte-order mark, such as windows-1252
        pub encoding: Option<String> => option("NAME").of(FILES),
        /// Names that stand for Arrow data, wherever a source is taken.
        pub sources: std::collections::BTreeMap<String, bydegree_io::Source>,
    }
}

impl Study {
    /// A study with the default settings. Set `temps` or `sea_levels` before binning it.
    pub fn new(sector: &str, impacts: &str, output: &str) -> Self {
        Self { sector: sector.into(), impacts: impacts.into(), output: output.into(), ..Self::default() }
    }

    pub(super) fn window(&self) -> u8 {
        self.window.unwrap_or(11)
    }

    pub(super) fn max_degree(&self) -> u8 {
        self.max_degree.unwrap_or(6)
    }

    /// The rules that hold among these options, whoever sets them.
    pub(crate) fn check(&self) -> Result<()> {
        let is_of_degrees = |name: &str| ["window", "max_degree", "extend_from", "anomalies"].contains(&name);
        let place = "bin with --sea-levels, whose results are not binned by degree";
        request::unused(self, |flag| self.sea_levels.is_some() && is_of_degrees(&flag.name), place)?;
        require(!self.window().is_multiple_of(2), "--window must be an odd number of years, so that it has a centre")?;
        require((1..=30).contains(&self.max_degree()), "--max-degree must be from 1 to 30")?;
        require(self.temps.is_some() != self.sea_levels.is_some(), "give either --temps or --sea-levels")?;
        excludes(("--per-person", self.per_person.is_some()), &[("--per", self.per.is_some())])?;
        excludes(("--dynamic", self.dynamic.is_some()), &[("--late", self.late.is_some())])?;
        excludes(("--vsl", self.vsl), &[("--income-exponent", self.income_exponent.is_some())])?;
        needs(
            &[("--physical-measure", self.physical_measure.is_some()), ("--vsl", self.vsl)],
            ("--price", self.price.is_some()),
        )
    }
}
