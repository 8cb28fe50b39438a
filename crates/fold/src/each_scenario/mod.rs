//! Windows and aggregates that keep scenarios apart, done within the batches that already hold whole scenarios.
//!
//! ```text
//! Aggregate: by scenario
//!   Window: by scenario, in order of year                    EachScenario: fold, window, aggregate
//!     Fold                                     becomes         ScenarioScan
//!       ScenarioScan
//! ```
//!
//! Nothing is exchanged, sorted as a whole or kept from one batch to the next. All the steps down to the scan are in one
//! operator, as DataFusion's own may cut a batch anywhere. [`step`] has their work, but for that of a [`window`].

mod exec;
mod step;
mod window;

use std::sync::Arc;

use datafusion::physical_plan::ExecutionPlan;
use exec::EachScenarioExec;
use step::Step;

use bydegree_scenario::{Column, ScenarioScanExec};

/// A batch cannot be less than one scenario, which may then have up to so many rows.
const MOST_ROWS: usize = 1 << 18;

/// A scan, and steps that each make one batch of whole scenarios from another.
#[derive(Debug, Clone)]
struct Chain {
    scan: Arc<dyn ExecutionPlan>,
    /// The scan's column of ids.
    scenario: usize,
    steps: Vec<Step>,
    /// Which of the last step's columns are the scenario.
    ids: Vec<bool>,
}

impl Chain {
    fn of(plan: &Arc<dyn ExecutionPlan>) -> Option<Self> {
        if let Some(ours) = plan.downcast_ref::<EachScenarioExec>() {
            return Some(Chain::clone(&ours.chain));
        } else if let Some(ScenarioScanExec { scan, .. }) = plan.downcast_ref() {
            let ids: Vec<_> =
                scan.columns[..scan.shown].iter().map(|column| matches!(column, Column::Scenario)).collect();
            return Some(Self {
                scan: Arc::clone(plan),
                scenario: ids.iter().position(|is| *is)?,
                steps: Vec::new(),
                ids,
            });
        } else if ["CooperativeExec", "FenceExec"].contains(&plan.name()) {
            return Self::of(plan.children()[0]);
        }
        let (step, input) = Step::of(plan)?;
        let mut chain = Self::of(&input)?;
        chain.ids = step.ids(&chain.ids)?;
        chain.steps.push(step);
        Some(chain)
    }

    /// How many rows its steps make, at most, of some rows of one scenario.
    fn rows_from(&self, rows: usize) -> usize {
        self.steps.iter().fold(rows, |rows, step| step.rows_from(rows)).max(rows)
    }
}

pub fn replacement(plan: &Arc<dyn ExecutionPlan>) -> Option<Arc<dyn ExecutionPlan>> {
    Step::of(plan).filter(|(step, _)| step.is_of_many_rows())?;
    let chain = Chain::of(plan)?;
    let years = chain.scan.downcast_ref::<ScenarioScanExec>()?.scan.years.clone().count();
    (chain.rows_from(years) <= MOST_ROWS).then(|| Arc::new(EachScenarioExec::new(chain, plan.schema())) as _)
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use crate::example::{answer, assert_answers_stay};

    const GAPPY: &str = "(SELECT *, nullif(t % 5, 3) AS gappy, year / 2 AS half FROM drivers WHERE t % 7 <> 0)";

    #[tokio::test]
    async fn aggregates_give_what_datafusions_give() {
        let queries = [
            format!(
                "SELECT scenario, gappy > 1, sum(gappy), count(DISTINCT gappy), median(t) FROM {GAPPY} GROUP BY 1, 2"
            ),
            "SELECT scenario, min(year) FILTER (WHERE t > 30) FROM drivers GROUP BY 1".into(),
            "SELECT DISTINCT scenario AS id, year / 2 FROM drivers".into(),
            "SELECT scenario, sum(t) FROM drivers WHERE t * t < 0 GROUP BY 1".into(),
        ];
        assert_answers_stay("EachScenarioExec", &queries).await;
    }

    #[tokio::test]
    async fn windows_give_what_datafusions_give() {
        let calls =
            "sum(gappy) OVER w, avg(gappy) OVER w, sum(t) FILTER (WHERE t > 9) OVER w, sum(year) OVER w, max(t) OVER w";
        let windows = [
            "scenario",
            "half, scenario",
            "scenario ORDER BY year DESC",
            "scenario ORDER BY half",
            "scenario ORDER BY gappy NULLS FIRST",
            "scenario ORDER BY year ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING",
            "scenario ORDER BY year ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING",
            "scenario ORDER BY year ROWS BETWEEN 1 FOLLOWING AND 2 FOLLOWING",
            "scenario ORDER BY year RANGE BETWEEN 1 PRECEDING AND CURRENT ROW",
            "scenario ORDER BY half RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING",
        ];
        let others = ("lag(t) OVER w, rank() OVER w, first_value(t) OVER w", "scenario ORDER BY t DESC");
        let query = |(calls, window): (&str, &str)| {
            let calls = calls.replace("OVER w", &format!("OVER (PARTITION BY {window})"));
            format!("SELECT scenario, year, {calls} FROM {GAPPY}")
        };
        let queries = windows.map(|window| (calls, window)).into_iter().chain([others]).map(query).collect_vec();
        assert_answers_stay("EachScenarioExec", &queries).await;
    }

    #[tokio::test]
    async fn what_mixes_scenarios_is_left_alone() {
        for query in [
            "SELECT sum(t) OVER (PARTITION BY year ORDER BY scenario) FROM drivers",
            "SELECT sum(t) FROM (SELECT scenario / 2 AS scenario, t FROM drivers) GROUP BY scenario",
            "SELECT sum(t) FROM drivers GROUP BY ROLLUP (scenario)",
            "SELECT sum(t) FROM (SELECT * FROM drivers UNION ALL SELECT * FROM drivers) GROUP BY scenario",
        ] {
            assert!(!answer(&format!("EXPLAIN {query}"), true).await.contains("EachScenarioExec"));
        }
    }
}
