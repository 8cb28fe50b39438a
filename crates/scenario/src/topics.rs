//! The topics of the options of scenarios.

use bydegree_core::request::Topic;

pub const CLIMATE: Topic = Topic("Climate");
pub const EMISSIONS: Topic = Topic("Emissions");
pub const POPULATION: Topic = Topic("Population");
pub const ECONOMY: Topic = Topic("Economy");
pub const YEARS: Topic = Topic("Years");
pub const POLICY: Topic = Topic("A policy's climate");
pub const CHANGE: Topic = Topic("A change in emissions");
pub const PULSE: Topic = Topic("A pulse's climate");
pub const PACKS: Topic = Topic("Damage functions");
pub const TOTALS: Topic = Topic("Totals");
pub const READING: Topic = Topic("Reading and checking");
pub const ASSUMPTIONS: Topic = Topic("Uncertain assumptions");
