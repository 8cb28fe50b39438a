//! The topics of a session's options. A question takes some of them, and its command's help shows those alone.

use bydegree_core::request::Topic;

pub use bydegree_scenario::topics::*;

pub const DOLLARS: Topic = Topic("Dollars");
pub const DEGREES: Topic = Topic("Degrees of global warming");
pub const PLAIN: Topic = Topic("The fast path");
pub const LIMITS: Topic = Topic("Engine");
pub const CLUSTER: Topic = Topic("Cluster");

/// Those that every model takes.
pub const OF_ANY: &[Topic] = &[READING, LIMITS];
/// With those, all that a pack needs to give one sector's damages.
pub const OF_PACKS: &[Topic] = &[PACKS, CLIMATE, EMISSIONS, ECONOMY, POPULATION, YEARS, DOLLARS, ASSUMPTIONS];
/// The two ways to give a policy.
pub const OF_POLICY: &[Topic] = &[POLICY, CHANGE];
