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
//!
//! Each command is one of the [`questions`]. A [`Call`] opens a session that suits it.
//!
//! ```
//! use bydegree::{Call, questions::FundDiagnosis};
//!
//! # #[tokio::main]
//! # async fn main() -> bydegree::Result<()> {
//! let mut call = Call::<FundDiagnosis>::default();
//! call.question.paper = true;
//! let reply = call.open().await?.ask(&call.question).await?;
//! assert!(reply.rows.count().await? > 30);
//! # Ok(())
//! # }
//! ```
//!
//! Any input can be rows in memory, under a name of your choice.
//!
//! ```
//! use std::sync::Arc;
//!
//! use bydegree::datafusion::arrow::array::{ArrayRef, Float64Array, Int32Array, RecordBatch};
//! use bydegree::{Options, Session};
//!
//! # #[tokio::main]
//! # async fn main() -> bydegree::Result<()> {
//! let years: ArrayRef = Arc::new(Int32Array::from(vec![2010, 2090]));
//! let degrees: ArrayRef = Arc::new(Float64Array::from(vec![0.5, 4.0]));
//! let warming = RecordBatch::try_from_iter([("year", years), ("temp_c_conus", degrees)])?;
//! let mut options = Options::default();
//! options.sources.insert("warming".into(), warming.into());
//! options.inputs.temp = Some("warming".into());
//! let session = Session::open(options).await?;
//! assert_eq!(session.sql("SELECT * FROM drivers WHERE temp_c = 4").await?.count().await?, 1);
//! # Ok(())
//! # }
//! ```

#![warn(missing_docs, clippy::too_many_lines)]
// Some of the core is there for the optional parts alone. A build with all of them finds what none uses.
#![cfg_attr(
    not(all(feature = "charts", feature = "cluster", feature = "serve", feature = "shell")),
    allow(dead_code, unused_imports)
)]

mod analyses;
mod binning;
#[cfg(feature = "charts")]
mod charts;
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cluster")]
mod cluster;
mod models;
#[cfg(feature = "serve")]
mod serve;
mod session;

/// What a session can be asked. The command and Python fill these same structs.
pub mod questions {
    pub use crate::analyses::npd::{DamagePart, NetPresentDamages, Pulses};
    pub use crate::analyses::sql::Sql;
    pub use crate::models::flex::{FlexComparison, FlexFit, FlexPanel, FlexProjection};
    pub use crate::models::fredi::answers::{Explain, Inspect, Run, SECTORS};
    pub use crate::models::fund::{FundCheck, FundCost, FundDiagnosis, FundExperiments};
    pub use crate::models::methane::{MethaneLevel, MethaneRun};
    pub use crate::models::rule::Rule;
    pub use crate::models::sv::{SvRun, SvTable};
    #[cfg(feature = "charts")]
    pub use crate::{analyses::pictures::Page, charts::Chart};
}

pub use analyses::call::{Call, Remote};
pub use analyses::sql::all_views;
pub use binning::Study;
pub use bydegree_core::error::{Error, ErrorKind, Result};
pub use bydegree_core::notes::{Note, Notes};
pub use bydegree_core::request::Input;
pub use bydegree_io::Source;
pub use bydegree_io::read::Decimal;
pub use bydegree_io::write::{Format, Output};
pub use bydegree_pack::{Home, Manifest, Pack};
pub use bydegree_scenario::{Extend, Inputs, Inspection, PopArea, Progress, Rebase, Sign, TempType};
pub use bydegree_sql::{View, bind_parameters};
#[cfg(feature = "charts")]
pub use charts::{Chart, ChartKind, Figure};
pub use datafusion;
pub use models::Gas;
pub use models::fair::Pulse;
pub use models::flex::{Constraint, FitOptions, FlexInputs, GammaResponse};
pub use models::fredi::answers::{Explain, Explanation};
pub use models::fredi::{Adaptation, Aggregation, Discounting, Ramsey};
pub use models::fund::{Agriculture, DamageFunction, FundInputs, FundPart, SocialCosts};
pub use models::methane::MethaneInputs;
pub use models::rule::RuleInputs;
pub use models::sv::SvInputs;
#[cfg(feature = "charts")]
pub use models::{
    flex::chart::flex_figure, fredi::charts::inputs_chart, fredi::page::Report, fund::charts::fund_figures,
    sv::charts::sv_report,
};
#[cfg(feature = "serve")]
pub use serve::{Server, ServerOptions};
pub use session::focus::{Focus, Per, Places};
pub use session::reply::{Reply, Summary};
pub use session::{Options, Question, Session, Work, data};
