//! What the user says of methane, NOx and ozone.

use serde::{Deserialize, Serialize};

use bydegree_core::error::{Result, excludes};
use bydegree_core::request;
use bydegree_core::request::{Input, Topic, source, switch};
use bydegree_io::read::Pick;
use bydegree_pack::Timeline;
use bydegree_scenario::{AirInput, Quantity};

pub const METHANE: Topic = Topic("Methane");
/// What bears on the harm from any methane, even FaIR's.
pub const OZONE: Topic = Topic("The ozone that methane makes");

request! {
    /// The inputs of the methane module. GDP, population and any emissions are the session's own.
    #[derive(Debug, Clone, Default, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct MethaneInputs in METHANE {
        /// The methane to be valued, in ppbv by year. It may be a change [default: all the methane in the air, under SSP2-4.5]
        pub ch4: Option<Input> => source().in_units("The unit of a --ch4 that states none: ppbv, ppmv or pptv"),
        /// In place of --ch4 and --nox, the ozone to be valued, in ppbv by state and year, and if wanted by climate model
        pub o3: Option<Input> => source().in_units("The unit of an --o3 that states none: ppbv, ppmv or pptv"),
        /// Total US emissions of NOx, in Mt by year [default: 10.528]
        pub nox: Option<Input> => source().of(OZONE).in_units("The unit of a --nox that states none: Mt, kt or tonnes"),
        /// Correct what we read as a slip in EPA's asthma figures, which makes them about 2.2 times higher
        pub correct_asthma: bool => switch().of(OZONE),
    }
}

impl MethaneInputs {
    pub(super) fn check(&self, has_emissions: bool) -> Result<()> {
        let ch4 = ("--ch4", self.ch4.is_some());
        let emissions = ("--emissions", has_emissions);
        excludes(("--o3", self.o3.is_some()), &[ch4, ("--nox", self.nox.is_some()), emissions])?;
        excludes(ch4, &[emissions])?;
        self.each().into_iter().try_for_each(|AirInput { quantity, input, .. }| {
            Pick::check(&format!("{}-pick", quantity.flag()), &input.unwrap_or_default().picks)
        })
    }

    /// Methane, NOx and ozone, with no defaults.
    pub(super) fn each(&self) -> [AirInput; 3] {
        [(Quantity::Ch4, &self.ch4), (Quantity::Nox, &self.nox), (Quantity::O3, &self.o3)]
            .map(|(quantity, input)| AirInput { quantity, input: input.clone(), default: Timeline::default() })
    }
}
