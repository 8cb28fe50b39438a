//! FUND's social cost of a tonne, split into parts, with the statistics of its draws.

use std::sync::Arc;

use clap::ValueEnum;
use datafusion::arrow::array::AsArray;
use datafusion::arrow::datatypes::Int64Type;
use datafusion::catalog::{MemorySchemaProvider, SchemaProvider};
use datafusion::execution::SessionState;
use datafusion::prelude::DataFrame;
use itertools::Itertools;

use crate::models::fund::{DamageFunction, FundInputs};
use crate::session::Session;
use bydegree_core::arrays::collect;
use bydegree_core::error::{Error, Result, require};
use bydegree_core::notes::Notes;
use bydegree_sql::{self as sql, DEFAULT_SCHEMA, state_over};

/// A way to split FUND's social cost.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum FundPart {
    /// The 15 categories of damage
    Category,
    /// The three parts of the category agriculture
    Agriculture,
    /// The 16 regions
    Region,
    /// The scenarios, in place of their mean
    Scenario,
}

bydegree_core::choices!(FundPart);

impl FundPart {
    /// The view that has these parts.
    pub(crate) fn view(parts: &[Self], inputs: &FundInputs) -> Result<&'static str> {
        let has_categories = parts.contains(&Self::Category);
        let has_agriculture = parts.contains(&Self::Agriculture);
        require(
            !(has_categories && has_agriculture),
            "--by takes category or agriculture, not both: the one holds the other",
        )?;
        if !has_categories && !has_agriculture {
            return Ok("regional_costs");
        }
        require(
            inputs.damage_function != Some(DamageFunction::Dice),
            "DICE's damages have no categories. Use --by region",
        )?;
        Ok(if has_categories { "category_costs" } else { "agriculture_costs" })
    }
}

/// The result of running FUND once, as `bydegree fund scc` gives it.
pub struct SocialCosts {
    /// Its one table, `per_tonne`, has a row for each draw and part.
    state: SessionState,
    /// The columns that tell a draw's rows apart.
    keys: Vec<&'static str>,
    pub(super) inputs: FundInputs,
    hides_other: bool,
    /// The query that ran the model.
    pub(crate) query: String,
}

impl SocialCosts {
    /// Runs a session's FUND. It warns of draws that failed.
    pub async fn run(session: &Session, by: &[FundPart]) -> Result<Self> {
        let inputs = session.options().model_inputs().get::<FundInputs>().cloned();
        let inputs = inputs.ok_or_else(|| Error::Usage("FUND was not asked for. Set the option fund".into()))?;
        let view = FundPart::view(by, &inputs)?;
        let keys = [
            ("scenario", by.contains(&FundPart::Scenario)),
            ("region", by.contains(&FundPart::Region)),
            ("category, label", view != "regional_costs"),
        ];
        let keys = keys.into_iter().filter_map(|(key, is_kept)| is_kept.then_some(key)).collect_vec();
        let columns = std::iter::once(&"draw").chain(&keys).join(", ");
        let each = if keys.contains(&"scenario") { columns.clone() } else { format!("{columns}, scenario") };
        let sums = format!("SELECT {each}, sum(social_cost) AS social_cost FROM fund.{view} GROUP BY {each}");
        let mean = "CASE WHEN count(social_cost) = count(*) THEN avg(social_cost) END";
        let query = format!("SELECT {columns}, {mean} AS social_cost FROM ({sums}) GROUP BY {columns}");

        let tables = MemorySchemaProvider::new();
        tables.register_table("per_tonne".into(), session.own_sql(&query).await?.cache().await?.into_view())?;
        let state = state_over(&session.context().state(), [(DEFAULT_SCHEMA, Arc::new(tables) as _)])?;
        let costs = Self { state, keys, inputs, hides_other: by.contains(&FundPart::Category), query };
        costs.report_failures(session.notes()).await?;
        Ok(costs)
    }

    /// A row for each part, and for each draw if there are draws.
    pub async fn rows(&self) -> Result<DataFrame> {
        let (listed, order) = self.listed_keys();
        let rows = self.values();
        sql::frame(
            &self.state,
            &match self.inputs.draws {
                None => format!("SELECT {listed}social_cost FROM ({rows}) ORDER BY {order}"),
                Some(_) => format!("SELECT * FROM ({rows}) ORDER BY draw, {order}"),
            },
        )
        .await
    }

    /// A row for each part: the draws' median and range, their mean with its standard error, and how many failed.
    /// With no draws it is the same as [`Self::rows`].
    pub async fn summary(&self) -> Result<DataFrame> {
        if self.inputs.draws.is_none() {
            return self.rows().await;
        }
        let (listed, order) = self.listed_keys();
        let grouping = if self.keys.is_empty() { String::new() } else { format!("GROUP BY {order}") };
        sql::frame(&self.state, &format!(
            "SELECT {listed}median(social_cost) AS median, quantile(social_cost, 0.05) AS p05, quantile(social_cost, 0.95) AS p95, \
             avg(social_cost) AS mean, stddev(social_cost) / sqrt(count(social_cost)) AS standard_error, \
             count(*) - count(social_cost) AS failed FROM ({}) {grouping} ORDER BY {order}",
            self.values()
        ))
        .await
    }

    /// The keys as the start of a list of columns, and as an order.
    fn listed_keys(&self) -> (String, String) {
        let order = if self.keys.is_empty() { "1".into() } else { self.keys.join(", ") };
        (self.keys.iter().map(|key| format!("{key}, ")).collect(), order)
    }

    /// The query of the values that were asked for: the costs, or each draw's less the best guess.
    fn values(&self) -> String {
        let mut rows = "SELECT * FROM per_tonne".to_owned();
        if self.inputs.uncertainty {
            let (listed, order) = self.listed_keys();
            let within = if self.keys.is_empty() { String::new() } else { format!("PARTITION BY {order}") };
            let less =
                format!("social_cost - max(CASE WHEN draw = 0 THEN social_cost END) OVER ({within}) AS social_cost");
            rows = format!("SELECT * FROM (SELECT draw, {listed}{less} FROM per_tonne) WHERE draw > 0");
        }
        if self.hides_other {
            let counted = "SELECT category FROM per_tonne WHERE category <> 'other' OR social_cost <> 0";
            rows = format!("SELECT * FROM ({rows}) WHERE category IN ({counted})");
        }
        rows
    }

    async fn draws_in(&self, query: &str) -> Result<Vec<i64>> {
        Ok(collect(sql::frame(&self.state, query).await?)
            .await?
            .column(0)
            .as_primitive::<Int64Type>()
            .values()
            .to_vec())
    }

    async fn report_failures(&self, notes: &Notes) -> Result<()> {
        let failed =
            self.draws_in("SELECT DISTINCT draw FROM per_tonne WHERE social_cost IS NULL ORDER BY draw").await?;
        let why =
            "some year's damages are no number, as when a temperature or sea level below zero is raised to a power";
        if failed.first() == Some(&0) {
            return Err(Error::Data(format!(
                "the best-guess run failed: {why}. Check the parameters that were changed"
            )));
        } else if let Some(draws) = self.inputs.draws.filter(|_| !failed.is_empty()) {
            let count = failed.len();
            let shown = failed.iter().take(10).join(", ");
            let more = if count > 10 { ", ..." } else { "" };
            notes.warn("failed draws", || {
                format!("{count} of {draws} draws failed, and have a null social cost: {shown}{more}. In them, {why}")
            });
        }
        Ok(())
    }
}
