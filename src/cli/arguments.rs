//! Commands and flags.

use clap::{Parser, Subcommand};

use super::cluster::Cluster;
use super::data::Data;
use super::explain::Explain;
use super::flex::Flex;
use super::fund::Fund;
use super::inspect::Inspect;
use super::listings::Sectors;
use super::methane::Methane;
use super::npd::Npd;
#[cfg(feature = "charts")]
use super::pictures::{Plot, Report};
use super::run::Run;
#[cfg(feature = "serve")]
use super::serve::Serve;
use super::sql::Sql;
use super::sv::Sv;
use crate::binning::Study;
use crate::session::Options;

/// Climate damages by degree of warming, as SQL, across thousands of scenarios
#[derive(Parser)]
#[command(name = "bydegree", version, max_term_width = 110)]
#[command(after_help = "Examples:
  bydegree run                                  a summary, from the installed release or the built-in pack
  bydegree data install fredi-3.4               get EPA's full data
  bydegree run --pack fredi-3.4 -o out.parquet  FrEDI's own table
  bydegree data install fair-1.4.0              get the climate model
  bydegree run --emissions ssp126,ssp370        from emissions to damages
  bydegree sql --temp temps.csv                 a SQL shell over your scenarios")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Show what is read and where the time goes. Twice, show each file and row group too
    #[arg(short, long, global = true, action = clap::ArgAction::Count, help_heading = "Engine")]
    pub verbose: u8,
}

#[derive(Subcommand)]
pub enum Command {
    /// Project damages: a summary, or with -o or --format FrEDI's own table
    #[command(after_help = "Examples:
  bydegree run --temp temp.csv --temp-type global --discount-rate 0.02
  bydegree run --pack fredi-4.1 --sectors Labor,Rail --aggregate none -o out.csv")]
    Run(Run),
    /// Ask a question in SQL, or with no query open a shell
    #[command(after_help = r#"Examples:
  bydegree sql --temp 'temp_*.csv' "SELECT year, median(annual_impacts) FROM totals GROUP BY year ORDER BY year"
  bydegree sql --table weights=weights.csv -f question.sql -o s3://bucket/answer.parquet"#)]
    Sql(Sql),
    /// Show how each input is read, without running the model
    #[command(
        after_help = "Example:\n  bydegree inspect --temp temps.csv --temp-pick scenario=ssp245 --gdp gdp.xlsx -o inputs.png"
    )]
    Inspect(Inspect),
    /// Show where one number comes from, step by step
    #[command(
        after_help = "Example:\n  bydegree explain --pack fredi-3.4 --sector Labor --year 2050 --place Southeast"
    )]
    Explain(Explain),
    /// The net present damages of a tonne emitted, in the contiguous US
    #[command(after_help = "Examples:
  bydegree npd --max-year 2100 --emissions ssp245 --pulse-gas co2,ch4 --pulse-year 2030,2040 --ramsey 2
  bydegree npd --pack fredi-3.4 --max-year 2300 --temp base.csv --pulse pulse.csv \\
      --pulse-tonnes 1e9 --pulse-year 2030 --ramsey 2 --bound-by-gdp")]
    Npd(Npd),
    /// Draw a chart, from the inputs or from any query
    #[command(after_help = r#"Examples:
  bydegree plot fan --temp temps.csv -o fan.png
  bydegree plot map --pack fredi-4.1 --year 2050 -o map.svg
  bydegree plot fan "SELECT year, avg(temp_c) FROM drivers GROUP BY year" --unit °C -o warming.svg"#)]
    #[cfg(feature = "charts")]
    Plot(Plot),
    /// Write one HTML page of headline numbers, charts, inputs and caveats
    #[command(after_help = "Example:\n  bydegree report --pack fredi-3.4 --temp temps.csv -o report.html")]
    #[cfg(feature = "charts")]
    Report(Report),
    /// Social vulnerability: who bears a sector's impacts
    #[command(after_help = "Example:
  bydegree sv --sector 'Extreme Temperature' --demographics SVI2018_US.csv --temp temps.csv -o heat.xlsx")]
    Sv(Sv),
    /// Deaths and asthma from the ozone that methane makes: a summary, or with -o or --format FrEDI's own table
    #[command(after_help = "Examples:
  bydegree methane --ch4 methane.csv --aggregate national -o out.csv
  bydegree methane --emissions ssp245 --emissions-change rule.csv")]
    Methane(Methane),
    /// Flexible damage functions: fit them, project them, check them
    Flex(Flex),
    /// FUND: the social cost of greenhouse gases, by category of damage
    Fund(Fund),
    /// Offer the tables over the PostgreSQL protocol, to R, Python, psql and BI tools
    #[command(after_help = "Example:\n  bydegree serve --pack fredi-3.4 --temp temps.csv --listen 127.0.0.1:5433")]
    #[cfg(feature = "serve")]
    Serve(Serve),
    /// Start a part of a cluster, for --cluster to use
    #[command(subcommand)]
    Cluster(Cluster),
    /// Install, list, check and remove packs of damage functions and other publishers' data
    #[command(subcommand)]
    Data(Data),
    /// Turn a study's results into a pack of damage functions, by temperature binning
    #[command(after_help = "Example:
  bydegree bin --sector Ticks --impacts impacts.csv --temps temps.csv --extends fredi-3.4 -o ticks")]
    Bin(Study),
    /// List a pack's sectors and variants, or describe one
    Sectors(Sectors),
    /// List the model's views, or print one's SQL
    Views {
        /// A view, such as impacts
        name: Option<String>,
    },
    /// Print a script that completes these commands in your shell
    #[command(after_help = "Example:\n  source <(bydegree completions bash)")]
    Completions { shell: clap_complete::Shell },
}

impl Command {
    /// The options of its session, if it has one.
    pub fn options(&self) -> Option<&Options> {
        match self {
            Self::Run(Run { options, .. })
            | Self::Sql(Sql { options, .. })
            | Self::Npd(Npd { options, .. })
            | Self::Explain(Explain { options, .. })
            | Self::Inspect(Inspect { options, .. }) => Some(options),
            #[cfg(feature = "serve")]
            Self::Serve(Serve { options, .. }) => Some(options),
            #[cfg(feature = "charts")]
            Self::Plot(Plot { options, .. }) | Self::Report(Report { options, .. }) => Some(options),
            Self::Sv(Sv { engine, .. }) => Some(&engine.0),
            Self::Methane(Methane { engine, .. }) => Some(&engine.0),
            Self::Flex(Flex { engine, .. }) | Self::Fund(Fund { engine, .. }) => Some(&engine.0),
            _ => None,
        }
    }
}
