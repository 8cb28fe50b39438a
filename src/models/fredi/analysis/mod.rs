//! Table functions: queries in `sql/` with `$parameters`.

mod all_but;
mod call;
mod first_order;
mod fixed_climate;
mod lent_economy;
mod parts;
mod rates;
mod sequence;
mod tail;
mod template;
mod variance;

pub use first_order::fewest_scenarios;
pub use sequence::Sequence;
pub use template::TEMPLATES;
