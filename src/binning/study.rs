//! What the user says about a study.

use bydegree_core::error::{Result, excludes, needs, require};
use bydegree_io::read::Decimal;

/// A study's results, and how to turn them into damage functions. `docs/guide/packs.md` has the method.
#[derive(Debug, Clone, clap::Args)]
#[non_exhaustive]
pub struct Study {
    /// The new sector's name
    #[arg(long, value_name = "NAME")]
    pub sector: String,
    /// The results. Columns: model, year, value, and if they apply place, variant and impact_type
    #[arg(long, value_name = "SOURCE")]
    pub impacts: String,
    /// Each climate model's annual temperature in °C. Columns: model, year, temp_c, and if by place, place and weight
    #[arg(long, value_name = "SOURCE")]
    pub temps: Option<String>,
    /// For a sea-level study, each scenario's height. Columns: model, year, slr_cm
    #[arg(long, value_name = "SOURCE")]
    pub sea_levels: Option<String>,
    /// The folder to write the pack to
    #[arg(short, long, value_name = "FOLDER")]
    pub output: String,
    /// Replace the pack in that folder even if it was edited
    #[arg(long)]
    pub overwrite: bool,
    /// Add the sector to this pack, without copying it
    #[arg(long, value_name = "NAME|SOURCE")]
    pub extends: Option<String>,

    /// The width of the window, an odd number of years
    #[arg(long, value_name = "YEARS", default_value_t = 11, help_heading = "Binning")]
    pub window: u8,
    /// The highest degree to bin
    #[arg(long, value_name = "DEGREES", default_value_t = 6, help_heading = "Binning")]
    pub max_degree: u8,
    /// Extend only curves that reach this degree; other models drop out above their last
    #[arg(long, value_name = "DEGREES", default_value_t = 0, help_heading = "Binning")]
    pub extend_from: u8,
    /// The temperatures are already warming above 1986-2005
    #[arg(long, help_heading = "Binning")]
    pub anomalies: bool,
    /// The results are for eras, each given at its central year
    #[arg(long, help_heading = "Binning")]
    pub eras: bool,
    /// The results are totals: subtract their 1986-2005 mean
    #[arg(long, help_heading = "Binning")]
    pub subtract_baseline: bool,

    /// The population that the study assumed, to put impacts per person. Columns: place, year, pop
    #[arg(long, value_name = "SOURCE", help_heading = "Scaling")]
    pub per_person: Option<String>,
    /// Another scalar to put impacts per, such as road miles. Columns: place, year, value
    #[arg(long, value_name = "SOURCE", help_heading = "Scaling")]
    pub per: Option<String>,
    /// The same study under changing conditions, when --impacts holds 2010's: gives a factor for each year
    #[arg(long, value_name = "SOURCE", help_heading = "Scaling")]
    pub dynamic: Option<String>,
    /// The same study under 2090's conditions, when --impacts holds 2010's: gives a factor that is interpolated
    #[arg(long, value_name = "SOURCE", help_heading = "Scaling")]
    pub late: Option<String>,

    /// What the results count, if they are not dollars
    #[arg(long, value_name = "NAME", help_heading = "Valuation")]
    pub physical_measure: Option<String>,
    /// Dollars for each unit of the results, in 2010
    #[arg(long, value_name = "DOLLARS", help_heading = "Valuation")]
    pub price: Option<f64>,
    /// The price is a value of a statistical life: it grows with income to the run's --elasticity
    #[arg(long, help_heading = "Valuation")]
    pub vsl: bool,
    /// The price grows with income to this power
    #[arg(long, value_name = "X", help_heading = "Valuation")]
    pub income_exponent: Option<f64>,
    /// The year whose dollars are used [default: that of --extends, else 2015]
    #[arg(long, value_name = "YEAR", help_heading = "Valuation")]
    pub dollar_year: Option<i32>,
    /// Among several variants, the one that counts in totals
    #[arg(long, value_name = "VARIANT", help_heading = "Valuation")]
    pub primary_variant: Option<String>,
    /// Leave the sector out of totals, as it overlaps another
    #[arg(long, help_heading = "Valuation")]
    pub not_in_total: bool,

    /// The decimal mark in text files, where the file leaves it open
    #[arg(long, value_name = "MARK", ignore_case = true, help_heading = "Files")]
    pub decimal: Option<Decimal>,
    /// The encoding of text files that are not UTF-8 and have no byte-order mark, such as windows-1252
    #[arg(long, value_name = "NAME", help_heading = "Files")]
    pub encoding: Option<String>,
}

impl Study {
    /// The rules that hold among these options, whoever sets them.
    pub(crate) fn check(&self) -> Result<()> {
        require(!self.window.is_multiple_of(2), "--window must be an odd number of years, so that it has a centre")?;
        require((1..=30).contains(&self.max_degree), "--max-degree must be from 1 to 30")?;
        require(self.temps.is_some() != self.sea_levels.is_some(), "give either --temps or --sea-levels")?;
        excludes(("--per-person", self.per_person.is_some()), &[("--per", self.per.is_some())])?;
        excludes(("--dynamic", self.dynamic.is_some()), &[("--late", self.late.is_some())])?;
        excludes(("--vsl", self.vsl), &[("--income-exponent", self.income_exponent.is_some())])?;
        needs(
            &[("--physical-measure", self.physical_measure.is_some()), ("--vsl", self.vsl)],
            ("--price", self.price.is_some()),
        )
    }

    /// A study with the default settings. Set `temps` or `sea_levels` before binning it.
    pub fn new(sector: &str, impacts: &str, output: &str) -> Self {
        Self {
            sector: sector.into(),
            impacts: impacts.into(),
            output: output.into(),
            overwrite: false,
            window: 11,
            max_degree: 6,
            extend_from: 0,
            decimal: None,
            encoding: None,
            temps: None,
            sea_levels: None,
            extends: None,
            per_person: None,
            per: None,
            dynamic: None,
            late: None,
            physical_measure: None,
            primary_variant: None,
            anomalies: false,
            eras: false,
            subtract_baseline: false,
            vsl: false,
            not_in_total: false,
            price: None,
            income_exponent: None,
            dollar_year: None,
        }
    }
}
