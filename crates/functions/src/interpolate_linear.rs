//! Linear interpolation.

use datafusion::arrow::array::Float64Array;
use datafusion::error::Result;
use datafusion_macros::user_doc;

use super::scalar::{Arguments, scalar_function};
use bydegree_pack::between;

#[user_doc(
    doc_section(label = "Climate damages"),
    description = "The value at `x`: linear between the points, and flat beyond them.",
    syntax_example = "interpolate_linear(x, xs, ys)",
    sql_example = r#"```console
$ bydegree sql "SELECT interpolate_linear(2030, [2010, 2050], [300, 380]) AS pop"
pop
---
340
```"#
)]
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct InterpolateLinear;

scalar_function!(InterpolateLinear, "interpolate_linear", [Number, List, List]);

impl InterpolateLinear {
    fn evaluate(arguments: &Arguments) -> Result<Float64Array> {
        arguments.look_up(false, |x, points, _| {
            Some(match points.reaching(x) {
                0 => points.get(0).1,
                next if next < points.xs.len() => between(x, points.get(next - 1), points.get(next)),
                _ => points.last().1,
            })
        })
    }
}
