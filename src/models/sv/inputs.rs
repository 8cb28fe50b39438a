//! What the user says about a sector and its people.

use bydegree_core::error::{Result, excludes, needs};

/// The tables of the social vulnerability module. Its scenarios are those of [`crate::Inputs`].
#[derive(Debug, Clone, Default, clap::Args, serde::Serialize, serde::Deserialize)]
#[command(next_help_heading = "Social vulnerability")]
#[non_exhaustive]
pub struct SvInputs {
    /// Impacts per person by tract or block group, at each level of warming or sea level. One table for each variant
    #[arg(long, value_name = "[VARIANT=]SOURCE", num_args = 1..)]
    pub impacts: Vec<String>,
    /// In place of --impacts, a sector of the installed fredi-sv-3.4: "Extreme Temperature" or "High Tide Flooding and Traffic"
    #[arg(long, value_name = "NAME")]
    pub sector: Option<String>,
    /// Each tract's population and its groups' shares, or CDC's SVI file
    #[arg(long, value_name = "SOURCE")]
    pub demographics: Option<String>,
    /// Population by county and year, or the ICLUS workbook [default: that of fredi-sv-3.4]
    #[arg(long, value_name = "SOURCE")]
    pub county_population: Option<String>,
    /// The column of --demographics with the share of people that the impacts apply to, such as children [default: none]
    #[arg(long, value_name = "COLUMN")]
    pub weight: Option<String>,
    /// What the impacts are, such as "deaths", for labels
    #[arg(long, value_name = "TEXT")]
    pub impact_unit: Option<String>,
}

impl SvInputs {
    /// The rules that hold among these options, whoever sets them.
    pub(crate) fn check(&self) -> Result<()> {
        let impacts = ("--impacts", !self.impacts.is_empty());
        excludes(("--sector", self.sector.is_some()), &[impacts])?;
        needs(
            &[
                impacts,
                ("--sector", self.sector.is_some()),
                ("--county-population", self.county_population.is_some()),
                ("--weight", self.weight.is_some()),
                ("--impact-unit", self.impact_unit.is_some()),
            ],
            ("--demographics", self.demographics.is_some()),
        )
    }
}
