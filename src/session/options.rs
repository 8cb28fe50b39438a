//! What a session is opened with.

use std::collections::BTreeMap;

use crate::models::ModelInputs;
use crate::models::fredi::PackChoice;
use bydegree_core::error::{Result, needs, require};
use bydegree_core::notes::Notes;
use bydegree_io::Source;
use bydegree_pack::{FIRST_YEAR, Home, LAST_YEAR};
use bydegree_scenario::Inputs;

/// What a session is opened with. Most fields are also flags of the command line.
#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Model")]
#[non_exhaustive]
pub struct Options {
    /// The damage functions: an installed pack's name or a pack's folder [default: $BYDEGREE_PACK, or the installed release, or report].
    /// With several, each has its own SQL schema, which SCHEMA=PACK names
    #[arg(long = "pack", value_name = "NAME|SOURCE")]
    pub packs: Vec<String>,
    /// Only these sectors. Each counts in totals, unless it overlaps another that does
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub sectors: Vec<String>,
    /// The variant that counts in totals for some sectors, or "none" to leave one out
    #[arg(long, value_name = "SECTOR=VARIANT,...", value_delimiter = ',', alias = "variant")]
    pub variants: Vec<String>,
    /// The income elasticity of the value of a statistical life [default: the pack's]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub elasticity: Option<f64>,
    /// The last year, up to 2300 [default: the pack's]
    #[arg(long, value_name = "YEAR")]
    pub max_year: Option<i32>,
    /// Give results in this year's dollars [default: the model's own]
    #[arg(long, value_name = "YEAR")]
    pub dollar_year: Option<i32>,
    /// Prices by year or date for --dollar-year, such as FRED's GDPDEF [default: 2015 and 2020 only]
    #[arg(long, value_name = "SOURCE")]
    pub price_index: Option<String>,
    /// As --temp-pick, for --price-index
    #[arg(long, value_name = "KEY=VALUE", hide_short_help = true)]
    pub price_index_pick: Vec<String>,
    /// Whether --price-index has levels of prices, or factors that bring each year's dollars to one year's [default: levels]
    #[arg(long, value_name = "levels|factors", hide_short_help = true)]
    pub price_index_unit: Option<String>,

    /// The scenarios.
    #[command(flatten)]
    pub inputs: Inputs,

    /// Spill to disk, or refuse, rather than use more memory than this, such as 1G [default: half of the machine's or container's]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Engine")]
    pub memory_limit: Option<usize>,
    /// How many cores to use [default: all]
    #[arg(long, value_name = "N", help_heading = "Engine")]
    pub threads: Option<std::num::NonZeroUsize>,
    /// Run the views exactly as written, with no fast path
    #[arg(long, help_heading = "Engine")]
    pub plain: bool,
    /// Make any warning an error
    #[arg(long, help_heading = "Engine")]
    pub strict: bool,
    /// Run a query that the checks would stop, with their findings as warnings
    #[arg(long, help_heading = "Engine")]
    pub unchecked: bool,
    /// With no other AWS credentials, ask this machine's or container's metadata service for some
    #[arg(long, help_heading = "Engine")]
    pub aws_instance_credentials: bool,

    /// Adds the schema `sv`: the social vulnerability module, under the same scenarios.
    #[arg(skip)]
    pub sv: Option<crate::SvInputs>,
    /// Adds the schema `flex`: flexible damage functions.
    #[arg(skip)]
    pub flex: Option<crate::FlexInputs>,
    /// Adds the schema `fund`.
    #[arg(skip)]
    pub fund: Option<crate::FundInputs>,
    /// Adds the schema `methane`: the deaths and asthma from the ozone that methane makes.
    #[arg(skip)]
    pub methane: Option<crate::MethaneInputs>,
    /// With emissions, adds the schema `pulse`: the same scenarios after this.
    #[arg(skip)]
    pub emissions_pulse: Option<crate::Pulse>,
    /// Opens the session even if several releases are installed and none is chosen. It is then the first query that reads a
    /// pack's tables that fails, or that is told about the pack. Ask for the pack with [`crate::Session::require_pack`].
    #[arg(skip)]
    pub pack_is_optional: bool,
    /// The models that were asked for by their flags.
    #[arg(skip)]
    pub(crate) models: ModelInputs,
    /// For a command that runs only one of those.
    #[arg(skip)]
    pub(crate) is_without_packs: bool,

    /// Names that stand for a source wherever an input takes one, so that it can be Arrow data or a query.
    /// Such a name comes before a file's. A query here may read files and the other sources, but no other query.
    #[arg(skip)]
    pub sources: BTreeMap<String, Source>,
    /// Where installed packs are looked for.
    #[arg(skip)]
    pub home: Home,
    /// Where notes and warnings go.
    #[arg(skip)]
    pub notes: Notes,
}

impl Options {
    /// The rules that hold among these options, whoever sets them. Each model checks its own as it is opened.
    pub(crate) fn check(&self) -> Result<()> {
        let is_in_range = self.max_year.is_none_or(|year| (FIRST_YEAR..=LAST_YEAR).contains(&year));
        require(is_in_range, format!("--max-year must be from {FIRST_YEAR} to {LAST_YEAR}"))?;
        needs(&[("--price-index", self.price_index.is_some())], ("--dollar-year", self.dollar_year.is_some()))?;
        let within = [
            ("--price-index-pick", !self.price_index_pick.is_empty()),
            ("--price-index-unit", self.price_index_unit.is_some()),
        ];
        needs(&within, ("--price-index", self.price_index.is_some()))?;
        bydegree_io::read::Pick::check(within[0].0, &self.price_index_pick)?;
        require(self.elasticity.is_none_or(f64::is_finite), "--elasticity must be a finite number")?;
        self.inputs.check()
    }

    /// The memory limit that holds.
    pub(crate) fn memory_bytes(&self) -> usize {
        self.memory_limit.unwrap_or_else(super::default_limit)
    }

    /// The social vulnerability module needs a pack only for its default climate.
    pub(crate) fn for_sv_alone(self) -> Self {
        Self { is_without_packs: self.inputs.has_temperatures() || self.inputs.slr.is_some(), ..self }
    }

    /// The inputs of every model that is asked for, whether by a field or by flags.
    pub(crate) fn model_inputs(&self) -> ModelInputs {
        let mut inputs = self.models.clone();
        inputs.add((!self.is_without_packs).then(|| PackChoice {
            packs: self.packs.clone(),
            sectors: self.sectors.clone(),
            variants: self.variants.clone(),
            counted: None,
            is_optional: self.pack_is_optional,
        }));
        inputs.add(self.emissions_pulse);
        inputs.add(self.sv.clone());
        inputs.add(self.flex.clone());
        inputs.add(self.fund.clone());
        inputs.add(self.methane.clone());
        inputs
    }
}

/// Every unit is a power of 1024, as `512M` is for memory.
pub fn parse_size(text: &str) -> Result<usize, &'static str> {
    let bytes = parse_size::Config::new().with_binary().parse_size(text.trim()).ok().filter(|bytes| *bytes > 0);
    bytes.map(|bytes| bytes as usize).ok_or("expected a size such as 512M or 2G")
}
