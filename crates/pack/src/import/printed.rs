//! What the tables printed in EPA's report have in common.

pub const BILLION: f64 = 1e9;
pub const PLACE: &str = "National";
/// The year whose conditions Tables 10 and 11 print.
pub const PRINTED_YEAR: i32 = 2090;
