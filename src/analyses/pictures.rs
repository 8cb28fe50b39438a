//! A chart or a page, of damages, of social vulnerability or of any query.

use super::sql::{Sql, all_topics};
use crate::charts::{Chart, ChartKind, Figure};
use crate::models::fredi::answers::comparison::Comparison;
use crate::models::fredi::charts::Report;
use crate::models::sv::{self, SV, SvInputs, SvRun};
use crate::session::topics::{OF_ANY, OF_PACKS, OF_POLICY, PLAIN, TOTALS};
use crate::session::{Options, Question, Session, Work};
use bydegree_core::error::{Result, require};
use bydegree_core::request;
use bydegree_core::request::{Flag, Topic, group, if_any, note_idle, unused};

fn of_damages() -> Vec<Topic> {
    [OF_ANY, OF_PACKS, OF_POLICY, &[TOTALS, PLAIN]].concat()
}

fn is_outside(topics: &[Topic]) -> impl Fn(&Flag) -> bool {
    |flag| flag.topic.is_some_and(|topic| !topics.contains(&topic))
}

/// A pack is of use to social vulnerability only for its climate.
fn prepare_sv(options: &mut Options) -> Result<()> {
    sv::stand_alone(options);
    let topics = [SvRun::default().topics(), vec![SV]].concat();
    let is_unused =
        |flag: &Flag| if flag.name == "pack" { options.is_without_packs } else { is_outside(&topics)(flag) };
    require(options.packs.len() <= 1, "social vulnerability takes one --pack")?;
    unused(options, is_unused, "social vulnerability")
}

impl Chart {
    /// Runs the query and draws its rows. If the session has a policy, a usual chart of damages shows what that avoids.
    pub async fn draw(&self, session: &Session) -> Result<Figure> {
        let (region, reference) = (self.region.as_deref(), self.reference.as_deref());
        let (kind, chart) = if self.query.is_none() && self.kind.is_of_sv() {
            (self.kind, sv::charts::usual(self.kind, self.year, region, reference, session).await?)
        } else {
            require(region.is_none(), "--region is for the usual sv charts. Elsewhere, filter in a query")?;
            match self.query {
                Some(_) => {
                    require(
                        reference.is_none(),
                        "--reference is for the usual charts. In a query, use benefits(reference)",
                    )?;
                    self.of_damages(session, None)?
                }
                None => self.of_damages(session, Some(&Comparison::of(session, reference).await?))?,
            }
        };
        self.finish(kind, chart, session).await
    }
}

impl Question for Chart {
    type Answer = Figure;

    fn topics(&self) -> Vec<Topic> {
        all_topics()
    }

    fn check(&self) -> Result<()> {
        use ChartKind::{Fan, Heatmap, Ribbon, Stack, SvImpacts, SvRates, SvRisk, Variance};

        let refuse =
            |name: &str, is_unused: bool, place: &str| unused(self, |flag| is_unused && flag.name == name, place);
        refuse("deaths", self.query.is_some(), "plot with a query, which chooses its own values")?;
        refuse("year", self.query.is_some(), "plot with a query. Choose the year in its WHERE clause")?;
        refuse("deaths", self.kind.is_of_sv(), "social vulnerability")?;
        refuse("reference", self.kind == SvRisk, "sv-risk. It is for sv-impacts and sv-rates")?;
        let has_every_year = matches!(self.kind, Fan | Ribbon | Heatmap | Stack | Variance | SvImpacts | SvRates);
        refuse("year", has_every_year, "this chart, which shows every year. --max-year sets the last")
    }

    fn prepare(&self, options: &mut Options) -> Result<()> {
        if self.query.is_some() {
            return Sql::default().prepare(options);
        } else if self.kind.is_of_sv() {
            return prepare_sv(options);
        }
        let (idle, why): (&[_], _) = match self.kind {
            ChartKind::Degrees => (
                &["temp", "emissions", "members", "slr", "slr_draws", "slr_seed", "weights"],
                "on a chart by degree, which holds the climate still and counts economies equally",
            ),
            ChartKind::Ribbon => {
                (&["slr", "slr_draws", "slr_seed"], "on this chart, whose sectors are all driven by temperature")
            }
            _ => (&[], ""),
        };
        note_idle(options, idle, why, &options.notes);
        unused(options, is_outside(&of_damages()), "a chart of damages. It needs a query, or a chart of its own model")
    }

    fn takes_any_query(&self) -> bool {
        self.query.is_some()
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Figure> {
        Box::pin(async move {
            if self.query.is_none() && !self.kind.is_of_sv() {
                session.require_one_pack("plot")?;
            }
            self.draw(session).await
        })
    }
}

request! {
    /// One page of HTML.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct Page {
        /// What it is to show.
        pub report: Report => group(),
        /// With these, it is of social vulnerability, and not of damages.
        pub sv: Option<SvInputs> => if_any(),
    }
}

impl Question for Page {
    type Answer = String;

    fn topics(&self) -> Vec<Topic> {
        of_damages()
    }

    fn check(&self) -> Result<()> {
        let is_of_dollars = |flag: &Flag| ["discount_rate", "ramsey", "base_year"].contains(&&*flag.name);
        unused(&self.report, |flag| self.sv.is_some() && is_of_dollars(flag), "social vulnerability")
    }

    fn prepare(&self, options: &mut Options) -> Result<()> {
        options.sv.clone_from(&self.sv);
        self.sv.iter().try_for_each(|inputs| inputs.check().and_then(|()| prepare_sv(options)))
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, String> {
        Box::pin(async move {
            if self.sv.is_some() {
                return sv::charts::sv_report(session, self.report.year, self.report.reference.as_deref()).await;
            }
            session.require_one_pack("report")?;
            self.report.html(session).await
        })
    }
}
