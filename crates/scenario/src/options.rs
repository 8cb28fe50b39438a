//! What the user says about their scenarios.

use std::num::NonZeroU32;
use std::str::FromStr;
use std::sync::Arc;

use clap::ValueEnum;

use super::air::Air;
use super::quantity::Quantity;
use bydegree_core::error::{Result, excludes, needs, require};
use bydegree_core::notes::Notes;
use bydegree_io::header::Words;
use bydegree_io::read::{Decimal, Pick};

const EMISSIONS: &str = "Emissions";
const WITHIN: &str = "Within a scenario file";

/// Scenario files, and how to read them. A source is a file, folder or glob (local, `s3://` or `https://`), or a query.
/// Whatever is not given comes from the pack's default scenario.
#[derive(Debug, Clone, Default, clap::Args, serde::Serialize, serde::Deserialize)]
#[command(next_help_heading = "Scenarios")]
#[serde(default)]
pub struct Inputs {
    /// Warming in °C above 1986-2005, by year
    #[arg(long, value_name = "SOURCE")]
    pub temp: Option<String>,
    /// Whether --temp is for the contiguous US or the globe [default: what the file says]
    #[arg(long, value_name = "TYPE", ignore_case = true)]
    pub temp_type: Option<TempType>,
    /// Move --temp to the 1986-2005 baseline: "series" subtracts each scenario's own mean of those years; a number is subtracted as it is
    #[arg(long, value_name = "series|DEGREES", allow_negative_numbers = true)]
    pub temp_rebase: Option<Rebase>,
    /// Global sea-level rise in cm since 2000, by year [default: worked out from the temperature]
    #[arg(long, value_name = "SOURCE")]
    pub slr: Option<String>,
    /// Move --slr to a baseline of 2000: "series" subtracts each scenario's own height in that year; a number of cm is subtracted as it is
    #[arg(long, value_name = "series|CM", allow_negative_numbers = true)]
    pub slr_rebase: Option<Rebase>,
    /// Run each scenario with this many draws of the sea-level model's parameters, as "SCENARIO/DRAW"
    #[arg(long, value_name = "N")]
    pub slr_draws: Option<NonZeroU32>,
    /// The seed of those draws [default: 0]
    #[arg(long, value_name = "S", hide_short_help = true)]
    pub slr_seed: Option<u64>,
    /// US GDP in the pack's dollars, by year
    #[arg(long, value_name = "SOURCE")]
    pub gdp: Option<String>,
    /// Multiply --gdp by this to bring it to the pack's dollars
    #[arg(long, value_name = "FACTOR")]
    pub gdp_deflator: Option<f64>,
    /// Population by year, for the nation, regions or states
    #[arg(long, value_name = "SOURCE")]
    pub pop: Option<String>,
    /// What a --pop with no places covers [default: nation]
    #[arg(long, value_name = "AREA", ignore_case = true)]
    pub pop_area: Option<PopArea>,
    /// Run every climate scenario with every socioeconomic one, as "CLIMATE/SOCIOECONOMIC"
    #[arg(long)]
    pub cross: bool,
    /// Temperatures of the same scenarios under a policy: adds the schema "policy" and the view "benefits"
    #[arg(long, value_name = "SOURCE")]
    pub policy: Option<String>,
    /// Sea level under the policy, which --slr needs [default: worked out from its temperature]
    #[arg(long, value_name = "SOURCE")]
    pub policy_slr: Option<String>,
    /// Temperatures of the same scenarios after a pulse of emissions: adds the schema "pulse", for npd
    #[arg(long, value_name = "SOURCE")]
    pub pulse: Option<String>,
    /// Sea level after the pulse, which --slr needs [default: worked out from its temperature]
    #[arg(long, value_name = "SOURCE")]
    pub pulse_slr: Option<String>,
    /// How much each scenario counts in summaries and charts. Columns: scenario, weight
    #[arg(long, value_name = "SOURCE")]
    pub weights: Option<String>,
    /// Carry scenarios on past their last year: at their last value, or at the pace of their last ten years
    #[arg(long, value_name = "HOW", ignore_case = true)]
    pub extend: Option<Extend>,
    /// Where a file does not say, assume what FrEDI's R package does: CONUS warming, FrEDI's units, and flat past its end
    #[arg(long, hide_short_help = true)]
    pub fredi_conventions: bool,
    /// Give the publishers' own numbers, with the known defects of their files that are otherwise mended
    #[arg(long, help_heading = "Model")]
    pub as_published: bool,
    /// The decimal mark in text files, where the file leaves it open
    #[arg(long, value_name = "MARK", ignore_case = true)]
    pub decimal: Option<Decimal>,
    /// The encoding of text files that are not UTF-8 and have no byte-order mark, such as windows-1252
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,

    /// Get the temperatures from FaIR: SSPs such as ssp126,ssp245, or "all", or your own emissions by year and gas
    #[arg(long, value_name = "NAMES|SOURCE", help_heading = EMISSIONS)]
    pub emissions: Vec<String>,
    /// The SSP that gives the gases and years that your emissions leave out [default: ssp245]
    #[arg(long, value_name = "NAME", help_heading = EMISSIONS)]
    pub background: Option<String>,
    /// Run only the first N of FaIR's 841 members, or those with these ids
    #[arg(long, value_name = "N|A,B,...", value_delimiter = ',', help_heading = EMISSIONS)]
    pub members: Vec<u32>,
    /// Tonnes by year and gas to add to every pathway, below zero for a cut: adds the schema "policy" and the view "benefits"
    #[arg(long, value_name = "SOURCE", help_heading = EMISSIONS)]
    pub emissions_change: Option<String>,
    /// What a value above zero in --emissions-change is, where the file leaves it in doubt
    #[arg(long, value_name = "WHAT", ignore_case = true, help_heading = EMISSIONS)]
    pub emissions_change_sign: Option<Sign>,

    /// Read only part of --temp. KEY is a column, whose rows equal to VALUE are kept, or "sheet", "column" or "variable". The same KEY twice takes both
    #[arg(long, value_name = "KEY=VALUE", help_heading = WITHIN)]
    pub temp_pick: Vec<String>,
    /// The unit of a --temp that states none: C or F
    #[arg(long, value_name = "UNIT", help_heading = WITHIN)]
    pub temp_unit: Option<String>,
    /// As --temp-pick, for --slr
    #[arg(long, value_name = "KEY=VALUE", help_heading = WITHIN)]
    pub slr_pick: Vec<String>,
    /// The unit of an --slr that states none: mm, cm, m, in or ft
    #[arg(long, value_name = "UNIT", help_heading = WITHIN)]
    pub slr_unit: Option<String>,
    /// As --temp-pick, for --gdp
    #[arg(long, value_name = "KEY=VALUE", help_heading = WITHIN)]
    pub gdp_pick: Vec<String>,
    /// The unit of a --gdp that states none, such as billions
    #[arg(long, value_name = "UNIT", help_heading = WITHIN)]
    pub gdp_unit: Option<String>,
    /// As --temp-pick, for --pop
    #[arg(long, value_name = "KEY=VALUE", help_heading = WITHIN)]
    pub pop_pick: Vec<String>,
    /// The unit of a --pop that states none, such as thousands
    #[arg(long, value_name = "UNIT", help_heading = WITHIN)]
    pub pop_unit: Option<String>,
    /// As --temp-pick, for --policy
    #[arg(long, value_name = "KEY=VALUE", help_heading = WITHIN, hide_short_help = true)]
    pub policy_pick: Vec<String>,
    /// The unit of a --policy that states none [default: --temp-unit]
    #[arg(long, value_name = "UNIT", help_heading = WITHIN, hide_short_help = true)]
    pub policy_unit: Option<String>,
    /// As --temp-pick, for --policy-slr
    #[arg(long, value_name = "KEY=VALUE", help_heading = WITHIN, hide_short_help = true)]
    pub policy_slr_pick: Vec<String>,
    /// The unit of a --policy-slr that states none [default: --slr-unit]
    #[arg(long, value_name = "UNIT", help_heading = WITHIN, hide_short_help = true)]
    pub policy_slr_unit: Option<String>,
    /// As --temp-pick, for --pulse
    #[arg(long, value_name = "KEY=VALUE", help_heading = WITHIN, hide_short_help = true)]
    pub pulse_pick: Vec<String>,
    /// The unit of a --pulse that states none [default: --temp-unit]
    #[arg(long, value_name = "UNIT", help_heading = WITHIN, hide_short_help = true)]
    pub pulse_unit: Option<String>,
    /// As --temp-pick, for --pulse-slr
    #[arg(long, value_name = "KEY=VALUE", help_heading = WITHIN, hide_short_help = true)]
    pub pulse_slr_pick: Vec<String>,
    /// The unit of a --pulse-slr that states none [default: --slr-unit]
    #[arg(long, value_name = "UNIT", help_heading = WITHIN, hide_short_help = true)]
    pub pulse_slr_unit: Option<String>,
    /// As --temp-pick, for --weights
    #[arg(long, value_name = "KEY=VALUE", help_heading = WITHIN, hide_short_help = true)]
    pub weights_pick: Vec<String>,
    /// As --temp-pick, for --emissions
    #[arg(long, value_name = "KEY=VALUE", help_heading = WITHIN, hide_short_help = true)]
    pub emissions_pick: Vec<String>,
    /// The unit of --emissions that state none: one for all, such as Mt, or for each gas, as in CO2=GtC,CH4=Mt
    #[arg(long, value_name = "UNIT", help_heading = WITHIN, hide_short_help = true)]
    pub emissions_unit: Option<String>,
    /// As --temp-pick, for --emissions-change
    #[arg(long, value_name = "KEY=VALUE", help_heading = WITHIN, hide_short_help = true)]
    pub emissions_change_pick: Vec<String>,
    /// As --emissions-unit, for --emissions-change
    #[arg(long, value_name = "UNIT", help_heading = WITHIN, hide_short_help = true)]
    pub emissions_change_unit: Option<String>,

    /// Present if a model of ozone is reading these, and has no use for temperature or sea level.
    #[arg(skip)]
    #[serde(skip)]
    pub air: Option<Arc<Air>>,
}

impl Inputs {
    /// The rules that hold among these options, whoever sets them.
    pub fn check(&self) -> Result<()> {
        let emissions = ("--emissions", self.has_emissions());
        excludes(emissions, &[("--temp", self.temp.is_some())])?;
        for (flag, source, instead) in
            [("--policy", &self.policy, "--emissions-change"), ("--pulse", &self.pulse, "--pulse-year")]
        {
            require(
                !emissions.1 || source.is_none(),
                format!("{flag} takes temperatures, and cannot be used with --emissions. Use {instead}"),
            )?;
        }
        let of_emissions = [
            ("--background", self.background.is_some()),
            ("--members", !self.members.is_empty()),
            ("--emissions-change", self.emissions_change.is_some()),
        ];
        needs(&of_emissions, emissions)?;
        needs(
            &[("--emissions-change-sign", self.emissions_change_sign.is_some())],
            ("--emissions-change", self.emissions_change.is_some()),
        )?;
        needs(
            &[("--temp-type", self.temp_type.is_some()), ("--temp-rebase", self.temp_rebase.is_some())],
            ("--temp", self.temp.is_some() || self.policy.is_some() || self.pulse.is_some()),
        )?;
        for choices in self.choices() {
            let [pick, unit] = ["pick", "unit"].map(|kind| format!("{}-{kind}", choices.flag));
            needs(
                &[(&pick, !choices.picks.is_empty()), (&unit, choices.unit.is_some())],
                (choices.flag, choices.is_given),
            )?;
            Pick::check(&pick, choices.picks)?;
        }
        needs(&[("--slr-rebase", self.slr_rebase.is_some())], ("--slr", self.slr.is_some()))?;
        let draws = ("--slr-draws", self.slr_draws.is_some());
        needs(&[("--slr-seed", self.slr_seed.is_some())], draws)?;
        let given = [("--slr", &self.slr), ("--policy-slr", &self.policy_slr), ("--pulse-slr", &self.pulse_slr)];
        excludes(draws, &given.map(|(flag, source)| (flag, source.is_some())))?;
        require(self.slr_draws.is_none_or(|count| count.get() <= 1_000_000), "--slr-draws may be at most 1000000")?;
        needs(&[("--gdp-deflator", self.gdp_deflator.is_some())], ("--gdp", self.gdp.is_some()))?;
        needs(&[("--pop-area", self.pop_area.is_some())], ("--pop", self.pop.is_some()))?;
        needs(&[("--policy-slr", self.policy_slr.is_some())], ("--policy", self.policy.is_some()))?;
        needs(&[("--pulse-slr", self.pulse_slr.is_some())], ("--pulse", self.pulse.is_some()))?;
        // Sea level that is given would stay as it is, and its sectors would show no difference.
        for (flag, temp, slr) in
            [("--policy", &self.policy, &self.policy_slr), ("--pulse", &self.pulse, &self.pulse_slr)]
        {
            require(
                self.slr.is_none() || temp.is_none() || slr.is_some(),
                format!(
                    "{flag} with --slr needs {flag}-slr, its own sea level. Or leave out --slr, and both follow their temperatures"
                ),
            )?;
        }
        self.refuse_given_sea("--emissions-change", self.emissions_change.is_some())?;
        require(
            self.gdp_deflator.is_none_or(|factor| factor.is_finite() && factor > 0.0),
            "--gdp-deflator must be a number above zero",
        )
    }

    /// The rule for a flag that changes the emissions.
    pub fn refuse_given_sea(&self, flag: &str, is_given: bool) -> Result<()> {
        require(
            self.slr.is_none() || !is_given,
            format!(
                "{flag} cannot change the sea level of --slr, so sea-level sectors would show no difference. Leave out --slr, and it follows the temperature"
            ),
        )
    }

    /// The same without the weights, the policy and the pulse.
    pub fn of_base_alone(&self) -> Self {
        Self {
            policy: None,
            policy_slr: None,
            pulse: None,
            pulse_slr: None,
            weights: None,
            emissions_change: None,
            ..self.clone()
        }
    }

    /// Only how text files are read.
    pub fn of_reading_alone(&self) -> Self {
        Self { decimal: self.decimal, encoding: self.encoding.clone(), ..Self::default() }
    }

    /// How scenarios go on past their last year, if they do.
    pub fn extension(&self) -> Option<Extend> {
        self.extend.or(self.fredi_conventions.then_some(Extend::Flat))
    }

    /// Says that something is carried on past its end. That is a warning unless the user has asked for it.
    pub fn tell_of_extension(&self, notes: &Notes, topic: &str, ended: impl FnOnce() -> String, last_year: i32) {
        let how = if self.extend == Some(Extend::Trend) { "follows its trend" } else { "is held flat" };
        notes.raise(topic, self.extend.is_none(), || format!("{}, and {how} from then to {last_year}", ended()));
    }

    pub fn has_emissions(&self) -> bool {
        !self.emissions.is_empty()
    }

    /// Whether the temperatures are the user's, and not the pack's default.
    pub fn has_temperatures(&self) -> bool {
        self.temp.is_some() || self.has_emissions()
    }

    /// The flag that gives those temperatures.
    pub fn climate_flag(&self) -> &'static str {
        if self.has_emissions() { "--emissions" } else { "--temp" }
    }

    /// What was chosen within each input.
    pub fn choices(&self) -> [Choices<'_>; 11] {
        [
            ("--temp", self.temp.as_ref(), &self.temp_pick, &self.temp_unit),
            ("--slr", self.slr.as_ref(), &self.slr_pick, &self.slr_unit),
            ("--gdp", self.gdp.as_ref(), &self.gdp_pick, &self.gdp_unit),
            ("--pop", self.pop.as_ref(), &self.pop_pick, &self.pop_unit),
            ("--policy", self.policy.as_ref(), &self.policy_pick, &self.policy_unit),
            ("--policy-slr", self.policy_slr.as_ref(), &self.policy_slr_pick, &self.policy_slr_unit),
            ("--pulse", self.pulse.as_ref(), &self.pulse_pick, &self.pulse_unit),
            ("--pulse-slr", self.pulse_slr.as_ref(), &self.pulse_slr_pick, &self.pulse_slr_unit),
            ("--weights", self.weights.as_ref(), &self.weights_pick, &None),
            ("--emissions", self.emissions.first(), &self.emissions_pick, &self.emissions_unit),
            (
                "--emissions-change",
                self.emissions_change.as_ref(),
                &self.emissions_change_pick,
                &self.emissions_change_unit,
            ),
        ]
        .map(|(flag, source, picks, unit)| Choices {
            flag,
            is_given: source.is_some(),
            picks,
            unit: unit.as_deref(),
        })
    }

    /// The same for any input, by its flag.
    pub(super) fn choices_for(&self, flag: &str) -> Option<Choices<'_>> {
        let of_air = self.air.iter().flat_map(|air| &air.inputs).map(|input| Choices {
            flag: input.quantity.flag(),
            is_given: input.source.is_some(),
            picks: &input.picks,
            unit: input.unit.as_deref(),
        });
        self.choices().into_iter().chain(of_air).find(|choices| choices.flag == flag)
    }

    pub(super) fn rebase(&self, quantity: Quantity) -> Option<Rebase> {
        match quantity {
            Quantity::Temp => self.temp_rebase,
            Quantity::Slr => self.slr_rebase,
            _ => None,
        }
    }

    pub fn source(&self, quantity: Quantity) -> Option<&str> {
        match quantity {
            Quantity::Temp => self.temp.as_deref(),
            Quantity::Slr => self.slr.as_deref(),
            Quantity::Gdp => self.gdp.as_deref(),
            Quantity::Pop => self.pop.as_deref(),
            Quantity::Ch4 | Quantity::Nox | Quantity::O3 => self.air.as_ref()?.input(quantity)?.source.as_deref(),
            Quantity::Emissions | Quantity::Change | Quantity::Prices | Quantity::Weight => None,
        }
    }
}

/// What was chosen within one input.
pub struct Choices<'a> {
    pub flag: &'static str,
    is_given: bool,
    pub picks: &'a [String],
    pub unit: Option<&'a str>,
}

/// Whose warming a temperature is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, serde::Serialize, serde::Deserialize)]
pub enum TempType {
    /// The contiguous United States
    Conus,
    /// The globe
    Global,
}

impl TempType {
    /// What a header or label says.
    pub(super) fn stated_by(words: &Words) -> Option<Self> {
        if words.has(&["global", "world", "gsat", "gmst", "gmt", "tgav", "glob"]) || words.stem.contains("global") {
            Some(Self::Global)
        } else {
            (words.has(&["conus", "us", "usa"]) || words.stem.contains("conus")).then_some(Self::Conus)
        }
    }

    pub fn label(self) -> &'static str {
        if self == Self::Global { "global" } else { "conus" }
    }
}

/// How a series goes on past its last year.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, serde::Serialize, serde::Deserialize)]
pub enum Extend {
    /// At its last value
    Flat,
    /// At the pace of its last ten years: the same growth rate for GDP and population, and otherwise a straight line
    Trend,
}

impl Extend {
    pub fn label(self) -> &'static str {
        if self == Self::Flat { "flat" } else { "trend" }
    }
}

/// What a value above zero is, in a change of emissions.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, serde::Serialize, serde::Deserialize)]
pub enum Sign {
    /// Tonnes that are no longer emitted
    Cuts,
    /// Tonnes more that are emitted
    Additions,
}

/// What a single population series covers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, serde::Serialize, serde::Deserialize)]
pub enum PopArea {
    /// All 50 states and DC
    Nation,
    /// The 48 contiguous states and DC
    Conus,
}

/// How to move temperatures to the baseline of 1986-2005, or sea level to that of 2000.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Rebase {
    /// Subtract each scenario's own mean of 1986 to 2005, or its height in 2000.
    Series,
    /// Subtract this many degrees, or centimetres.
    Offset(f64),
}

impl std::fmt::Display for Rebase {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Series => f.write_str("series"),
            Self::Offset(degrees) => degrees.fmt(f),
        }
    }
}

impl FromStr for Rebase {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.parse::<f64>() {
            Ok(degrees) if degrees.is_finite() => Ok(Self::Offset(degrees)),
            _ if text.eq_ignore_ascii_case("series") => Ok(Self::Series),
            _ => Err("expected \"series\" or a number"),
        }
    }
}
