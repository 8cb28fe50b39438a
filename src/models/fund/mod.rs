//! FUND, the model of David Anthoff and Richard Tol, and Ackerman and Munitz's (2011) analysis of it, as the SQL schema `fund`.
//!
//! Each year feeds back on the next, so the model is Rust: [`components`] step a [`state::Year`] on, under one draw of
//! the [`parameters`]. [`tables`] offers the runs to SQL, where `sql/` discounts them and takes them apart.

mod answer;
mod categories;
#[cfg(feature = "charts")]
pub mod charts;
mod components;
mod diagnostics;
mod distribution;
mod experiments;
mod files;
mod inputs;
mod model;
mod parameters;
mod questions;
mod register;
mod release;
mod setup;
mod social_costs;
mod state;
mod tables;

pub use answer::{FundPart, SocialCosts};
pub use inputs::{Agriculture, DamageFunction, FUND, FundInputs};
pub use questions::{FundCheck, FundCost, FundDiagnosis, FundExperiments};
pub(crate) use register::MODEL;
pub(crate) use release::DATASET;
pub(crate) use social_costs::at_rates;

use super::lanes::Lanes as ByRegion;

/// In the order of the publisher's files.
const REGIONS: [&str; 16] =
    ["USA", "CAN", "WEU", "JPK", "ANZ", "EEU", "FSU", "MDE", "CAM", "LAM", "SAS", "SEA", "CHI", "MAF", "SSA", "SIS"];
const FIRST_YEAR: i32 = 1950;
const LAST_YEAR: i32 = 3000;

/// A region's place in [`REGIONS`]. FUND's documentation calls two of them by other names.
fn region_named(name: &str) -> Option<usize> {
    let name = match &*name.trim().to_ascii_uppercase() {
        "SAM" => "LAM".to_owned(),
        "NAF" => "MAF".to_owned(),
        other => other.to_owned(),
    };
    REGIONS.iter().position(|region| *region == name)
}

/// A struct of numbers that can also be listed by name.
macro_rules! numbers {
    ($(#[$doc:meta])* $name:ident: $value:ty { $($(#[$field_doc:meta])* $field:ident),+ $(,)? }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default)]
        pub struct $name {
            $($(#[$field_doc])* pub $field: $value),+
        }

        impl $crate::models::fund::Numbers<{ [$(stringify!($field)),+].len() }> for $name {
            type Value = $value;

            const NAMES: &[&str] = &[$(stringify!($field)),+];

            fn from_fn(mut value: impl FnMut(&'static str) -> $value) -> Self {
                Self { $($field: value(stringify!($field))),+ }
            }

            fn values(&self) -> [$value; [$(stringify!($field)),+].len()] {
                [$(self.$field),+]
            }
        }
    };
}
use numbers;

trait Numbers<const N: usize> {
    type Value;

    const NAMES: &[&str];
    fn from_fn(value: impl FnMut(&'static str) -> Self::Value) -> Self;
    fn values(&self) -> [Self::Value; N];
}
