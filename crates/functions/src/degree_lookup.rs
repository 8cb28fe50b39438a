//! A damage function by degree of warming.

use datafusion::arrow::array::Float64Array;
use datafusion::error::Result;
use datafusion_macros::user_doc;

use super::scalar::{Arguments, scalar_function};
use bydegree_pack::between;

#[user_doc(
    doc_section(label = "Climate damages"),
    description = "The impact at a temperature: linear through (0, 0) and the points, and 0 below 0 °C. Above the last point it is null, \
unless `extend_to_c` is given and not null: then the last slope continues to that temperature, and the curve is flat beyond.",
    syntax_example = "degree_lookup(temp_c, degrees, impacts [, extend_to_c])",
    sql_example = r#"```console
$ bydegree sql "SELECT degree_lookup(2.5, [1, 2], [10, 30], 30) AS impact"
impact
------
    40
```"#
)]
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct DegreeLookup;

scalar_function!(DegreeLookup, "degree_lookup", [Number, List, List, OptionalNumber]);

impl DegreeLookup {
    fn evaluate(arguments: &Arguments) -> Result<Float64Array> {
        arguments.look_up(false, |temp_c, points, row| {
            let before = |index: usize| if index == 0 { (0.0, 0.0) } else { points.get(index - 1) };
            let last = points.xs.len() - 1;
            match points.reaching(temp_c) {
                0 if temp_c <= 0.0 || points.xs[0] <= 0.0 => {
                    Some(if points.xs[0] > 0.0 { 0.0 } else { points.get(0).1 })
                }
                next if next <= last => Some(between(temp_c, before(next), points.get(next))),
                _ => Some(between(
                    temp_c.min(arguments.number(3, row)?.max(points.xs[last])),
                    before(last),
                    points.last(),
                )),
            }
        })
    }
}
