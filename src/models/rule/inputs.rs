//! What the user says of how a rule is valued.

use serde::{Deserialize, Serialize};

use crate::models::methane;
use crate::session::Options;
use bydegree_core::error::{Result, needs, require};
use bydegree_core::request;
use bydegree_core::request::{Topic, option, source, switch};
use bydegree_pack::LAST_YEAR;
use bydegree_scenario::Inputs;

pub const RULE: Topic = Topic("A rule's benefits");

request! {
    /// How to value the session's change of emissions.
    #[derive(Debug, Clone, Default, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct RuleInputs in RULE {
        /// The global cost of a tonne: scghg-2023 for EPA's table of 2023, fund-3.10, or your own table by gas, year and rate
        pub social_cost: Option<String> => source().shown_as("NAME|SOURCE"),
        /// The year of the dollars in your own table, if it has no column dollar_year
        pub social_cost_dollar_year: Option<i32> => option("YEAR"),
        /// The year to discount to [default: the first year of change]
        pub base_year: Option<i32> => option("YEAR"),
        /// Also value the ozone from methane, apart [default: if fredi-methane is installed and the economy and assumptions are not your own]
        pub ozone: bool => switch(),
    }
}

impl RuleInputs {
    pub(super) fn check(&self, scenarios: &Inputs) -> Result<()> {
        let given = [
            ("--social-cost", self.social_cost.is_some()),
            ("--social-cost-dollar-year", self.social_cost_dollar_year.is_some()),
            ("--base-year", self.base_year.is_some()),
            ("--ozone", self.ozone),
            ("--rule, like the command rule,", true),
        ];
        let change = "--emissions-change: the rule's tonnes by year and gas, below zero for a cut";
        needs(&given, (change, scenarios.emissions_change.is_some()))?;
        require(
            self.social_cost.is_some() || scenarios.has_emissions(),
            "a rule's benefits need --social-cost scghg-2023 for the globe, or --emissions ssp245 --economy SSP2 for the US, or both",
        )?;
        needs(&[("--ozone", self.ozone)], ("--emissions", scenarios.has_emissions()))?;
        needs(
            &[("--social-cost-dollar-year", self.social_cost_dollar_year.is_some())],
            ("--social-cost", self.social_cost.is_some()),
        )?;
        let is_in_range = self.base_year.is_none_or(|year| (1900..=LAST_YEAR).contains(&year));
        require(is_in_range, format!("--base-year must be from 1900 to {LAST_YEAR}"))
    }
}

/// Gives a session with domestic benefits their horizon, and the methane module if it can run there.
pub fn prepare(options: &mut Options) {
    let inputs = &options.inputs;
    let Some(rule) = options.rule.as_ref().filter(|_| inputs.has_emissions()) else { return };
    options.max_year.get_or_insert(LAST_YEAR);
    let has_own = inputs.gdp.is_some()
        || inputs.pop.is_some()
        || inputs.vsl.is_some()
        || inputs.assumptions.is_some()
        || inputs.slr_draws.is_some()
        || inputs.is_drawn();
    if rule.ozone || !has_own && methane::DATASET.installed_at(&options.home).is_some() {
        options.methane.get_or_insert_default();
    }
}
