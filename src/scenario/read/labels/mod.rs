//! What a file says of its values, wherever it says so: their unit, baseline, dollars, country and subject.
//!
//! ```text
//! Global mean sea level rise since 2000 (mm)     a title: the baseline is ours, and values are multiplied by 0.1
//! year,Warming (°C above 1850-1900)              a name: another baseline, so the run stops until it is rebased
//! ...,billion US$2005/yr,...                     a unit: billions, of dollars that need a deflator
//! ```
//!
//! Each is either applied or stops the run. Where two disagree, the one nearer the values counts, and equals are an error.

mod baseline;
pub mod countries;
mod dollars;
mod judging;
mod label;
mod phrase;
pub mod subject;
mod units;

pub use judging::{check_footer, judge};
pub use label::Label;
pub use phrase::Kind;
