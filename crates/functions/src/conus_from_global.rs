//! Global warming to CONUS warming.

use datafusion::arrow::array::Float64Array;
use datafusion::error::Result;
use datafusion_macros::user_doc;

use super::scalar::{Arguments, scalar_function};
use bydegree_scenario::climate::CONUS_PER_GLOBAL;

#[user_doc(
    doc_section(label = "Climate damages"),
    description = "Warming in the contiguous US for some global warming, both above 1986-2005: 1.421 times as much.",
    syntax_example = "conus_from_global(temp_global_c)",
    sql_example = r#"```console
$ bydegree sql "SELECT conus_from_global(2) AS temp_c"
temp_c
------
 2.842
```"#
)]
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct ConusFromGlobal;

scalar_function!(ConusFromGlobal, "conus_from_global", [Number]);

impl ConusFromGlobal {
    fn evaluate(arguments: &Arguments) -> Result<Float64Array> {
        Ok(arguments.map(|[temp_global_c]| temp_global_c * CONUS_PER_GLOBAL))
    }
}
