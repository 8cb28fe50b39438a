//! The harm from the ozone that methane makes.

use clap::ValueEnum;

use super::summary::summary;
use super::{MethaneInputs, MethaneLevel};
use crate::session::reply::Reply;
use crate::session::topics::{CHANGE, CLUSTER, DOLLARS, ECONOMY, EMISSIONS, OF_ANY, PLAIN, POPULATION, YEARS};
use crate::session::{Options, Question, Session, Work};
use bydegree_core::error::{Result, excludes, require};
use bydegree_core::request;
use bydegree_core::request::{Topic, group, option, query};
use bydegree_sql::built_in;

request! {
    /// The harm from ozone, as rows that add up or as R's table. With a change of emissions, its benefits.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct MethaneRun {
        /// With -o or --format: give the table of EPA's R package, aggregated this far, in place of rows that add up
        pub aggregate: Option<MethaneLevel> => option("LEVEL"),
        /// Write this query's rows. The tables are in the schema methane
        pub sql: Option<String> => query(),
        /// The methane or the ozone.
        pub inputs: MethaneInputs => group(),
    }
}

impl MethaneRun {
    async fn rows(&self, session: &Session) -> Result<Reply> {
        if session.options().inputs.emissions_change.is_some() {
            let advice = "--aggregate has no use with --emissions-change, whose rows are the nation's benefits. For others, use --sql";
            require(self.aggregate.is_none(), advice)?;
            return Reply::of_query(session, "SELECT * FROM methane.benefits ORDER BY scenario, year").await;
        }
        let Some(level) = self.aggregate else {
            let query = "SELECT * FROM methane.damages ORDER BY scenario, year, sector, impact_type, state";
            return Reply::of_query(session, query).await;
        };
        let query = level.query();
        // A table that is not sorted keeps its order by being worked out on one core.
        let rows =
            if level.is_too_long_to_sort() { session.in_order(&query).await? } else { session.own_sql(&query).await? };
        let description = format!("methane --aggregate {}", level.to_possible_value().unwrap_or_default().get_name());
        Ok(Reply::new(built_in::as_table(rows, "methane", "table")?, description))
    }
}

impl Question for MethaneRun {
    type Answer = Reply;

    fn topics(&self) -> Vec<Topic> {
        [OF_ANY, &[EMISSIONS, CHANGE, ECONOMY, POPULATION, YEARS, DOLLARS, PLAIN, CLUSTER]].concat()
    }

    fn check(&self) -> Result<()> {
        excludes(("--sql", self.sql.is_some()), &[("--aggregate", self.aggregate.is_some())])
    }

    fn prepare(&self, options: &mut Options) -> Result<()> {
        (options.methane, options.is_without_packs) = (Some(self.inputs.clone()), true);
        Ok(())
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Reply> {
        Box::pin(async move {
            if let Some(query) = &self.sql {
                return Reply::of_query(session, query).await;
            }
            let rows = self.rows(session).await?;
            Ok(Reply { summary: Some(summary(session).await?), ..rows })
        })
    }
}
