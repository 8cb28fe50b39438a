//! From SQL text to a plan. Every statement, a user's or one of our own, is planned by [`plan_statement`].

mod addresses;
mod binding;
pub mod built_in;
mod catalog;
mod complexity;
mod confinement;
pub mod interrupt;
mod parameters;
mod planning;
mod refusal;
pub mod script;
mod standard;
mod syntax;
pub mod threads;
mod view;
pub mod walk;

pub use binding::{bind, float, identifier, quoted};
pub use catalog::{CATALOG, DEFAULT_SCHEMA, Tables, state_over};
pub use complexity::{check_tokens, check_tree};
pub use confinement::{check_statement, confine};
pub use parameters::bind_parameters;
pub use planning::{frame, parse, plan, plan_query, plan_statement};
pub use refusal::Refusal;
pub use standard::{Fences, register_inner_functions};
pub use standard::{OtherTypes, mended, parser, run_once, subquery_of, tokens, tokens_by_position};
pub use syntax::{folded, innermost, tables_in};
pub use view::View;

/// Deeply nested SQL needs more stack than threads get by default.
pub const STACK_BYTES: usize = 32 << 20;
