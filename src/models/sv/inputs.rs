//! What the user says about a sector and its people.

use bydegree_core::error::{Result, excludes, needs};
use bydegree_core::request;
use bydegree_core::request::{Topic, option, source};

pub const SV: Topic = Topic("Social vulnerability");

request! {
    /// The tables of the social vulnerability module. Its scenarios are those of [`crate::Inputs`].
    #[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
    #[non_exhaustive]
    pub struct SvInputs in SV {
        /// Impacts per person by tract or block group, at each level of warming or sea level. One table for each variant
        pub impacts: Vec<String> => source().shown_as("[VARIANT=]SOURCE").greedy(),
        /// In place of --impacts, a sector of the installed fredi-sv-3.4: "Extreme Temperature" or "High Tide Flooding and Traffic"
        pub sector: Option<String> => option("NAME"),
        /// Each tract's population and its groups' shares, or CDC's SVI file
        pub demographics: Option<String> => source(),
        /// Population by county and year, or the ICLUS workbook [default: that of fredi-sv-3.4]
        pub county_population: Option<String> => source(),
        /// The column of --demographics with the share of people that the impacts apply to, such as children [default: none]
        pub weight: Option<String> => option("COLUMN"),
        /// What the impacts are, such as "deaths", for labels
        pub impact_unit: Option<String> => option("TEXT"),
    }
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
