//! A chart or a page, of damages, of social vulnerability or of any query.

use super::sql::{Sql, all_topics};
use crate::charts::{Chart, ChartKind, Figure};
use crate::models::fredi::answers::comparison::Comparison;
use crate::models::fredi::answers::lens::Lens;
use crate::models::fredi::page::Report;
use crate::models::rule::RuleInputs;
use crate::models::sv::{self, SV, SvInputs, SvRun};
use crate::session::focus::Per;
use crate::session::topics::{DEGREES, OF_ANY, OF_PACKS, OF_POLICY, PLAIN, TOTALS};
use crate::session::{Options, Question, Session, Work};
use bydegree_core::error::{Result, require};
use bydegree_core::request;
use bydegree_core::request::{Flag, Topic, group, if_any, note_idle, option, source, switch, unused};

fn of_damages() -> Vec<Topic> {
    [OF_ANY, OF_PACKS, OF_POLICY, &[TOTALS, DEGREES, PLAIN]].concat()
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
        let reference = self.reference.as_deref();
        let (kind, chart) = if self.query.is_none() && self.kind.is_of_sv() {
            let regions = &self.focus.places.region;
            require(regions.len() <= 1, "a chart of social vulnerability takes one --region")?;
            let region = regions.first().map(String::as_str);
            (self.kind, sv::charts::usual(self.kind, self.year, region, reference, session).await?)
        } else {
            match self.query {
                Some(_) => {
                    require(
                        reference.is_none(),
                        "--reference is for the usual charts. In a query, use benefits(reference)",
                    )?;
                    self.of_damages(session, None)?
                }
                None => {
                    let comparison =
                        Comparison::of(session, reference).await?.through(Lens::of(&self.focus, session.pack())?);
                    self.of_damages(session, Some(&comparison))?
                }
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
        unused(&self.focus, |_| self.query.is_some(), "plot with a query, which chooses its own places and values")?;
        unused(&self.focus, |flag| self.kind.is_of_sv() && flag.name != "region", "social vulnerability")?;
        self.focus.check()?;
        require(
            !self.deaths || self.focus.per != Some(Per::Gdp),
            "--deaths cannot be a share of GDP. Use --per person",
        )?;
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
        if self.kind != ChartKind::Degrees {
            note_idle(options, &["preindustrial"], "on a chart that is not by degree", &options.notes);
        }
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
        /// With --emissions-change, add the tables of `bydegree rule`. The run then goes to 2300 by default
        pub(crate) rule: bool => switch(),
        /// Those tables, with global benefits at this cost of a tonne: scghg-2023, fund-3.10, or your own table
        pub(crate) social_cost: Option<String> => source().shown_as("NAME|SOURCE"),
        /// The year of the dollars in your own table, if it has no column dollar_year
        pub(crate) social_cost_dollar_year: Option<i32> => option("YEAR"),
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
        let is_of_dollars = |flag: &Flag| !["year", "reference"].contains(&&*flag.name);
        unused(&self.report, |flag| self.sv.is_some() && is_of_dollars(flag), "social vulnerability")
    }

    fn prepare(&self, options: &mut Options) -> Result<()> {
        options.sv.clone_from(&self.sv);
        if self.rule || self.social_cost.is_some() || self.social_cost_dollar_year.is_some() {
            options.rule = Some(RuleInputs {
                social_cost: self.social_cost.clone(),
                social_cost_dollar_year: self.social_cost_dollar_year,
                base_year: self.report.base_year,
                ozone: false,
            });
        }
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
