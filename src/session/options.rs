//! What a session is opened with.

use std::collections::BTreeMap;

use super::topics::{DEGREES, DOLLARS, ECONOMY, LIMITS, PACKS, PLAIN, READING, TOTALS, YEARS};
use crate::models::fredi::{Adaptation, PackChoice};
use crate::models::{ModelInputs, fair, flex, fund, methane, rule, sv};
use bydegree_core::error::{Result, needs, require};
use bydegree_core::notes::Notes;
use bydegree_core::request;
use bydegree_core::request::{Input, group, if_any, note_idle, option, path, source, switch};
use bydegree_io::cache::{Cache, Folder};
use bydegree_io::{Source, Stores};
use bydegree_pack::{FIRST_YEAR, Home, LAST_YEAR};
use bydegree_scenario::Inputs;

request! {
    /// What a session is opened with. Most fields are also flags of the command line.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct Options {
        /// The damage functions: an installed pack's name or a pack's folder [default: $BYDEGREE_PACK, or the installed release, or report].
        /// With several, each has its own SQL schema, which SCHEMA=PACK names
        pub packs: Vec<String> => path("NAME|SOURCE").named("pack").of(PACKS),
        /// The variant that counts in totals for some sectors, or "none" to leave one out
        pub variants: Vec<String> => option("SECTOR=VARIANT,...").of(PACKS),
        /// Only these sectors. Each counts in totals, unless it overlaps another that does
        pub sectors: Vec<String> => option("A,B").of(TOTALS),
        /// Count this variant of every sector that has it, unless --variants chooses another
        pub adaptation: Option<Adaptation> => option("CHOICE").of(TOTALS),
        /// Global warming from pre-industrial times to 1986-2005, for results by degree of it. AR6 has 0.69 [default: 0.454, as in FrEDI's report]
        pub preindustrial: Option<f64> => option("DEGREES").of(DEGREES),
        /// The last year, up to 2300 [default: the model's own]
        pub max_year: Option<i32> => option("YEAR").of(YEARS),
        /// The scenarios.
        pub inputs: Inputs => group(),
        /// The income elasticity of the value of a statistical life [default: the model's own]
        pub elasticity: Option<f64> => option("X").of(ECONOMY),
        /// Give results in this year's dollars [default: the model's own]
        pub dollar_year: Option<i32> => option("YEAR").of(DOLLARS),
        /// Prices by year or date for --dollar-year, such as FRED's GDPDEF [default: 2015 and 2020 only]
        pub price_index: Option<Input> => source().of(DOLLARS)
            .in_units("Whether --price-index has levels of prices, or factors that bring each year's dollars to one year's [default: levels]"),
        /// Make any warning an error
        pub strict: bool => switch().of(READING),
        /// Run a query that the checks would stop, with their findings as warnings
        pub unchecked: bool => switch().of(READING),

        /// With emissions, adds the schema `pulse`: the same scenarios after this.
        pub emissions_pulse: Option<fair::Pulse> => if_any().of(fair::PULSE_OF_GAS).prefixed("pulse"),
        /// Adds the schema `sv`: the social vulnerability module, under the same scenarios.
        pub sv: Option<sv::SvInputs> => if_any(),
        /// Adds the schema `flex`: flexible damage functions.
        pub flex: Option<flex::FlexInputs> => if_any().of(flex::FLEX).prefixed("flex"),
        /// Add the schema fund. So does any flag of `fund scc`, with --fund- before its name
        pub fund: Option<fund::FundInputs> => if_any().of(fund::FUND).prefixed("fund").or_switch(),
        /// Add the schema methane. So does any other flag of that module
        pub methane: Option<methane::MethaneInputs> => if_any().of(methane::METHANE).or_switch(),
        /// With --emissions-change, add the schema rule. So does any other flag of `bydegree rule`
        pub rule: Option<rule::RuleInputs> => if_any().of(rule::RULE).or_switch(),

        /// Run the views exactly as written, with no fast path
        pub plain: bool => switch().of(PLAIN),
        /// Spill to disk, or refuse, rather than use more memory than this, such as 1G [default: half of the machine's or container's]
        pub memory_limit: Option<usize> => option("SIZE").of(LIMITS).rewritten_by(parse_size),
        /// How many cores to use [default: all]
        pub threads: Option<std::num::NonZeroUsize> => option("N").of(LIMITS),
        /// Keep what is read from S3 in this folder, so that a later run fetches only what has changed [default: $BYDEGREE_CACHE, or none]
        pub cache: Option<String> => path("DIRECTORY").of(LIMITS),
        /// The most that --cache holds. What was used longest ago goes first [default: 10G]
        pub cache_size: Option<usize> => option("SIZE").of(LIMITS).rewritten_by(parse_size).minor(),
        /// With no other AWS credentials, ask this machine's or container's metadata service for some
        pub aws_instance_credentials: bool => switch().of(LIMITS),

        /// Opens the session even if several releases are installed and none is chosen. It is then the first query that reads a
        /// pack's tables that fails, or that is told about the pack. Ask for the pack with [`crate::Session::require_pack`].
        pub pack_is_optional: bool,
        /// The model that an executor was asked for.
        pub(crate) models: ModelInputs,
        /// For a question of another model alone.
        pub(crate) is_without_packs: bool,
        /// Names that stand for a source wherever an input takes one, so that it can be Arrow data or a query.
        /// Such a name comes before a file's. A query here may read files and the other sources, but no other query.
        pub sources: BTreeMap<String, Source>,
        /// Where installed packs are looked for.
        pub home: Home,
        /// Where notes and warnings go.
        pub notes: Notes,
    }
}

impl Options {
    /// The rules that hold among these options, whoever sets them. Each model checks its own as it is opened.
    pub(crate) fn check(&self) -> Result<()> {
        let is_in_range = self.max_year.is_none_or(|year| (FIRST_YEAR..=LAST_YEAR).contains(&year));
        require(is_in_range, format!("--max-year must be from {FIRST_YEAR} to {LAST_YEAR}"))?;
        needs(&[("--price-index", self.price_index.is_some())], ("--dollar-year", self.dollar_year.is_some()))?;
        require(
            self.preindustrial.is_none_or(|degrees| (0.0..=1.2).contains(&degrees)),
            "--preindustrial is the globe's warming from then to 1986-2005, in °C from 0 to 1.2. The IPCC's AR6 has 0.69",
        )?;
        require(self.elasticity.is_none_or(f64::is_finite), "--elasticity must be a finite number")?;
        needs(
            &[("--emissions-change", self.inputs.emissions_change.is_some() && self.rule.is_none())],
            ("--emissions", self.inputs.has_emissions()),
        )?;
        self.inputs.check()
    }

    /// The memory limit that holds.
    pub(crate) fn memory_bytes(&self) -> usize {
        self.memory_limit.unwrap_or_else(super::default_limit)
    }

    /// The way to files and buckets. A sixteenth of the memory limit is for what is fetched from those.
    pub(crate) fn stores(&self) -> Result<Stores> {
        let folder =
            self.cache.clone().or_else(|| std::env::var("BYDEGREE_CACHE").ok().filter(|path| !path.is_empty()));
        needs(&[("--cache-size", self.cache_size.is_some())], ("--cache", folder.is_some()))?;
        require(folder.as_ref().is_none_or(|path| !path.contains("://")), "--cache takes a folder on this machine")?;
        let folder = folder.map(|path| Folder::open(path.as_ref(), self.cache_size.unwrap_or(10 << 30))).transpose()?;
        Ok(Stores::new(self.aws_instance_credentials, Cache::new(self.memory_bytes() / 16, folder)))
    }

    /// For a model that takes nothing from a pack, and in which no defect is mended.
    pub(crate) fn stand_alone(&mut self) {
        self.is_without_packs = true;
        note_idle(self, &["as_published"], "on this model, in which nothing is mended unasked", &self.notes);
    }

    /// The inputs of every model that is asked for.
    pub(crate) fn model_inputs(&self) -> ModelInputs {
        let mut inputs = self.models.clone();
        inputs.add((!self.is_without_packs).then(|| PackChoice {
            packs: self.packs.clone(),
            sectors: self.sectors.clone(),
            variants: self.variants.clone(),
            adaptation: self.adaptation,
            preindustrial: self.preindustrial,
            counted: None,
            is_optional: self.pack_is_optional,
        }));
        inputs.add(self.emissions_pulse);
        inputs.add(self.sv.clone());
        inputs.add(self.flex.clone());
        inputs.add(self.fund.clone());
        inputs.add(self.methane.clone());
        inputs.add(self.rule.clone());
        inputs
    }
}

/// Every unit is a power of 1024, as `512M` is for memory.
pub fn parse_size(text: &str) -> Result<String, &'static str> {
    let bytes = parse_size::Config::new().with_binary().parse_size(text.trim()).ok().filter(|bytes| *bytes > 0);
    bytes.map(|bytes| bytes.to_string()).ok_or("It takes a size such as 512M or 2G")
}
