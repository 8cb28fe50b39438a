//! What a file says of its values, wherever it says so: their unit, baseline, dollars, country and subject.
//!
//! ```text
//! Global mean sea level rise since 2000 (mm)     a title: the baseline is ours, and values are multiplied by 0.1
//! year,Warming (°C above 1850-1900)              a name: another baseline, so the run stops until it is rebased
//! ...,billion US$2005/yr,...                     a unit: billions, of dollars that need a deflator
//! ```
//!
//! Each is either applied or stops the run. So do two that disagree, and one that speaks of such things and is not understood.

mod baseline;
pub mod countries;
mod dollars;
pub mod gases;
mod judging;
mod label;
mod masses;
mod phrase;
pub mod subject;
pub mod units;
mod weighing;

pub use gases::Gases;
pub use judging::judge;
pub use label::Label;
pub use phrase::LabelKind;
