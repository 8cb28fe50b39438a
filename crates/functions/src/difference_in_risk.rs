//! How much likelier a group is than everyone else to live where impacts are highest.

use datafusion::arrow::array::Float64Array;
use datafusion::error::Result;
use datafusion_macros::user_doc;

use super::scalar::{Arguments, scalar_function};

#[user_doc(
    doc_section(label = "Climate damages"),
    description = "`(high_sv / pop_sv) / (high_ref / pop_ref) - 1`: how much likelier a group (`sv`) is than everyone else (`ref`) \
to live in a high-impact area. It is null where that would divide by zero.",
    syntax_example = "difference_in_risk(high_sv, pop_sv, high_ref, pop_ref)",
    sql_example = r#"```console
$ bydegree sql "SELECT difference_in_risk(30, 100, 50, 200) AS difference"
difference
----------
       0.2
```"#
)]
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct DifferenceInRisk;

scalar_function!(DifferenceInRisk, "difference_in_risk", [Number, Number, Number, Number]);

impl DifferenceInRisk {
    fn evaluate(arguments: &Arguments) -> Result<Float64Array> {
        let differences =
            arguments.map(
                |[high_sv, pop_sv, high_ref, pop_ref]| {
                    if pop_ref == 0.0 { f64::NAN } else { (high_sv / pop_sv) / (high_ref / pop_ref) - 1.0 }
                },
            );
        Ok(differences.unary_opt(|difference| difference.is_finite().then_some(difference)))
    }
}
