//! Table functions: queries in `sql/analysis/` with `$parameters`.

mod all_but;
mod fixed_climate;
mod sequence;
mod template;

use datafusion::prelude::{SessionContext};
pub use template::{TEMPLATES};

pub fn register(context: &SessionContext) {
    for template in TEMPLATES {
        context.register_udtf(template.view.name, std::sync::Arc::new(template));
    }
}
