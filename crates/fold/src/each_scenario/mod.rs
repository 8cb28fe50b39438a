//! Windows, joins and aggregates that keep scenarios apart, done within batches that hold whole scenarios.
//!
//! ```text
//! Aggregate: by scenario
//!   Window: by scenario, in order of year
//!     Join: on scenario and year                             EachScenario: folds, join, window, aggregate
//!       Fold                                   becomes         ScenarioScan
//!         ScenarioScan                                         ScenarioScan
//!       Fold
//!         ScenarioScan
//! ```
//!
//! Nothing is exchanged, sorted as a whole or kept from one batch to the next. All the steps down to the scans are in one
//! operator, as DataFusion's own may cut a batch anywhere.
//!
//! - [`tree`] finds the steps, and tells by their columns' [`roles`] that they keep scenarios apart.
//! - [`program`] does their work, but for that of a [`window`], a [`join`] or a [`family`] of folds. [`exec`] feeds it.
//! - [`together`] does that of several plans in one pass.

mod exec;
mod family;
mod join;
mod program;
mod roles;
mod together;
mod tree;
mod window;

use std::sync::Arc;

use datafusion::physical_plan::ExecutionPlan;
use exec::EachScenarioExec;
use program::Program;
pub use together::share_scans;
use tree::Tree;

pub fn replacement(plan: &Arc<dyn ExecutionPlan>) -> Option<Arc<dyn ExecutionPlan>> {
    let is_new = !["EachScenarioExec", "CooperativeExec", "FenceExec"].contains(&plan.name());
    let tree = is_new.then(|| Tree::of(plan))?.filter(Tree::gathers)?;
    Some(Arc::new(EachScenarioExec::new(Program::new(tree)?)))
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
    async fn joins_give_what_datafusions_give() {
        let kinds = ["", "LEFT", "RIGHT", "FULL", "LEFT SEMI", "LEFT ANTI", "RIGHT SEMI", "RIGHT ANTI"];
        let conditions = ["a.year = b.year", "a.year = b.year + 1", "a.half = b.half AND a.gappy < b.t", "a.t > b.t"];
        let right = "(SELECT *, year / 2 AS half FROM drivers WHERE scenario % 4 <> 0 AND year > 2010)";
        let query = |(kind, condition)| {
            format!("SELECT * FROM {GAPPY} AS a {kind} JOIN {right} AS b ON a.scenario = b.scenario AND {condition}")
        };
        assert_answers_stay(
            "EachScenarioExec",
            &kinds.into_iter().cartesian_product(conditions).map(query).collect_vec(),
        )
        .await;
    }

    #[tokio::test]
    async fn unions_and_known_rows_may_be_beneath_an_aggregate() {
        let sources = [
            "(SELECT * FROM drivers WHERE scenario < 9 UNION ALL SELECT scenario, year, -t FROM drivers WHERE year > 2011)",
            "drivers, (VALUES (1), (2))",
            "drivers LEFT JOIN (VALUES (2011, 2013), (2012, 2012)) AS eras(a, b) ON year BETWEEN a AND b",
        ];
        let queries = sources.map(|source| format!("SELECT scenario, sum(t), count(*) FROM {source} GROUP BY 1"));
        assert_answers_stay("EachScenarioExec", &queries).await;
    }

    #[tokio::test]
    async fn what_mixes_scenarios_is_left_alone() {
        for query in [
            "SELECT sum(t) OVER (PARTITION BY year ORDER BY scenario) FROM drivers",
            "SELECT sum(t) FROM (SELECT scenario / 2 AS scenario, t FROM drivers) GROUP BY scenario",
            "SELECT sum(t) FROM drivers GROUP BY ROLLUP (scenario)",
            "SELECT sum(t) FROM (SELECT * FROM drivers UNION ALL SELECT 1, 2, 3) GROUP BY scenario",
            "SELECT * FROM drivers AS a JOIN drivers AS b ON a.scenario = b.scenario + 1",
            "SELECT sum(t) FROM drivers RIGHT JOIN (VALUES (2011), (1)) AS own(a) ON year > a GROUP BY scenario",
        ] {
            assert!(!answer(&format!("EXPLAIN {query}"), true).await.contains("EachScenarioExec"));
        }
    }
}
