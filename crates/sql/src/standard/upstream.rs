//! Each fault of DataFusion's that this folder works around. A test fails once it is mended there, so that its
//! workaround can be deleted.

use std::sync::Arc;

use datafusion::arrow::util::display::array_value_to_string;
use datafusion::error::Result;
use datafusion::execution::SessionStateBuilder;
use datafusion::prelude::{DataFrame, SessionConfig, SessionContext};
use itertools::Itertools;

/// One a line: the workaround, the upstream issue if one is known, a query, and its right answer.
const FAULTS: &str = include_str!("upstream.txt");

fn context(is_mended: bool) -> SessionContext {
    let state =
        SessionStateBuilder::new().with_config(SessionConfig::new().with_target_partitions(2)).with_default_features();
    SessionContext::new_with_state(
        if is_mended {
            super::mended(state, Arc::clone(SessionContext::new().state().query_planner()), Vec::new())
        } else {
            state
        }
        .build(),
    )
}

async fn answer(frame: Result<DataFrame>) -> String {
    let Ok(frame) = frame else { return "error".into() };
    let Ok(rows) = bydegree_core::arrays::collect(frame).await else { return "error".into() };
    let cell =
        |column, row| array_value_to_string(column, row).ok().filter(|text| !text.is_empty()).unwrap_or("null".into());
    (0..rows.num_rows()).map(|row| rows.columns().iter().map(|column| cell(column, row)).join(" ")).join(", ")
}

#[tokio::test]
async fn each_workaround_gives_the_right_answer_and_is_still_needed() {
    let (theirs, ours) = (context(false), context(true).state());
    let mut problems = Vec::new();
    for line in FAULTS.lines().filter(|line| !line.starts_with('#') && !line.is_empty()) {
        let (workaround, _, sql, right) = line.split(" | ").map(str::trim).collect_tuple().expect(line);
        let found = answer(crate::plan(&ours, sql).await.map(|plan| DataFrame::new(ours.clone(), plan))).await;
        if found != right {
            problems.push(format!("{workaround} gives {found}, not {right}: {sql}"));
        } else if answer(theirs.sql(sql).await).await == right {
            problems.push(format!("{workaround} is no longer needed for: {sql}"));
        }
    }
    assert!(problems.is_empty(), "{problems:#?}");
}

/// These show only by chance, or only in plans that we make. `tests/dialect/compare.py` found them, and can try again.
#[test]
fn the_workarounds_with_no_query_of_their_own_are_tried_again_with_each_version() {
    let untried = "the guards on joins that match nulls, and leaving out dynamic filters";
    assert!(datafusion::DATAFUSION_VERSION.starts_with("55."), "search for wrong answers without {untried}");
}
