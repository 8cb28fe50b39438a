//! Climate damages by degree of warming, as SQL, across thousands of scenarios.
//!
//! A [`Session`] holds one or more packs of damage functions and an ensemble of scenarios, and answers SQL about them.
//!
//! ```
//! use bydegree::{Options, Session};
//!
//! # #[tokio::main]
//! # async fn main() -> bydegree::Result<()> {
//! let mut options = Options::default();
//! options.inputs.temp = Some("data/example/temp.csv".into());
//! let session = Session::open(options).await?;
//!
//! let fan = session.sql("SELECT year, median(annual_impacts) FROM totals GROUP BY year").await?;
//! assert_eq!(fan.count().await?, 81);
//! # Ok(())
//! # }
//! ```

#![warn(missing_docs)]

mod binning;
mod catalog;
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cluster")]
mod cluster;
mod engine;
mod error;
mod flex;
pub mod functions;
mod fund;
mod interrupt;
mod io;
mod notes;
mod optimizer;
mod pack;
mod random;
mod report;
mod scenario;
mod serve;
mod sql;
mod sv;

pub use binning::Study;
pub use catalog::View;
pub use datafusion;
pub use engine::{Aggregation, Discounting, Options, Session, VIEWS};
pub use error::{Error, Result};
pub use flex::{Constraint, FitOptions, FlexInputs, GammaResponse};
pub use fund::{Agriculture, DamageFunction, FundInputs, Gas};
pub use io::read::Decimal;
pub use io::write::{Format, Output};
pub use notes::{Note, Notes};
pub use pack::{Defaults, FORMAT_VERSION, Home, Manifest, Pack, RELEASES, Release};
pub use report::{Chart, ChartKind, Figure, report, sv_report};
pub use scenario::{Inputs, PopArea, Progress, Rebase, TempType};
pub use serve::{Server, ServerOptions};
pub use sv::SvInputs;
