//! Commands and flags.

use std::io::IsTerminal;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use super::cluster::{Cluster, Remote};
use super::flex::Flex;
use super::fund::Fund;
use super::models::{Engine, Models};
use super::npd::Npd;
use super::serve::Serve;
use super::sv::Sv;
use crate::binning::Study;
use crate::charts::Chart;
use crate::io::write::{Format, Output};
use crate::session::{Aggregation, Options};

/// Climate damages by degree of warming, as SQL, across thousands of scenarios
#[derive(Parser)]
#[command(name = "bydegree", version, max_term_width = 110)]
#[command(after_help = "Examples:
  bydegree run                                  a summary, from the built-in pack
  bydegree data install fredi-3.4               get EPA's full data
  bydegree run --pack fredi-3.4 -o out.parquet  FrEDI's own table
  bydegree sql --temp temps.csv                 a SQL shell over your scenarios")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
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
    /// The net present damages of a tonne emitted, in the contiguous US
    #[command(after_help = "Example:
  bydegree npd --pack fredi-3.4 --max-year 2300 --temp base.csv --pulse pulse.csv \\
      --pulse-tonnes 1e9 --pulse-year 2030 --ramsey 2 --bound-by-gdp")]
    Npd(Npd),
    /// Draw a chart, from the inputs or from any query
    #[command(after_help = r#"Examples:
  bydegree plot fan --temp temps.csv -o fan.png
  bydegree plot map --pack fredi-4.1 --year 2050 -o map.svg
  bydegree plot fan "SELECT year, avg(temp_c) FROM drivers GROUP BY year" --unit °C -o warming.svg"#)]
    Plot(Plot),
    /// Write one HTML page of headline numbers, charts, inputs and caveats
    #[command(after_help = "Example:\n  bydegree report --pack fredi-3.4 --temp temps.csv -o report.html")]
    Report(Report),
    /// Social vulnerability: who bears a sector's impacts
    #[command(after_help = "Example:
  bydegree sv --sector 'Extreme Temperature' --demographics SVI2018_US.csv --temp temps.csv -o heat.xlsx")]
    Sv(Sv),
    /// Flexible damage functions: fit them, project them, check them
    Flex(Flex),
    /// FUND: the social cost of greenhouse gases, by category of damage
    Fund(Fund),
    /// Offer the tables over the PostgreSQL protocol, to R, Python, psql and BI tools
    #[command(after_help = "Example:\n  bydegree serve --pack fredi-3.4 --temp temps.csv --listen 127.0.0.1:5433")]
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
    /// List a pack's sectors and variants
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
    /// Its memory limit and number of threads.
    pub fn limits(&self) -> (Option<usize>, Option<std::num::NonZeroUsize>) {
        match self {
            Self::Run(Run { options, .. })
            | Self::Sql(Sql { options, .. })
            | Self::Npd(Npd { options, .. })
            | Self::Serve(Serve { options, .. })
            | Self::Plot(Plot { options, .. })
            | Self::Report(Report { options, .. }) => (options.memory_limit, options.threads),
            Self::Sv(Sv { engine, .. }) | Self::Flex(Flex { engine, .. }) | Self::Fund(Fund { engine, .. }) => {
                let Engine { memory_limit, threads, .. } = engine;
                (*memory_limit, *threads)
            }
            _ => (None, None),
        }
    }
}

#[derive(Args)]
pub struct Run {
    /// FrEDI's aggregation steps: all, none, or some of national,modelaverage,impactyear,impacttype
    #[arg(long, value_name = "STEPS", default_value = "all")]
    pub aggregate: Aggregation,
    /// Add present values at this rate: 0.02 for 2%
    #[arg(long, value_name = "RATE", allow_negative_numbers = true)]
    pub discount_rate: Option<f64>,
    /// The year to discount to [default: 2010]
    #[arg(long, value_name = "YEAR", requires = "discount_rate", value_parser = clap::value_parser!(i32).range(1900..=2300))]
    pub base_year: Option<i32>,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    pub remote: Remote,
    #[command(flatten)]
    pub output: OutputFlags,
}

#[derive(Args)]
pub struct Sql {
    /// One or more statements. With -o, the last one's result is written
    #[arg(value_name = "QUERY", conflicts_with = "file")]
    pub query: Option<String>,
    #[command(flatten)]
    pub tables: Tables,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    pub models: Models,
    #[command(flatten)]
    pub remote: Remote,
    #[command(flatten)]
    pub output: OutputFlags,
}

/// For the commands that take a query.
#[derive(Args)]
pub struct Tables {
    /// Read the query from a file
    #[arg(short, long, value_name = "FILE")]
    pub file: Option<PathBuf>,
    /// Add a table of your own
    #[arg(long = "table", value_name = "NAME=SOURCE", value_parser = name_and_source)]
    pub tables: Vec<(String, String)>,
}

#[derive(Args)]
#[command(mut_arg("query", |query| query.conflicts_with("file")))]
pub struct Plot {
    #[command(flatten)]
    pub chart: Chart,
    /// The picture to write: .svg or .png
    #[arg(short, long, value_name = "FILE")]
    pub output: String,
    #[command(flatten)]
    pub tables: Tables,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    pub models: Models,
}

#[derive(Args)]
pub struct Report {
    /// The page to write
    #[arg(short, long, value_name = "FILE")]
    pub output: String,
    /// The year of the headlines and ranked charts [default: the last]
    #[arg(long, value_name = "YEAR")]
    pub year: Option<i32>,
    /// For social vulnerability: add charts of what the other scenarios avoid of this one's impacts
    #[arg(long, value_name = "SCENARIO", requires = "demographics")]
    pub reference: Option<String>,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    pub sv: Option<crate::SvInputs>,
}

#[derive(Args)]
pub struct Sectors {
    /// An installed pack's name or a pack's folder [default: report]
    #[arg(long, value_name = "NAME|SOURCE")]
    pub pack: Option<String>,
    #[command(flatten)]
    pub output: OutputFlags,
}

#[derive(Subcommand)]
pub enum Data {
    /// Download a publisher's release, check it and convert it to a pack
    #[command(
        after_help = "Examples:\n  bydegree data install fredi-3.4\n  bydegree data install fredi-4.1 --from tmp_sysdata.rda"
    )]
    Install {
        /// fredi-3.4, fredi-4.1, fredi-5.0, fredi-sv-3.4 or fund-3.10
        name: String,
        /// Take a copy of the publisher's file, or of their folder of files, from here
        #[arg(long, value_name = "SOURCE")]
        from: Option<String>,
    },
    /// List the packs that are installed, and those that can be
    List,
    /// Delete an installed pack
    Remove { name: String },
    /// Check packs against the format's rules
    Check {
        /// Names or folders [default: every installed pack]
        #[arg(value_name = "NAME|SOURCE")]
        packs: Vec<String>,
    },
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    /// Write to a local or s3:// file, in the format that its extension names
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<String>,
    /// The format [default: by -o's extension; else table on a terminal and csv in a pipe]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    pub format: Option<Format>,
    /// Write a folder of Parquet files, with a subfolder for each value of these columns
    #[arg(long, value_name = "A,B", value_delimiter = ',', requires = "output")]
    pub partition_by: Vec<String>,
    /// In CSV and TSV, keep a spreadsheet from running text as a formula
    #[arg(long)]
    pub spreadsheet_safe: bool,
    /// The rows that a table shows [default: 100]
    #[arg(long, value_name = "N")]
    pub max_rows: Option<usize>,
}

impl OutputFlags {
    pub fn resolve(&self) -> Output {
        // BYDEGREE_TERMINAL shows a pipe what a terminal would see, for pagers and for the examples in the docs.
        let is_watched = self.output.is_none()
            && (std::io::stdout().is_terminal() || std::env::var_os("BYDEGREE_TERMINAL").is_some());
        Output {
            target: self.output.clone().filter(|target| target != "-"),
            format: self.format.or(is_watched.then_some(Format::Table)),
            partition_by: self.partition_by.clone(),
            spreadsheet_safe: self.spreadsheet_safe,
            max_rows: self.max_rows,
            width: super::terminal::width().filter(|_| is_watched),
        }
    }
}

fn name_and_source(text: &str) -> Result<(String, String), &'static str> {
    let pair = text.split_once('=').filter(|(name, source)| {
        !name.is_empty() && !source.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_')
    });
    pair.map(|(name, source)| (name.to_owned(), source.to_owned()))
        .ok_or("expected NAME=SOURCE, such as weights=weights.csv")
}
