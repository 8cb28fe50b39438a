//! What the commands of the models beside FrEDI share, and the flags that add those models to other commands.

use clap::{Arg, Args};

use super::arguments::OutputFlags;
use super::{sql, terminal};
use crate::arrays::collect;
use crate::error::Result;
use crate::io::read::Decimal;
use crate::io::write::{Format, Output, table_lines};
use crate::session::{Options, Session, parse_size};
use crate::{FlexInputs, FundInputs, SvInputs};

/// Among other models' flags, each of FUND's goes by its id, which begins with `fund-`.
fn with_prefix(flag: Arg) -> Arg {
    match flag.get_id().as_str() {
        id if id.starts_with("fund-") => {
            let long: &'static str = id.to_owned().leak();
            flag.long(long).hide_short_help(true)
        }
        _ => flag,
    }
}

#[derive(Args)]
#[command(mut_args(with_prefix))]
pub struct Models {
    #[command(flatten)]
    sv: Option<SvInputs>,
    #[command(flatten)]
    flex: Option<FlexInputs>,
    /// Add the schema fund. So does any flag of `fund scc`, with --fund- before its name
    #[arg(long = "fund", help_heading = "FUND")]
    has_fund: bool,
    #[command(flatten)]
    fund: Option<FundInputs>,
}

impl Models {
    pub fn add_to(self, options: Options) -> Options {
        Options { sv: self.sv, flex: self.flex, fund: self.fund.or(self.has_fund.then(FundInputs::default)), ..options }
    }
}

/// The engine's flags, for a command that runs no pack.
#[derive(Args)]
#[command(next_help_heading = "Engine")]
pub struct Engine {
    /// Have queries spill to disk, or refuse, rather than use more memory than this, such as 1G
    #[arg(global = true, long, value_name = "SIZE", value_parser = parse_size)]
    pub memory_limit: Option<usize>,
    /// How many cores to use [default: all]
    #[arg(global = true, long, value_name = "N")]
    pub threads: Option<std::num::NonZeroUsize>,
    /// The decimal mark in text files, where the file leaves it open
    #[arg(global = true, long, value_name = "MARK", ignore_case = true)]
    decimal: Option<Decimal>,
    /// The encoding of text files that are neither UTF-8 nor UTF-16
    #[arg(global = true, long, value_name = "NAME")]
    encoding: Option<String>,
    /// With no other AWS credentials, ask this machine's or container's metadata service for some
    #[arg(global = true, long)]
    aws_instance_credentials: bool,
}

impl Engine {
    pub fn options(self) -> Options {
        let Self { memory_limit, threads, decimal, encoding, aws_instance_credentials } = self;
        let inputs = crate::Inputs { decimal, encoding, ..Default::default() };
        Options {
            memory_limit,
            threads,
            aws_instance_credentials,
            inputs,
            is_without_packs: true,
            ..Options::default()
        }
    }
}

/// Where a model's result goes.
pub struct Answer {
    pub output: Output,
    /// Whether a person is watching, and has asked for no format.
    pub is_summary: bool,
}

impl Answer {
    pub fn new(flags: &OutputFlags) -> Result<Self> {
        let output = flags.resolve();
        Ok(Self {
            is_summary: output.resolved_format()? == Format::Table && flags.format.is_none() && flags.output.is_none(),
            output,
        })
    }

    pub async fn give(&self, session: &Session, query: &str) -> Result<()> {
        sql::execute(session, query, &self.output).await
    }
}

/// Prints some lines, and then a query's rows for a person to read.
pub async fn show(session: &Session, heading: impl IntoIterator<Item = String>, query: &str) -> Result<()> {
    let rows = terminal::with_progress("running", None, collect(session.sql(query).await?)).await?;
    terminal::print(heading.into_iter().chain([String::new()]).chain(table_lines(&rows, terminal::width())?))
}
