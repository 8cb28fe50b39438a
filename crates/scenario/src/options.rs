//! What the user says about their scenarios.

use std::num::NonZeroU32;
use std::sync::Arc;

use clap::ValueEnum;
use itertools::Itertools;

use super::air::Air;
use super::assumed::MOST_SCENARIOS;
use super::quantity::Quantity;
use super::topics::{
    ASSUMPTIONS, CHANGE, CLIMATE, ECONOMY, EMISSIONS, PACKS, POLICY, POPULATION, PULSE, READING, TOTALS, YEARS,
};
use bydegree_core::error::{Result, excludes, keyword_of, needs, require};
use bydegree_core::notes::{Note, Notes};
use bydegree_core::request::{Input, Value, ValueType, option, source, switch};
use bydegree_core::{choices, request};
use bydegree_io::header::Words;
use bydegree_io::read::{Decimal, Pick};

const IN_DEGREES: &str = "Its unit, if it states none [default: --temp-unit]";
const IN_LENGTH: &str = "Its unit, if it states none [default: --slr-unit]";

request! {
    /// Scenario files, and how to read them. Whatever is not given comes from the pack's default scenario.
    #[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
    #[serde(default)]
    pub struct Inputs {
        /// Warming in °C above 1986-2005, by year
        pub temp: Option<Input> => source().of(CLIMATE).in_units("The unit of a --temp that states none: C or F"),
        /// Whether --temp is for the contiguous US or the globe [default: what the file says]
        pub temp_type: Option<TempType> => option("TYPE").of(CLIMATE),
        /// Move --temp to the 1986-2005 baseline: "series" subtracts each scenario's own mean of those years; a number is subtracted as it is
        pub temp_rebase: Option<Rebase> => option("series|DEGREES").of(CLIMATE),
        /// Global sea-level rise in cm since 2000, by year [default: worked out from the temperature]
        pub slr: Option<Input> => source().of(CLIMATE).in_units("The unit of an --slr that states none: mm, cm, m, in or ft"),
        /// Move --slr to a baseline of 2000: "series" subtracts each scenario's own height in that year; a number of cm is subtracted as it is
        pub slr_rebase: Option<Rebase> => option("series|CM").of(CLIMATE),
        /// Run each scenario with this many draws of the sea-level model's parameters, as "SCENARIO/DRAW"
        pub slr_draws: Option<NonZeroU32> => option("N").of(PACKS),
        /// The seed of those draws [default: 0]
        pub slr_seed: Option<u64> => option("S").of(PACKS).minor(),

        /// Get the temperatures from FaIR: SSPs such as ssp126,ssp245, or "all", or your own emissions by year and gas
        pub emissions: Vec<Input> => source().shown_as("NAMES|SOURCE").of(EMISSIONS)
            .in_units("The unit of --emissions that state none: one for all, such as Mt, or for each gas, as in CO2=GtC,CH4=Mt"),
        /// The SSP that gives the gases and years that your emissions leave out [default: ssp245]
        pub background: Option<String> => option("NAME").of(EMISSIONS),
        /// Run only the first N of FaIR's 841 members, or those with these ids
        pub members: Vec<u32> => option("N|A,B,...").of(EMISSIONS),

        /// US GDP in the pack's dollars, by year
        pub gdp: Option<Input> => source().of(ECONOMY).in_units("The unit of a --gdp that states none, such as billions"),
        /// Multiply --gdp by this to bring it to the pack's dollars
        pub gdp_deflator: Option<f64> => option("FACTOR").of(ECONOMY),
        /// What a --pop with no places covers [default: nation]
        pub pop_area: Option<PopArea> => option("AREA").of(ECONOMY),
        /// Population by year, for the nation, regions or states
        pub pop: Option<Input> => source().of(POPULATION).in_units("The unit of a --pop that states none, such as thousands"),
        /// In place of GDP and population, an SSP's to 2300: SSP1 to SSP5, several, "all", or "matched" to each SSP of --emissions
        pub economy: Vec<String> => option("SSP,...").of(POPULATION),
        /// Run every climate scenario with every socioeconomic one, as "CLIMATE/SOCIOECONOMIC"
        pub cross: bool => switch().of(POPULATION),

        /// Temperatures of the same scenarios under a policy: adds the schema "policy" and the view "benefits"
        pub policy: Option<Input> => source().of(POLICY).in_units(IN_DEGREES),
        /// Sea level under the policy, which --slr needs [default: worked out from its temperature]
        pub policy_slr: Option<Input> => source().of(POLICY).in_units(IN_LENGTH).minor(),
        /// Tonnes by year and gas to add to every pathway, below zero for a cut: adds the schema "policy" and the view "benefits"
        pub emissions_change: Option<Input> => source().of(CHANGE).in_units("As --emissions-unit, for --emissions-change"),
        /// What a value above zero in --emissions-change is, where the file leaves it in doubt
        pub emissions_change_sign: Option<Sign> => option("WHAT").of(CHANGE),
        /// Temperatures of the same scenarios after a pulse of emissions: adds the schema "pulse", for npd
        pub pulse: Option<Input> => source().of(PULSE).in_units(IN_DEGREES),
        /// Sea level after the pulse, which --slr needs [default: worked out from its temperature]
        pub pulse_slr: Option<Input> => source().of(PULSE).in_units(IN_LENGTH).minor(),

        /// The value of a statistical life, at 2010's income and in the run's dollars [default: the pack's own]
        pub vsl: Option<f64> => option("DOLLARS").of(ASSUMPTIONS),
        /// Each scenario's own assumptions. Columns: scenario, any that --vary takes, and others to keep for SQL
        pub assumptions: Option<Input> => source().of(ASSUMPTIONS),
        /// Draw an assumption for each scenario. NAME is elasticity, vsl, climate_model, variant.SECTOR, scale.SECTOR, study.SUBJECT, discount_rate, rho, eta or ramsey.
        /// DISTRIBUTION is uniform(a,b), triangular(low,mode,high), normal(mean,sd), lognormal(mu,sigma), choice(a,b,...), any, or one value
        pub vary: Vec<String> => option("NAME=DISTRIBUTION").of(ASSUMPTIONS),
        /// Run this many scenarios, drawn from the cross of climates and economies, with the ids 1 to N
        pub sample: Option<NonZeroU32> => option("N").of(ASSUMPTIONS),
        /// The seed of --vary and --sample [default: 0]
        pub seed: Option<u64> => option("S").of(ASSUMPTIONS),

        /// How much each scenario counts in summaries and charts. Columns: scenario, weight
        pub weights: Option<Input> => source().of(TOTALS),
        /// Carry scenarios on past their last year: at their last value, or at the pace of their last ten years
        pub extend: Option<Extend> => option("HOW").of(YEARS),
        /// Where a file does not say, assume what FrEDI's R package does: CONUS warming, FrEDI's units, and flat past its end
        pub fredi_conventions: bool => switch().of(YEARS).minor(),
        /// Give the publishers' own numbers, with the known defects of their files that are otherwise mended
        pub as_published: bool => switch().of(READING),
        /// The decimal mark in text files, where the file leaves it open
        pub decimal: Option<Decimal> => option("MARK").of(READING),
        /// The encoding of text files that are not UTF-8 and have no byte-order mark, such as windows-1252
        pub encoding: Option<String> => option("NAME").of(READING),

        /// Present if a model of ozone is reading these, and has no use for temperature or sea level.
        #[serde(skip)]
        pub air: Option<Arc<Air>>,
    }
}

choices!(TempType, Extend, Sign, PopArea);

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
        self.check_economy()?;
        let of_emissions = [("--background", self.background.is_some()), ("--members", !self.members.is_empty())];
        needs(&of_emissions, emissions)?;
        needs(
            &[("--emissions-change-sign", self.emissions_change_sign.is_some())],
            ("--emissions-change", self.emissions_change.is_some()),
        )?;
        needs(
            &[("--temp-type", self.temp_type.is_some()), ("--temp-rebase", self.temp_rebase.is_some())],
            ("--temp", self.temp.is_some() || self.policy.is_some() || self.pulse.is_some()),
        )?;
        self.each().try_for_each(|(flag, input)| Pick::check(&format!("{flag}-pick"), &input.picks))?;
        let are_alike = self.emissions.iter().map(|input| (&input.picks, &input.unit)).all_equal();
        require(are_alike, "every input in --emissions must have the same picks and unit")?;
        needs(&[("--slr-rebase", self.slr_rebase.is_some())], ("--slr", self.slr.is_some()))?;
        let draws = ("--slr-draws", self.slr_draws.is_some());
        needs(&[("--slr-seed", self.slr_seed.is_some())], draws)?;
        let given = [("--slr", &self.slr), ("--policy-slr", &self.policy_slr), ("--pulse-slr", &self.pulse_slr)];
        excludes(draws, &given.map(|(flag, source)| (flag, source.is_some())))?;
        require(self.slr_draws.is_none_or(|count| count.get() <= 1_000_000), "--slr-draws may be at most 1000000")?;
        needs(&[("--seed", self.seed.is_some())], ("--vary or --sample", self.is_drawn()))?;
        let is_within_limit = self.sample.is_none_or(|count| count.get() as usize <= MOST_SCENARIOS);
        require(is_within_limit, format!("--sample may be at most {MOST_SCENARIOS}"))?;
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

    /// Whether the seed has a use.
    pub fn is_drawn(&self) -> bool {
        !self.vary.is_empty() || self.sample.is_some()
    }

    /// The same without the weights, or the temperatures of a policy or a pulse.
    pub fn of_base_alone(&self) -> Self {
        Self { policy: None, policy_slr: None, pulse: None, pulse_slr: None, weights: None, ..self.clone() }
    }

    /// Only how text files are read.
    pub fn of_reading_alone(&self) -> Self {
        Self { decimal: self.decimal, encoding: self.encoding.clone(), ..Self::default() }
    }

    /// How scenarios go on past their last year, if they do.
    pub fn extension(&self) -> Option<Extend> {
        self.extend.or(self.fredi_conventions.then_some(Extend::Flat))
    }

    /// Says that an input is carried on past its end. That is a warning unless the user has asked for it.
    pub fn tell_of_extension(&self, notes: &Notes, flag: &str, ended: impl FnOnce() -> String, years: [i32; 2]) {
        let how = if self.extend == Some(Extend::Trend) { "follows its trend" } else { "is held flat" };
        notes.raise_note(&format!("ends {flag}"), || Note {
            is_warning: self.extend.is_none(),
            text: format!("{}, and {how} from then to {}", ended(), years[1]),
            end: Some((keyword_of(flag), years[0])),
        });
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

    /// Each input that was given, after its flag.
    pub fn each(&self) -> impl Iterator<Item = (&'static str, &Input)> {
        let single = [
            ("--temp", &self.temp),
            ("--slr", &self.slr),
            ("--gdp", &self.gdp),
            ("--pop", &self.pop),
            ("--policy", &self.policy),
            ("--policy-slr", &self.policy_slr),
            ("--pulse", &self.pulse),
            ("--pulse-slr", &self.pulse_slr),
            ("--weights", &self.weights),
            ("--assumptions", &self.assumptions),
            ("--emissions-change", &self.emissions_change),
        ];
        let of_air = self.air.iter().flat_map(|air| &air.inputs).map(|air| (air.quantity.flag(), &air.input));
        let given = single.into_iter().chain(of_air).filter_map(|(flag, input)| Some((flag, input.as_ref()?)));
        given.chain(self.emissions.iter().map(|input| ("--emissions", input)))
    }

    pub(super) fn input(&self, flag: &str) -> Option<&Input> {
        self.each().find(|(other, _)| *other == flag).map(|(_, input)| input)
    }

    pub(super) fn rebase(&self, quantity: Quantity) -> Option<Rebase> {
        match quantity {
            Quantity::Temp => self.temp_rebase,
            Quantity::Slr => self.slr_rebase,
            _ => None,
        }
    }

    pub fn source(&self, quantity: Quantity) -> Option<&str> {
        self.input(quantity.flag()).map(|input| &*input.source)
    }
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

impl Value for Rebase {
    fn value_type() -> ValueType {
        ValueType::TextOrNumber
    }

    fn parse(text: &str) -> Result<Self, String> {
        match text.parse::<f64>() {
            Ok(degrees) if degrees.is_finite() => Ok(Self::Offset(degrees)),
            _ if text.eq_ignore_ascii_case("series") => Ok(Self::Series),
            _ => Err("It takes \"series\" or a number".into()),
        }
    }
}
