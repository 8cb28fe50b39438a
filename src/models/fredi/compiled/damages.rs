//! The twin of `sql/damages.sql`.

use super::impacts::Grain;
use super::variant_damages;

pub const GRAIN: Grain = Grain { has_every_variant: false, ..variant_damages::GRAIN };
