//! What the user says about a sector and its people.

/// The tables of the social vulnerability module. Its scenarios are those of [`crate::Inputs`].
#[derive(Debug, Clone, Default, clap::Args, serde::Serialize)]
#[command(next_help_heading = "Social vulnerability")]
#[non_exhaustive]
pub struct SvInputs {
    /// Impacts per person by tract or block group, at each level of warming or sea level. One table for each variant
    #[arg(long, value_name = "[VARIANT=]SOURCE", num_args = 1.., requires = "demographics")]
    pub impacts: Vec<String>,
    /// In place of --impacts, a sector of the installed fredi-sv-3.4: "Extreme Temperature" or "High Tide Flooding and Traffic"
    #[arg(long, value_name = "NAME", conflicts_with = "impacts", requires = "demographics")]
    pub sector: Option<String>,
    /// Each tract's population and its groups' shares, or CDC's SVI file
    #[arg(long, value_name = "SOURCE")]
    pub demographics: Option<String>,
    /// Population by county and year, or the ICLUS workbook [default: that of fredi-sv-3.4]
    #[arg(long, value_name = "SOURCE", requires = "demographics")]
    pub county_population: Option<String>,
    /// The column of --demographics with the share of people that the impacts apply to, such as children [default: none]
    #[arg(long, value_name = "COLUMN", requires = "demographics")]
    pub weight: Option<String>,
    /// What the impacts are, such as "deaths", for labels
    #[arg(long, value_name = "TEXT", requires = "demographics")]
    pub impact_unit: Option<String>,
}
