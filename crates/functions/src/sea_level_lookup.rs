//! An impact between the two sea-level scenarios that bracket a height.

use datafusion::arrow::array::Float64Array;
use datafusion::error::Result;
use datafusion_macros::user_doc;

use super::scalar::{Arguments, scalar_function};
use bydegree_pack::between;

#[user_doc(
    doc_section(label = "Climate damages"),
    description = "The impact at a height, given the heights and impacts of one year's scenarios, lowest first: linear between the two that bracket it. \
A height that several scenarios share takes the first one's impact. Below the lowest it is flat; above the highest the last slope continues.",
    syntax_example = "sea_level_lookup(slr_cm, heights_cm, impacts)",
    sql_example = r#"```console
$ bydegree sql "SELECT sea_level_lookup(20, [0, 16, 24], [0, 100, 300]) AS impact"
impact
------
   200
```"#
)]
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct SeaLevelLookup;

scalar_function!(SeaLevelLookup, "sea_level_lookup", [Number, List, List]);

impl SeaLevelLookup {
    fn evaluate(arguments: &Arguments) -> Result<Float64Array> {
        arguments.look_up(true, |slr_cm, points, _| {
            Some(match (points.reaching(slr_cm), points.reaching(points.last().0)) {
                (0, _) => points.get(0).1,
                (next, _) if next < points.xs.len() => between(slr_cm, points.get(next - 1), points.get(next)),
                (_, 0) => points.last().1,
                (_, top) => between(slr_cm, points.get(top - 1), points.last()),
            })
        })
    }
}
