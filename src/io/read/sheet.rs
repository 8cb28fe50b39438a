//! One table of one file, in any format.

use datafusion::arrow::datatypes::SchemaRef;

use super::numbers::Decimal;
use super::rows::Rows;
use crate::error::Result;

pub struct Sheet {
    /// The file's name, and the worksheet's or data frame's if it holds several.
    pub name: String,
    pub schema: SchemaRef,
    pub decimal: Decimal,
    /// Whether the format has no column types, so that every column is text.
    pub is_text: bool,
    /// What was assumed or left out in reading it.
    pub caveats: Vec<String>,
    pub parts: Box<dyn Iterator<Item = Result<Rows>> + Send>,
}
