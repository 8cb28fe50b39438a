//! CONUS warming to global warming.

use datafusion::arrow::array::Float64Array;
use datafusion::error::Result;
use datafusion_macros::user_doc;

use super::scalar::{Arguments, scalar_function};
use bydegree_scenario::climate::CONUS_PER_GLOBAL;

#[user_doc(
    doc_section(label = "Climate damages"),
    description = "Global warming for some warming in the contiguous US, both above 1986-2005.",
    syntax_example = "global_from_conus(temp_c)",
    sql_example = r#"```console
$ bydegree sql "SELECT global_from_conus(2.842) AS temp_global_c"
temp_global_c
-------------
            2
```"#
)]
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct GlobalFromConus;

scalar_function!(GlobalFromConus, "global_from_conus", [Number]);

impl GlobalFromConus {
    fn evaluate(arguments: &Arguments) -> Result<Float64Array> {
        Ok(arguments.map(|[temp_c]| temp_c / CONUS_PER_GLOBAL))
    }
}
