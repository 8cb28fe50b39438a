//! `bydegree methane`.

use clap::{Args, ValueEnum};

use super::answer::{self, Answer};
use super::cluster::{self, Remote};
use super::flags::{Choice, SomeOptions};
use super::output::{OutputFlags, deliver};
use crate::MethaneInputs;
use crate::analyses::reply::Reply;
use crate::models::methane::summary::summary;
use crate::models::methane::table::Level;
use crate::session::{Options, Session};
use bydegree_core::error::Result;
use bydegree_sql::built_in;

#[derive(Args)]
#[command(mut_arg("gdp", |flag| flag.help("US GDP in 2015 dollars, by year")))]
#[command(mut_arg("emissions", |flag| flag.help("Get the methane from FaIR: SSPs such as ssp126,ssp245, or your own emissions by year and gas")))]
#[command(mut_arg("emissions_change", |flag| flag.help("Tonnes by year and gas to add to those, below zero for a cut. The summary is then of what it avoids")))]
#[command(mut_arg("elasticity", |flag| flag.help("The income elasticity of the value of a statistical life [default: 1]")))]
#[command(mut_arg("max_year", |flag| flag.help("The last year, up to 2300 [default: 2100]")))]
pub struct Methane {
    /// With -o or --format: give the table of EPA's R package, aggregated this far, in place of rows that add up
    #[arg(long, value_name = "LEVEL", ignore_case = true)]
    aggregate: Option<Level>,
    /// Write this query's rows. The tables are in the schema methane
    #[arg(long, value_name = "QUERY", conflicts_with = "aggregate")]
    sql: Option<String>,
    #[command(flatten)]
    inputs: MethaneInputs,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    pub remote: Remote,
    #[command(flatten)]
    pub engine: SomeOptions<Scenarios>,
}

pub struct Scenarios;

impl Choice for Scenarios {
    const FIELDS: &[&str] = &[
        "gdp",
        "gdp_deflator",
        "gdp_pick",
        "gdp_unit",
        "pop",
        "pop_area",
        "pop_pick",
        "pop_unit",
        "cross",
        "emissions",
        "emissions_pick",
        "emissions_unit",
        "background",
        "members",
        "as_published",
        "emissions_change",
        "emissions_change_pick",
        "emissions_change_unit",
        "emissions_change_sign",
        "extend",
        "fredi_conventions",
        "elasticity",
        "max_year",
        "dollar_year",
        "price_index",
        "price_index_pick",
        "price_index_unit",
        "plain",
        "strict",
        "unchecked",
        "memory_limit",
        "threads",
        "decimal",
        "encoding",
        "aws_instance_credentials",
    ];
}

impl Methane {
    pub fn options(&self) -> Options {
        Options { methane: Some(self.inputs.clone()), ..self.engine.0.clone() }
    }

    /// Rows that add up, or R's table, or with a change of emissions its benefits.
    async fn rows(&self, session: &Session) -> Result<Reply> {
        if self.engine.0.inputs.emissions_change.is_some() {
            return Reply::of_query(session, "SELECT * FROM methane.benefits ORDER BY scenario, year").await;
        }
        let Some(level) = self.aggregate else {
            let query = "SELECT * FROM methane.damages ORDER BY scenario, year, sector, impact_type, state";
            return Reply::of_query(session, query).await;
        };
        let query = level.query();
        // Only the national table is too long to sort, and so keeps its order by being worked out on one core.
        let rows =
            if level == Level::National { session.in_order(&query).await? } else { session.own_sql(&query).await? };
        let level = level.to_possible_value().unwrap_or_default();
        Ok(Reply::new(
            built_in::as_table(rows, "methane", "table")?,
            format!("methane --aggregate {}", level.get_name()),
        ))
    }

    pub async fn reply(&self, session: &Session) -> Result<Reply> {
        Ok(Reply { summary: Some(summary(session).await?), ..self.rows(session).await? })
    }
}

pub async fn methane(arguments: Methane) -> Result<()> {
    let answer = Answer::new(&arguments.output)?;
    let session = cluster::open(arguments.options(), Some(&arguments.remote)).await?;
    match &arguments.sql {
        Some(query) => answer.give(&session, query).await,
        None if arguments.output.output.is_none() && arguments.output.format.is_none() => {
            answer::show(&session, &summary(&session).await?, None).await
        }
        None => {
            let reply = arguments.rows(&session).await?;
            deliver(&session, reply.rows, &answer.output, &reply.description).await
        }
    }
}
