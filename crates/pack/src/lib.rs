//! Packs: damage functions and the tables around them, as data. `docs/reference/formats.md` describes the format.

mod builder;
mod checked;
mod contents;
pub mod dataset;
mod home;
mod import;
mod labels;
mod manifest;
mod open;
mod profile;
mod rules;
pub mod saving;
pub mod schema;
pub mod sectors;
pub mod shapes;
mod table;
mod timeline;

pub use builder::{Cell, PackBuilder, Storage};
pub use checked::{Conversion, Pack};
pub use contents::{Contents, Curve, Driver, Place, SeaCurve, Series, Valuation, Variant};
pub use home::Home;
pub use import::{RELEASES, Release};
pub use labels::{ALL, MAIN, NOT_APPLICABLE};
pub use manifest::BUILT_IN;
pub use manifest::{Defaults, FORMAT_VERSION, Manifest};
pub use table::PackTable;
pub use timeline::{Timeline, between};

/// The first year with results.
pub const FIRST_YEAR: i32 = 2010;
/// The last year that a run may reach.
pub const LAST_YEAR: i32 = 2300;
/// That of a run, unless its pack or its user has another.
pub const USUAL_LAST_YEAR: i32 = 2100;
/// Degrees of warming in the contiguous US for each degree of global warming.
pub const CONUS_PER_GLOBAL: f64 = 1.421;
/// FrEDI's label for the model of a series that sea level drives.
pub const SEA_MODEL: &str = "Interpolation";
