//! Table functions: queries in `sql/` with `$parameters`.

mod all_but;
mod call;
mod fixed_climate;
mod lent_economy;
mod sequence;
mod template;
mod variance;

pub use sequence::Sequence;
pub use template::TEMPLATES;
