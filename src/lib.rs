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
#[doc(hidden)]
pub mod cli;
mod engine;
mod error;
pub mod functions;
mod io;
mod notes;
mod optimizer;
mod pack;
mod report;
mod scenario;

pub use binning::Study;
pub use datafusion;
pub use engine::{Aggregation, Discounting, Options, Session, VIEWS, View};
pub use error::{Error, Result};
pub use io::read::Decimal;
pub use io::write::{Format, Output};
pub use notes::{Note, Notes};
pub use pack::{Defaults, FORMAT_VERSION, Home, Manifest, Pack, RELEASES, Release};
pub use report::{Chart, ChartKind, Figure, report};
pub use scenario::{Inputs, PopArea, Progress, Rebase, TempType};
