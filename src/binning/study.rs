//! What the user says about a study.

use super::inputs::Places;
use super::{assemble, steps};
use crate::error::{Error, Result};
use crate::io::Stores;
use crate::io::read::Decimal;
use crate::notes::Notes;
use crate::pack::{Home, Pack};

/// A study's results, and how to turn them into damage functions. `docs/binning.md` has the method.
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
    #[arg(long, value_name = "SOURCE", required_unless_present = "sea_levels", conflicts_with = "sea_levels")]
    pub temps: Option<String>,
    /// For a sea-level study, each scenario's height. Columns: model, year, slr_cm
    #[arg(long, value_name = "SOURCE")]
    pub sea_levels: Option<String>,
    /// The folder to write the pack to
    #[arg(short, long, value_name = "FOLDER")]
    pub output: String,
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
    #[arg(long, value_name = "SOURCE", conflicts_with = "per", help_heading = "Scaling")]
    pub per_person: Option<String>,
    /// Another scalar to put impacts per, such as road miles. Columns: place, year, value
    #[arg(long, value_name = "SOURCE", help_heading = "Scaling")]
    pub per: Option<String>,
    /// The same study under changing conditions, when --impacts holds 2010's: gives a factor for each year
    #[arg(long, value_name = "SOURCE", conflicts_with = "late", help_heading = "Scaling")]
    pub dynamic: Option<String>,
    /// The same study under 2090's conditions, when --impacts holds 2010's: gives a factor that is interpolated
    #[arg(long, value_name = "SOURCE", help_heading = "Scaling")]
    pub late: Option<String>,

    /// What the results count, if they are not dollars
    #[arg(long, value_name = "NAME", requires = "price", help_heading = "Valuation")]
    pub physical_measure: Option<String>,
    /// Dollars for each unit of the results, in 2010
    #[arg(long, value_name = "DOLLARS", help_heading = "Valuation")]
    pub price: Option<f64>,
    /// The price is a value of a statistical life: it grows with income to the run's --elasticity
    #[arg(long, requires = "price", conflicts_with = "income_exponent", help_heading = "Valuation")]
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
    /// The encoding of text files that are neither UTF-8 nor UTF-16, such as windows-1251
    #[arg(long, value_name = "NAME", help_heading = "Files")]
    pub encoding: Option<String>,
}

impl Study {
    /// A study with the default settings. Set `temps` or `sea_levels` before binning it.
    pub fn new(sector: &str, impacts: &str, output: &str) -> Self {
        let (temps, sea_levels, extends, per_person, per, dynamic, late, physical_measure, primary_variant) =
            Default::default();
        let (anomalies, eras, subtract_baseline, vsl, not_in_total, price, income_exponent, dollar_year) =
            Default::default();
        Self {
            sector: sector.into(),
            impacts: impacts.into(),
            output: output.into(),
            window: 11,
            max_degree: 6,
            extend_from: 0,
            decimal: None,
            encoding: None,
            temps,
            sea_levels,
            extends,
            per_person,
            per,
            dynamic,
            late,
            physical_measure,
            primary_variant,
            anomalies,
            eras,
            subtract_baseline,
            vsl,
            not_in_total,
            price,
            income_exponent,
            dollar_year,
        }
    }

    /// Bins the study and writes its pack, all or nothing.
    pub async fn bin(&self, home: &Home, notes: &Notes) -> Result<Pack> {
        if self.window.is_multiple_of(2) {
            return Err(Error::Usage("--window must be an odd number of years, so that it has a centre".into()));
        } else if !(1..=30).contains(&self.max_degree) {
            return Err(Error::Usage("--max-degree must be from 1 to 30".into()));
        } else if self.temps.is_some() == self.sea_levels.is_some() {
            return Err(Error::Usage("give either --temps or --sea-levels".into()));
        }
        let stores = Stores::default();
        let base = match &self.extends {
            Some(name) => Some(Pack::open(name, home, &stores, notes).await?),
            None => None,
        };
        if base.as_ref().is_some_and(|base| base.sectors().contains(&self.sector.as_str())) {
            return Err(Error::Usage(format!(
                "the pack to extend already has a sector named \"{}\". Choose another name",
                self.sector
            )));
        }
        let mut places = Places::new(base.as_ref());
        let context = steps::prepare(self, &mut places, &stores, notes).await?;
        let (manifest, builder) = assemble::build(self, &context, &places, home).await?;
        builder.save(manifest, base.as_ref(), &self.output, &stores).await
    }
}
