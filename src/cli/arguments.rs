//! Commands and flags.

use clap::{Parser, Subcommand};

use super::cluster::Cluster;
use super::data::Data;
use super::flags::Filled;
use super::listings::Sectors;
#[cfg(feature = "charts")]
use super::pictures::{PageFile, Picture};
#[cfg(feature = "serve")]
use super::serve::Serve;
use super::tables::Tables;
use crate::{Call, Output, Study, questions as q};

/// A question and its session, with the command's own flags for the answer.
pub type Asked<Q, Own = Output> = Filled<(Call<Q>, Own)>;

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
    Run(Asked<q::Run>),
    /// Ask a question in SQL, or with no query open a shell
    #[command(after_help = r#"Examples:
  bydegree sql --temp 'temp_*.csv' "SELECT year, median(annual_impacts) FROM totals GROUP BY year ORDER BY year"
  bydegree sql --table weights=weights.csv -f question.sql -o s3://bucket/answer.parquet"#)]
    Sql(Asked<q::Sql, (Tables, Output)>),
    /// Show how each input is read, without running the model
    #[command(
        after_help = "Example:\n  bydegree inspect --temp temps.csv --temp-pick scenario=ssp245 --gdp gdp.xlsx -o inputs.png"
    )]
    Inspect(Asked<q::Inspect, ()>),
    /// Show where one number comes from, step by step
    #[command(
        after_help = "Example:\n  bydegree explain --pack fredi-3.4 --sector Labor --year 2050 --place Southeast"
    )]
    Explain(Asked<q::Explain, ()>),
    /// The net present damages of a tonne emitted, in the contiguous US
    #[command(after_help = "Examples:
  bydegree npd --max-year 2100 --emissions ssp245 --pulse-gas co2,ch4 --pulse-year 2030,2040 --ramsey 2
  bydegree npd --pack fredi-3.4 --max-year 2300 --temp base.csv --pulse pulse.csv \\
      --pulse-tonnes 1e9 --pulse-year 2030 --ramsey 2 --bound-by-gdp")]
    #[command(mut_arg("max_year", |flag| flag.help("The last year whose damages count [default: 2300, if your own climate, --gdp and --pop reach it]")))]
    Npd(Asked<q::NetPresentDamages>),
    /// The benefits of a rule that changes emissions: present and annualized values, global and domestic
    #[command(after_help = "Examples:
  bydegree rule --emissions-change options.csv --social-cost scghg-2023 --base-year 2025 -o benefits.xlsx
  bydegree rule --emissions-change options.csv --emissions ssp245 --economy SSP2 --pack fredi-4.1")]
    #[command(mut_arg("emissions_change", |flag| flag.help("The rule's tonnes by year and gas, below zero for a cut. A column \"option\" names its options")))]
    #[command(mut_arg("emissions", |flag| flag.help("For domestic benefits: the emissions without the rule, as an SSP such as ssp245 or your own")))]
    #[command(mut_arg("max_year", |flag| flag.help("The last year whose domestic damages count [default: 2300]")))]
    #[command(mut_arg("dollar_year", |flag| flag.help("Give results in this year's dollars [default: those of --social-cost, or else the pack's]")))]
    Rule(Asked<q::Rule>),
    /// Draw a chart, from the inputs or from any query
    #[command(after_help = r#"Examples:
  bydegree plot fan --temp temps.csv -o fan.png
  bydegree plot map --pack fredi-4.1 --year 2050 -o map.svg
  bydegree plot fan "SELECT year, avg(temp_c) FROM drivers GROUP BY year" --unit °C -o warming.svg"#)]
    #[cfg(feature = "charts")]
    Plot(Asked<q::Chart, Picture>),
    /// Write one HTML page of headline numbers, charts, inputs and caveats
    #[command(after_help = "Example:\n  bydegree report --pack fredi-3.4 --temp temps.csv -o report.html")]
    #[cfg(feature = "charts")]
    Report(Asked<q::Page, PageFile>),
    /// Social vulnerability: who bears a sector's impacts
    #[command(after_help = "Example:
  bydegree sv --sector 'Extreme Temperature' --demographics SVI2018_US.csv --temp temps.csv -o heat.xlsx")]
    #[command(mut_arg("pop", |flag| flag.help("Population by region and year [default: the sums of the counties]")))]
    #[command(mut_arg("max_year", |flag| flag.help("The last year, if the county population goes so far [default: 2090]")))]
    Sv(Asked<q::SvRun>),
    /// Deaths and asthma from the ozone that methane makes: a summary, or with -o or --format FrEDI's own table
    #[command(after_help = "Examples:
  bydegree methane --ch4 methane.csv --aggregate national -o out.csv
  bydegree methane --emissions ssp245 --emissions-change rule.csv")]
    #[command(mut_arg("gdp", |flag| flag.help("US GDP in 2015 dollars, by year")))]
    #[command(mut_arg("emissions", |flag| flag.help("Get the methane from FaIR: SSPs such as ssp126,ssp245, or your own emissions by year and gas")))]
    #[command(mut_arg("emissions_change", |flag| flag.help("Tonnes by year and gas to add to those, below zero for a cut. The summary is then of what it avoids")))]
    Methane(Asked<q::MethaneRun>),
    /// Flexible damage functions: fit them, project them, check them
    #[command(subcommand)]
    Flex(Flex),
    /// FUND: the social cost of greenhouse gases, by category of damage
    #[command(subcommand)]
    Fund(Fund),
    /// Offer the tables over the PostgreSQL protocol, to R, Python, psql and BI tools
    #[command(after_help = "Example:\n  bydegree serve --pack fredi-3.4 --temp temps.csv --listen 127.0.0.1:5433")]
    #[cfg(feature = "serve")]
    #[command(mut_arg("memory_limit", |limit| limit.help("The memory that all queries share [default: 4G, or half of the machine's if that is less]")))]
    #[command(mut_arg("file", |file| file.help("Run these statements first, to make views and tables for the clients")))]
    Serve(Filled<Serve>),
    /// Start a part of a cluster, for --cluster to use
    #[command(subcommand)]
    Cluster(Cluster),
    /// Install, list, check and remove packs of damage functions and other publishers' data
    #[command(subcommand)]
    Data(Data),
    /// Turn a study's results into a pack of damage functions, by temperature binning
    #[command(after_help = "Example:
  bydegree bin --sector Ticks --impacts impacts.csv --temps temps.csv --extends fredi-3.4 -o ticks")]
    Bin(Filled<Study>),
    /// List a pack's sectors and variants, or describe one
    Sectors(Filled<Sectors>),
    /// List the model's views, or print one's SQL
    Views {
        /// A view, such as impacts
        name: Option<String>,
    },
    /// Print a script that completes these commands in your shell
    #[command(after_help = "Example:\n  source <(bydegree completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Subcommand)]
pub enum Flex {
    /// Write a table of your own as the method's nine columns
    #[command(after_help = "Example:
  bydegree flex standardize runs.csv --columns y=deaths,T=gmst,income=gdppc,w=pop -o panel.parquet")]
    Standardize(Asked<q::FlexPanel>),
    /// Fit gamma and each region's polynomial. The global results go beside -o's file
    #[command(after_help = "Example:\n  bydegree flex fit panel.parquet --constraint 'beta>=0' -o parameters.csv")]
    Fit(Asked<q::FlexFit>),
    /// Project damages by scenario, region and year: point values, or Monte Carlo draws
    #[command(after_help = "Example:
  bydegree flex project parameters.csv --temp temp.csv --income income.csv --draws 1000 -o draws.parquet")]
    Project(Asked<q::FlexProjection>),
    /// Compare the damage function with a panel, across regions
    #[command(after_help = "Example:
  bydegree flex compare parameters.csv panel.parquet --periods 2040-2059,2080-2099 --plot fit.png")]
    Compare(Asked<q::FlexComparison>),
}

#[derive(Subcommand)]
pub enum Fund {
    /// The social cost of a tonne of a greenhouse gas
    #[command(after_help = "Examples:
  bydegree fund scc --gas ch4 --year 2030 --by category
  bydegree fund scc --iwg --draws 1000 --without agriculture -o draws.csv")]
    Scc(Asked<q::FundCost>),
    /// Run the experiments of Ackerman and Munitz (2011), beside the figures that they print
    #[command(after_help = "Example:\n  bydegree fund experiments --draws 1000 --charts charts")]
    Experiments(Asked<q::FundExperiments>),
    /// Check a set of parameters for truncated distributions and for denominators near zero
    #[command(after_help = "Examples:
  bydegree fund diagnose --paper
  bydegree fund diagnose denominators --agriculture equation-2")]
    Diagnose(Asked<q::FundDiagnosis>),
}
