//! Temperature binning: from a study's results to a pack. The steps are the views in `sql/`.

mod assemble;
mod inputs;
mod run;
mod steps;
mod study;

pub(crate) use steps::STEPS;
pub use study::Study;
