//! What the user says of methane, NOx and ozone.

use clap::Args;
use serde::{Deserialize, Serialize};

use bydegree_core::error::{Result, excludes, needs};
use bydegree_io::read::Pick;
use bydegree_pack::Timeline;
use bydegree_scenario::{AirInput, Quantity};

/// The inputs of the methane module. GDP, population and any emissions are the session's own.
#[derive(Debug, Clone, Default, Args, Serialize, Deserialize)]
#[command(next_help_heading = "Methane and ozone")]
#[non_exhaustive]
pub struct MethaneInputs {
    /// The methane to be valued, in ppbv by year. It may be a change [default: all the methane in the air, under SSP2-4.5]
    #[arg(long, value_name = "SOURCE")]
    pub ch4: Option<String>,
    /// Total US emissions of NOx, in Mt by year [default: 10.528]
    #[arg(long, value_name = "SOURCE")]
    pub nox: Option<String>,
    /// In place of those, the ozone to be valued, in ppbv by state and year, and if wanted by climate model
    #[arg(long, value_name = "SOURCE")]
    pub o3: Option<String>,
    /// Correct what we read as a slip in EPA's asthma figures, which makes them about 2.2 times higher
    #[arg(long)]
    pub correct_asthma: bool,
    /// As --temp-pick, for --ch4
    #[arg(long, value_name = "KEY=VALUE", hide_short_help = true)]
    pub ch4_pick: Vec<String>,
    /// The unit of a --ch4 that states none: ppbv, ppmv or pptv
    #[arg(long, value_name = "UNIT", hide_short_help = true)]
    pub ch4_unit: Option<String>,
    /// As --temp-pick, for --nox
    #[arg(long, value_name = "KEY=VALUE", hide_short_help = true)]
    pub nox_pick: Vec<String>,
    /// The unit of a --nox that states none: Mt, kt or tonnes
    #[arg(long, value_name = "UNIT", hide_short_help = true)]
    pub nox_unit: Option<String>,
    /// As --temp-pick, for --o3
    #[arg(long, value_name = "KEY=VALUE", hide_short_help = true)]
    pub o3_pick: Vec<String>,
    /// The unit of an --o3 that states none: ppbv, ppmv or pptv
    #[arg(long, value_name = "UNIT", hide_short_help = true)]
    pub o3_unit: Option<String>,
}

impl MethaneInputs {
    pub(super) fn check(&self, has_emissions: bool) -> Result<()> {
        let ch4 = ("--ch4", self.ch4.is_some());
        let emissions = ("--emissions", has_emissions);
        excludes(("--o3", self.o3.is_some()), &[ch4, ("--nox", self.nox.is_some()), emissions])?;
        excludes(ch4, &[emissions])?;
        for input in self.each() {
            let flag = input.quantity.flag();
            let [pick, unit] = ["pick", "unit"].map(|kind| format!("{flag}-{kind}"));
            needs(&[(&pick, !input.picks.is_empty()), (&unit, input.unit.is_some())], (flag, input.source.is_some()))?;
            Pick::check(&pick, &input.picks)?;
        }
        Ok(())
    }

    /// Methane, NOx and ozone, with no defaults.
    pub(super) fn each(&self) -> [AirInput; 3] {
        let given = [
            (Quantity::Ch4, &self.ch4, &self.ch4_pick, &self.ch4_unit),
            (Quantity::Nox, &self.nox, &self.nox_pick, &self.nox_unit),
            (Quantity::O3, &self.o3, &self.o3_pick, &self.o3_unit),
        ];
        given.map(|(quantity, source, picks, unit)| AirInput {
            quantity,
            source: source.clone(),
            picks: picks.clone(),
            unit: unit.clone(),
            default: Timeline::default(),
        })
    }
}
