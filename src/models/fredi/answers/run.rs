//! The damages of a pack's sectors, or what is avoided of them.

use super::comparison::Comparison;
use super::lens::Lens;
use super::{present, summary};
use crate::models::fredi::discounting::DiscountFlags;
use crate::models::fredi::{Aggregation, Discounter, Ramsey};
use crate::session::focus::Focus;
use crate::session::reply::Reply;
use crate::session::topics::{CLUSTER, OF_ANY, OF_PACKS, OF_POLICY, PLAIN, TOTALS};
use crate::session::{Question, Session, Work};
use bydegree_core::error::{Result, excludes, require};
use bydegree_core::request;
use bydegree_core::request::{Topic, group, option};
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
        /// Or by Ramsey discounting, with the published pair for this near-term rate, in percent
        pub ramsey: Option<Ramsey> => option("PERCENT"),
        /// The year to discount to [default: 2010, or for what is avoided the first year of change]
        pub base_year: Option<i32> => option("YEAR"),
        /// Give what the other scenarios avoid of this one's damages. It may be a pathway
        pub reference: Option<String> => option("SCENARIO").or_number(),
        /// The place and the measure. In rows, a measure is one more column.
        pub focus: Focus => group(),
    }
}

impl Run {
    fn flags(&self) -> DiscountFlags {
        DiscountFlags { rate: self.discount_rate, ramsey: self.ramsey, base_year: self.base_year }
    }

    /// A few years of the answer, as lines for a person to read.
    pub fn summary<'a>(&'a self, session: &'a Session, width: Option<usize>) -> Work<'a, Vec<String>> {
        Box::pin(async move {
            session.require_one_pack("run")?;
            let comparison = Comparison::of(session, self.reference.as_deref()).await?;
            summary::lines(session, &comparison.through(Lens::of(&self.focus, session.pack())?), self.flags(), width)
                .await
        })
    }

    async fn reply(&self, session: &Session) -> Result<Reply> {
        session.require_one_pack("run")?;
        let lens = Lens::of(&self.focus, session.pack())?;
        lens.caveat(true).iter().for_each(|text| session.notes().note_once(text));
        if self.reference.is_some() || session.first_pack().arm("policy").is_some() {
            let advice =
                "--aggregate is for FrEDI's table. What is avoided is given by scenario, year, sector and place";
            require(self.aggregate.is_none(), advice)?;
            let comparison = Comparison::of(session, self.reference.as_deref()).await?;
            let query =
                comparison.benefits(present::discounter(session, Some(&comparison), self.flags(), false).await?);
            let query = lens.rows(query, "annual_benefits", session.pack(), comparison.lending());
            let rows = built_in::as_table(session.own_sql(&query).await?, DEFAULT_SCHEMA, "avoided")?;
            return Ok(Reply::new(rows, query));
        }
        let discounting = present::discounter(session, None, self.flags(), false).await?;
        let discounted = discounting.map(Discounter::flags).unwrap_or_default();
        let rows = session.discounted_table(self.aggregate, discounting, &lens).await?;
        let steps = self.aggregate.map_or(String::new(), |steps| format!(" --aggregate {steps}"));
        Ok(Reply::new(rows, format!("run{steps}{discounted}{}", self.focus.flags())))
    }
}

impl Question for Run {
    type Answer = Reply;

    fn topics(&self) -> Vec<Topic> {
        [OF_ANY, OF_PACKS, OF_POLICY, &[TOTALS, PLAIN, CLUSTER]].concat()
    }

    fn check(&self) -> Result<()> {
        excludes(("--aggregate", self.aggregate.is_some()), &[("--per", self.focus.per.is_some())])?;
        self.focus.check().and(self.flags().check())
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Reply> {
        Box::pin(self.reply(session))
    }
}
