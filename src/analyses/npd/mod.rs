//! The net present damages of a tonne: each scenario's, and their mean and quantiles.

mod pulses;

use std::sync::Arc;

use clap::ValueEnum;
use datafusion::catalog::{MemTable, MemorySchemaProvider, SchemaProvider};
use datafusion::execution::SessionState;
use itertools::Itertools;

pub use self::pulses::Pulses;
use self::pulses::state_with;
use crate::models::fair::Pulse;
use crate::models::fredi::Ramsey;
use crate::models::fredi::answers::sensitivity::Sensitivity;
use crate::models::fredi::assumptions::choices::counted_sectors;
use crate::models::fredi::assumptions::kinds::{DISCOUNT_RATE, ETA, RHO};
use crate::models::methane::{self, MethaneInputs};
use crate::session::focus::{Area, Places};
use crate::session::reply::{Reply, Summary};
use crate::session::topics::{CLUSTER, OF_ANY, OF_PACKS, PLAIN, PULSE, TOTALS};
use crate::session::{Options, Question, Session, Work};
use bydegree_core::arrays::collect;
use bydegree_core::error::{Given, Result, excludes, in_words, needs, require};
use bydegree_core::numbers::readable;
use bydegree_core::request::{Topic, group, option, switch, unused};
use bydegree_core::{choices, request};
use bydegree_pack::{LAST_YEAR, USUAL_LAST_YEAR};
use bydegree_scenario::ScenarioTable;
use bydegree_sql::{DEFAULT_SCHEMA, built_in, frame, state_over};

request! {
    /// What a pulse was, and how its damages are discounted.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct NetPresentDamages {
        /// The pulse, or several.
        pub pulses: Pulses => group(),
        /// Discount at a constant rate: 0.03 for 3%
        pub discount_rate: Option<f64> => option("RATE"),
        /// Ramsey discounting: the pure rate of time preference
        pub rho: Option<f64> => option("RATE"),
        /// Ramsey discounting: the elasticity of marginal utility
        pub eta: Option<f64> => option("X"),
        /// Ramsey discounting with the published pair for this near-term rate, in percent (Hartin et al., 2023)
        pub ramsey: Option<Ramsey> => option("PERCENT"),
        /// Keep each year's damages below GDP, as x / (1 + x / GDP)
        pub bound_by_gdp: bool => switch(),
        /// Whose damages count. They are discounted as the nation's are.
        pub places: Places => group(),
        /// Split the result into parts that add up to it
        pub by: Option<DamagePart> => option("PART"),
        /// With --emissions: also value the ozone that the pulse makes, and show it and warming apart and together
        pub ozone: bool => switch(),
        /// For a session that is opened for it. Any other has its own.
        pub(crate) methane: MethaneInputs => group().only(methane::OZONE),
    }
}

/// A way to split a pack's damages.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum DamagePart {
    /// The pack's sectors
    Sector,
    /// Its regions
    Region,
    /// Its states
    State,
}

choices!(DamagePart);

impl Question for NetPresentDamages {
    type Answer = Reply;

    fn topics(&self) -> Vec<Topic> {
        [OF_ANY, OF_PACKS, &[TOTALS, PULSE, PLAIN, CLUSTER]].concat()
    }

    fn check(&self) -> Result<()> {
        let [rate, rho, eta, ramsey] = self.flags();
        excludes(rate, &[rho, eta, ramsey]).and(excludes(ramsey, &[rho, eta]))?;
        let (state, region) =
            (("--state", !self.places.state.is_empty()), ("--region", !self.places.region.is_empty()));
        excludes(("--ozone", self.ozone), &[("--by", self.by.is_some()), state, region])?;
        unused(&self.methane, |_| !self.ozone, "npd without --ozone")?;
        require(
            self.discount_rate.or(self.rho).is_none_or(|rho| rho.abs() < 1.0) && self.eta.is_none_or(f64::is_finite),
            "a rate is a fraction between -1 and 1: write 0.02 for 2%",
        )?;
        self.pulses.check()
    }

    /// A tonne does harm for centuries, so the last year is never a pack's default: it is the last that there is, if the
    /// user's own climate and economy reach that.
    fn prepare(&self, options: &mut Options) -> Result<()> {
        let inputs = &options.inputs;
        if inputs.assumptions.is_none() && inputs.vary.is_empty() {
            self.rates(&|_| false)?;
        }
        needs(&[("--ozone", self.ozone)], ("--emissions", inputs.has_emissions()))?;
        require(inputs.has_emissions() || inputs.pulse.is_some(), NEEDS_PULSE)?;
        let has_own =
            inputs.has_temperatures() && (inputs.gdp.is_some() && inputs.pop.is_some() || !inputs.economy.is_empty());
        require(options.max_year.is_some() || has_own || inputs.extend.is_some(), needs_last_year())?;
        options.max_year.get_or_insert(LAST_YEAR);
        options.methane = self.ozone.then(|| self.methane.clone());
        Ok(())
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Reply> {
        Box::pin(self.run(session))
    }
}

const NEEDS_PULSE: &str = "npd needs --emissions, or --pulse: the temperatures after the pulse";

fn needs_last_year() -> String {
    format!(
        "npd needs --max-year: the last year whose damages count. A tonne does harm for centuries, so an early end makes later \
         tonnes look cheap. To reach {LAST_YEAR}, give --economy SSP2 or another SSP, --gdp and --pop that go that far, or --extend"
    )
}

/// The column that tells warming from ozone.
const EFFECT: &str = "effect";

/// Ramsey's rho and eta, where they are not each scenario's own. A constant rate has an eta of zero.
type Rates = [Option<f64>; 2];

impl NetPresentDamages {
    fn flags(&self) -> [Given<'static>; 4] {
        [
            ("--discount-rate", self.discount_rate.is_some()),
            ("--rho", self.rho.is_some()),
            ("--eta", self.eta.is_some()),
            ("--ramsey", self.ramsey.is_some()),
        ]
    }

    /// `assumes` says which assumptions the scenarios have for themselves.
    fn rates(&self, assumes: &dyn Fn(&str) -> bool) -> Result<Rates> {
        let [rate, rho, eta, ramsey] = self.flags();
        excludes(("each scenario's own discount_rate", assumes(DISCOUNT_RATE)), &[rate, rho, eta, ramsey])?;
        excludes(("each scenario's own rho", assumes(RHO)), &[rate, rho, ramsey])?;
        excludes(("each scenario's own eta", assumes(ETA)), &[rate, eta, ramsey])?;
        let has_rho = rho.1 || assumes(RHO);
        require(
            rate.1 || ramsey.1 || has_rho || assumes(DISCOUNT_RATE),
            "npd needs --discount-rate, --ramsey, or --rho and --eta",
        )?;
        needs(&[(rho.0, has_rho)], (eta.0, eta.1 || assumes(ETA)))?;
        let given = [self.discount_rate.or(self.rho), self.eta.or((!assumes(ETA)).then_some(0.0))];
        Ok(self.ramsey.map_or(given, |ramsey| [Some(ramsey.rho()), Some(ramsey.eta())]))
    }

    /// The column of the parts that the result is split into.
    fn part(&self) -> Option<&str> {
        self.by.map(|by| ["sector", "region", "state"][by as usize]).or(self.ozone.then_some(EFFECT))
    }

    /// The query of one pulse's rows.
    fn query(&self, pulse: Pulse, rates: Rates, area: &Area) -> String {
        let by = self.part();
        let [rho, eta] = rates.map(|given| given.map_or("NULL".into(), |number| format!("{number:e}")));
        let terms = format!("{}, {:e}, {rho}, {eta}, {}", pulse.year, pulse.size(), self.bound_by_gdp);
        if by == Some(EFFECT) {
            let of =
                |effect, function| format!("SELECT scenario, '{effect}' AS {EFFECT}, npd FROM {function}({terms})");
            return format!("{} UNION ALL {}", of("warming", "npd"), of("ozone", "ozone_npd"));
        }
        let part = by.map_or(String::new(), |by| format!("{by}, "));
        if !area.is_nation() {
            let (column, condition) = (area.column(), area.condition());
            return format!(
                "SELECT scenario, {part}sum(npd) AS npd FROM npd_by('{part}{column}', {terms}) WHERE {condition} GROUP BY {part}scenario"
            );
        }
        let call = by.map_or(format!("npd({terms})"), |by| format!("npd_by('{by}', {terms})"));
        format!("SELECT scenario, {part}npd FROM {call} ORDER BY scenario, {part}npd")
    }

    /// A state whose table `per_tonne` has every pulse's rows, with its `gas` and `year`, beside the scenarios' own tables.
    async fn work_out(&self, session: &Session, pulses: &[Pulse], rates: Rates, area: &Area) -> Result<SessionState> {
        let mut batches = Vec::new();
        for pulse in pulses {
            let labels = format!("'{}' AS gas, CAST({} AS INT) AS year", pulse.gas.formula(), pulse.year);
            let query = format!("SELECT {labels}, * FROM ({})", self.query(*pulse, rates, area));
            batches.push(collect(frame(&state_with(session, *pulse)?, &query).await?).await?);
        }
        let tables = MemorySchemaProvider::new();
        tables.register_table("per_tonne".into(), Arc::new(MemTable::try_new(batches[0].schema(), vec![batches])?))?;
        for name in ["scenario_weights", "drivers"] {
            tables.register_table(name.into(), session.own_sql(&format!("SELECT * FROM {name}")).await?.into_view())?;
        }
        tables.register_table("scenarios".into(), Arc::new(ScenarioTable::new(&session.first_pack().ensemble)))?;
        Ok(state_over(&session.context().state(), [(DEFAULT_SCHEMA, Arc::new(tables) as _)])?)
    }

    /// Works out every scenario's now, and stops if some have no answer.
    async fn run(&self, session: &Session) -> Result<Reply> {
        session.require_one_pack("npd")?;
        let pack = session.pack();
        require(
            self.by != Some(DamagePart::State) || pack.contents.places.iter().any(|place| place.state.is_some()),
            format!("the pack {} has no states. Use --by region, or the pack fredi-4.1", pack.manifest().name),
        )?;
        let rates = self.rates(&|name| session.first_pack().ensemble.assumes(name))?;
        let pulses = self.pulses.all(session)?;
        require(session.options().max_year.is_some(), needs_last_year())?;
        if self.ozone {
            check_ozone(session, &pulses)?;
        }
        let area = &self.places.area(pack)?;
        let state = self.work_out(session, &pulses, rates, area).await?;
        let unanswered =
            frame(&state, "SELECT DISTINCT scenario FROM per_tonne WHERE isnan(npd)").await?.count().await?;
        if unanswered > 0 {
            let text = format!(
                "damages pass GDP in {unanswered} of the scenarios, which leaves Ramsey discounting no answer (NaN). --bound-by-gdp gives them one"
            );
            session.notes().stop(text)?;
        }
        let of_pulse = if pulses.len() > 1 { &["gas", "year"][..] } else { &[] };
        let columns = of_pulse.iter().copied().chain(["scenario"]).chain(self.part()).chain(["npd"]).join(", ");
        let rows = frame(&state, &format!("SELECT {columns} FROM per_tonne ORDER BY {columns}")).await?;
        let table = frame(&state, &self.summary_query(session, &pulses)).await?;
        let of_ozone = self.ozone.then(|| "Ozone's damages are deaths and asthma, in Alaska and Hawaii too.".into());
        let footer = [Some(scope(session, &pulses, area)), of_ozone];
        let remark = footer.iter().flatten().join("\n");
        let of_variance =
            if pulses.len() == 1 && unanswered == 0 { what_matters(session, &state).await? } else { Vec::new() };
        let footer = Some([&remark].into_iter().chain(&of_variance).join("\n"));
        let summary = Summary { heading: self.heading(session, &pulses, rates), table, footer };
        let described = |pulse: &Pulse| {
            let of_gas = if session.options().inputs.has_emissions() {
                format!("-- {}\n", pulse.describe())
            } else {
                String::new()
            };
            format!("{of_gas}{}", self.query(*pulse, rates, area))
        };
        let description = pulses.iter().map(described).join(";\n");
        let reply = Reply::new(built_in::as_table(rows, 0, "npd_by")?, description);
        Ok(Reply { remark: Some(remark), summary: Some(summary), ..reply })
    }

    /// The query of the weighted mean and quantiles, or for several pulses of the mean by year and gas.
    fn summary_query(&self, session: &Session, pulses: &[Pulse]) -> String {
        let sides = sides_of(session).0;
        let outer = sides.iter().copied().chain((pulses.len() > 1).then_some("year")).collect_vec();
        let keys = outer.iter().copied().chain(self.part()).collect_vec();
        let values = if pulses.len() > 1 {
            let mean = |gas| {
                format!(
                    "sum(weight * npd) FILTER (WHERE gas = '{gas}') / sum(weight) FILTER (WHERE gas = '{gas}') AS \"{gas}\""
                )
            };
            pulses.iter().map(|pulse| pulse.gas.formula()).dedup().map(mean).join(", ")
        } else {
            let quantiles = [("p05", 0.05), ("p25", 0.25), ("median", 0.5), ("p75", 0.75), ("p95", 0.95)]
                .map(|(name, p)| format!("weighted_quantile(npd, weight, {p}) AS {name}"));
            format!("count(*) AS scenarios, sum(weight * npd) / sum(weight) AS mean, {}", quantiles.join(", "))
        };
        let first_mean =
            if pulses.len() > 1 { format!("\"{}\" DESC", pulses[0].gas.formula()) } else { "mean DESC".into() };
        let order = outer.iter().copied().chain([&*first_mean]).join(", ");
        let grouping =
            if keys.is_empty() { String::new() } else { format!("GROUP BY {} ORDER BY {order}", keys.join(", ")) };
        let pathways = match sides.join(", ") {
            none if none.is_empty() => none,
            sides => format!("JOIN (SELECT scenario, {sides} FROM scenarios) AS sides USING (scenario)"),
        };
        let columns = keys.iter().copied().chain([&*values]).join(", ");
        let together =
            "UNION ALL SELECT gas, year, scenario, 'together', sum(npd) FROM per_tonne GROUP BY gas, year, scenario";
        let rows = format!("(SELECT * FROM per_tonne {}) AS per_tonne", if self.ozone { together } else { "" });
        format!("SELECT {columns} FROM scenario_weights JOIN {rows} USING (scenario) {pathways} {grouping}")
    }

    fn heading(&self, session: &Session, pulses: &[Pulse], rates: Rates) -> Vec<String> {
        let pack = session.pack();
        let named = |name, given: Option<f64>| {
            given.map_or(format!("each scenario's own {name}"), |given| format!("{name} {given:.6}"))
        };
        let discounting = match rates {
            [Some(rho), Some(0.0)] => format!("Discounted at {}% a year", readable(rho * 100.0)),
            [None, Some(0.0)] => "Discounted at each scenario's own rate".into(),
            [rho, eta] => format!("Ramsey discounting with {} and {}", named("rho", rho), named("eta", eta)),
        };
        let bound = if self.bound_by_gdp { ", with damages bounded by GDP" } else { "" };
        let has_emissions = session.options().inputs.has_emissions();
        let what = match pulses {
            [pulse] if has_emissions => {
                format!("Net present damages of a tonne of {} emitted in {}", pulse.gas.formula(), pulse.year)
            }
            [pulse] => format!("Net present damages of a tonne emitted in {}", pulse.year),
            _ => "Mean net present damages of a tonne of each gas, in the year that it is emitted".into(),
        };
        let sizes = pulses
            .iter()
            .dedup_by(|a, b| a.gas == b.gas)
            .map(|pulse| format!("{} tonnes of {}", readable(pulse.size()), pulse.gas.formula()));
        let lines = [
            Some(format!("{what}, in {} dollars", pack.dollar_year())),
            Some(format!("{discounting}{bound}. Pack {}", pack.manifest().name)),
            session.first_pack().ensemble.assumed.as_ref().map(|_| format!("Assumptions: {}", session.assumptions())),
            has_emissions.then(|| format!("From FaIR, with a pulse of {}", in_words(sizes))),
        ];
        lines.into_iter().flatten().collect()
    }
}

fn check_ozone(session: &Session, pulses: &[Pulse]) -> Result<()> {
    needs(&[("--ozone", true)], ("--emissions", session.options().inputs.has_emissions()))?;
    needs(&[("--ozone", true)], ("a session that was opened with --methane", session.model("methane").is_some()))?;
    let is_covered = pulses.iter().all(|pulse| pulse.year >= methane::FIRST_YEAR);
    require(is_covered, format!("with --ozone, --pulse-year must be {} or later", methane::FIRST_YEAR))
}

/// The columns of `scenarios` whose values are alternatives and are never pooled, and how many alternatives they make.
fn sides_of(session: &Session) -> (Vec<&'static str>, usize) {
    let ensemble = &session.first_pack().ensemble;
    let pathways = ensemble.simulation().map_or(1, |simulation| simulation.design().pathways.len());
    let counts = [("pathway", pathways), ("economy", ensemble.alternative_economies())];
    (counts.iter().filter(|(_, count)| *count > 1).map(|(column, _)| *column).collect(), counts[0].1 * counts[1].1)
}

/// Which uncertainty matters for one pulse's cost, if something varies. `state` has `per_tonne`.
async fn what_matters(session: &Session, state: &SessionState) -> Result<Vec<String>> {
    let ensemble = &session.first_pack().ensemble;
    let sensitivity = Sensitivity::of(ensemble, true);
    let (sides, alternatives) = sides_of(session);
    if !sensitivity.is_wanted(ensemble) {
        return Ok(Vec::new());
    } else if let Some(lack) = sensitivity.lack(state, alternatives).await? {
        return Ok(vec![lack]);
    }
    let side = if sides.is_empty() { "''".into() } else { sides.join(" || ', ' || ") };
    let costs = format!(
        "SELECT scenario, {side} AS side, sum(npd) AS value FROM per_tonne JOIN scenarios USING (scenario) GROUP BY 1, 2"
    );
    sensitivity.lines(state, &costs, "the cost of a tonne", session.max_year().min(USUAL_LAST_YEAR), None).await
}

/// What the result leaves out.
fn scope(session: &Session, pulses: &[Pulse], area: &Area) -> String {
    let sectors = counted_sectors(&session.first_pack().ensemble).len();
    let first =
        pulses.iter().map(|pulse| pulse.year).all_equal_value().map_or("each pulse".into(), |year| year.to_string());
    format!(
        "This covers only {} and {sectors} sectors, from {first} to {}. It is not a global social cost of carbon.",
        area.phrase,
        session.max_year()
    )
}
