//! Who bears a sector's impacts.

use clap::ValueEnum;

use super::SvInputs;
use super::summary::summary;
use crate::session::reply::{Reply, Summary};
use crate::session::topics::{CLIMATE, CLUSTER, EMISSIONS, OF_ANY, PLAIN, POPULATION, YEARS};
use crate::session::{Options, Question, Session, Work};
use bydegree_core::error::{Result, excludes, require};
use bydegree_core::request::{self, Topic, group, option};
use bydegree_sql::quoted;

bydegree_core::request! {
    /// Who bears a sector's impacts. Written to a workbook, it has a sheet for each table, unless one is asked for.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct SvRun {
        /// Give what the other scenarios avoid of this one's impacts
        pub reference: Option<String> => option("SCENARIO").or_number(),
        /// The table to write [default: fredi; with --reference, national]
        pub results: Option<SvTable> => option("TABLE"),
        /// Write this query's rows. The tables are in the schema sv
        pub sql: Option<String> => request::query(),
        /// The sector and its people.
        pub inputs: SvInputs => group(),
    }
}

/// A table of the social vulnerability module.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum SvTable {
    /// The columns and labels of EPA's R package, by region
    Fredi,
    /// Impacts, rates and the difference in risk for the contiguous US
    National,
    /// The same by region
    Regional,
    /// The tracts that were left out, and why
    LeftOut,
}

bydegree_core::choices!(SvTable);

impl SvTable {
    fn query(self, reference: Option<&str>) -> String {
        let (scale, region) = match self {
            Self::Fredi => {
                return r#"SELECT * FROM sv.fredi_table ORDER BY variant, scenario, region, "svGroupType", year"#
                    .into();
            }
            Self::LeftOut => return "SELECT * FROM sv.left_out ORDER BY variant, tract".into(),
            Self::National => ("national", ""),
            Self::Regional => ("regional", "region, "),
        };
        let source = reference.map_or("results".into(), |id| {
            format!("avoided WHERE lower(CAST(reference AS TEXT)) = lower({})", quoted(id))
        });
        format!("SELECT * FROM sv.{scale}_{source} ORDER BY variant, scenario, {region}group_name, year")
    }
}

/// The module needs a pack only for its default climate.
pub fn stand_alone(options: &mut Options) {
    options.is_without_packs = options.inputs.has_temperatures() || options.inputs.slr.is_some();
}

impl SvRun {
    async fn reply(&self, session: &Session) -> Result<Reply> {
        use SvTable::{Fredi, LeftOut, National, Regional};

        if let Some(query) = &self.sql {
            return Reply::of_query(session, query).await;
        }
        let reference = self.reference.as_deref();
        let (heading, table) = summary(session, None, reference).await?;
        let usual = if reference.is_some() { National } else { Fredi };
        let mut reply = Reply::of_query(session, &self.results.unwrap_or(usual).query(reference)).await?;
        if self.results.is_none() {
            reply.summary =
                Some(Summary { heading: vec![heading], table: session.own_sql(&table).await?, footer: None });
            let own = [("results", Fredi), ("national", National), ("regional", Regional)];
            reply.sheets = own.map(|(name, table)| (name, table.query(None))).into();
            if reference.is_some() {
                let avoided = [("national avoided", National), ("regional avoided", Regional)];
                reply.sheets.extend(avoided.map(|(name, table)| (name, table.query(reference))));
            }
            reply.sheets.push(("left out", LeftOut.query(None)));
        }
        Ok(reply)
    }
}

impl Question for SvRun {
    type Answer = Reply;

    fn topics(&self) -> Vec<Topic> {
        [OF_ANY, &[CLIMATE, EMISSIONS, POPULATION, YEARS, PLAIN, CLUSTER]].concat()
    }

    fn check(&self) -> Result<()> {
        require(self.inputs.demographics.is_some(), "--demographics is required")?;
        let reference = ("--reference", self.reference.is_some());
        excludes(("--sql", self.sql.is_some()), &[("--results", self.results.is_some()), reference])?;
        let has_no_reference = matches!(self.results, Some(SvTable::Fredi | SvTable::LeftOut));
        require(!(reference.1 && has_no_reference), "--reference goes with --results national or regional")
    }

    fn prepare(&self, options: &mut Options) -> Result<()> {
        options.sv = Some(self.inputs.clone());
        stand_alone(options);
        Ok(())
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Reply> {
        Box::pin(self.reply(session))
    }
}
