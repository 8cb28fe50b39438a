//! The damages of a pack's sectors, or what is avoided of them.

use super::comparison::Comparison;
use super::summary;
use crate::models::fredi::{Aggregation, Discounting};
use crate::session::reply::Reply;
use crate::session::topics::{CLUSTER, OF_ANY, OF_PACKS, OF_POLICY, PLAIN, TOTALS};
use crate::session::{Question, Session, Work};
use bydegree_core::error::{Result, require};
use bydegree_core::request;
use bydegree_core::request::{Topic, option};
use bydegree_sql::{DEFAULT_SCHEMA, built_in};

request! {
    /// The damages by scenario, year, sector and place. With a reference, or in a session with a policy, what is avoided.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct Run {
        /// Give FrEDI's own table, whose rows do not add up, after these steps: all, none, or some of national,modelaverage,impactyear,impacttype
        pub aggregate: Option<Aggregation> => option("STEPS"),
        /// Add present values at this rate: 0.02 for 2%
        pub discount_rate: Option<f64> => option("RATE"),
        /// The year to discount to [default: 2010]
        pub base_year: Option<i32> => option("YEAR"),
        /// Give what the other scenarios avoid of this one's damages. It may be a pathway
        pub reference: Option<String> => option("SCENARIO").or_number(),
    }
}

impl Run {
    fn discounting(&self, session: &Session) -> Result<Option<Discounting>> {
        Discounting::given(self.discount_rate, self.base_year, &session.first_pack().ensemble)
    }

    /// A few years of the answer, as lines for a person to read.
    pub fn summary<'a>(&'a self, session: &'a Session, width: Option<usize>) -> Work<'a, Vec<String>> {
        Box::pin(async move {
            session.require_one_pack("run")?;
            summary::lines(session, self.reference.as_deref(), self.discounting(session)?, width).await
        })
    }

    async fn reply(&self, session: &Session) -> Result<Reply> {
        session.require_one_pack("run")?;
        let discounting = self.discounting(session)?;
        if self.reference.is_some() || session.first_pack().arm("policy").is_some() {
            let advice =
                "--aggregate is for FrEDI's table. What is avoided is given by scenario, year, sector and place";
            require(self.aggregate.is_none(), advice)?;
            let query = Comparison::of(session, self.reference.as_deref()).await?.benefits(discounting);
            let rows = built_in::as_table(session.own_sql(&query).await?, DEFAULT_SCHEMA, "avoided")?;
            return Ok(Reply::new(rows, query));
        }
        let discounted = discounting.map_or(String::new(), |discounting| {
            let rate = self.discount_rate.map_or(String::new(), |rate| format!(" --discount-rate {rate}"));
            format!("{rate} --base-year {}", discounting.base_year)
        });
        let (rows, steps) = match self.aggregate {
            Some(steps) => (session.fredi_table(steps, discounting).await?, format!(" --aggregate {steps}")),
            None => (session.damages_table(discounting).await?, String::new()),
        };
        Ok(Reply::new(rows, format!("run{steps}{discounted}")))
    }
}

impl Question for Run {
    type Answer = Reply;

    fn topics(&self) -> Vec<Topic> {
        [OF_ANY, OF_PACKS, OF_POLICY, &[TOTALS, PLAIN, CLUSTER]].concat()
    }

    fn check(&self) -> Result<()> {
        Discounting::check_flags(self.discount_rate, self.base_year, true)
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Reply> {
        Box::pin(self.reply(session))
    }
}
