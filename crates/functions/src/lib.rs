//! The SQL functions: one a file, beside its documentation. `docs/reference/functions.md` is generated from them.

mod conus_from_global;
mod degree_lookup;
mod difference_in_risk;
mod discount_factor;
mod global_from_conus;
mod interpolate_linear;
mod lists;
mod median;
mod moments;
mod present_value;
mod quantile;
mod ramsey_factor;
mod ranked;
mod samples;
mod scalar;
mod sea_level_from_temp;
mod sea_level_lookup;
mod vsl;
mod weighted_quantile;

pub use lists::Lists;
pub use samples::lists_of;
use std::fmt::Write;

use datafusion::functions::math::signum;
use datafusion::functions_aggregate::variance::var_samp_udaf;
use datafusion::logical_expr::{AggregateUDF, Documentation, ScalarUDF, WindowUDF};
use datafusion::prelude::SessionContext;
pub use quantile::type_7;

fn scalars() -> [ScalarUDF; 9] {
    [
        degree_lookup::DegreeLookup.into(),
        sea_level_lookup::SeaLevelLookup.into(),
        interpolate_linear::InterpolateLinear.into(),
        vsl::Vsl.into(),
        conus_from_global::ConusFromGlobal.into(),
        global_from_conus::GlobalFromConus.into(),
        discount_factor::DiscountFactor.into(),
        ramsey_factor::RamseyFactor.into(),
        difference_in_risk::DifferenceInRisk.into(),
    ]
}

/// Adds the functions to any DataFusion context.
pub fn register(context: &SessionContext) {
    scalars().into_iter().for_each(|function| context.register_udf(function));
    context.register_udaf(weighted_quantile::WeightedQuantile.into());
    context.register_udaf(present_value::PresentValue.into());
    context.register_udaf(median::Median::default().into());
    context.register_udwf(sea_level_from_temp::SeaLevelFromTemp.into());
    quantile::NAMES.into_iter().for_each(|name| context.register_udaf(quantile::Quantile { name }.into()));
    ranked::NAMES.into_iter().for_each(|name| context.register_udaf(ranked::Ranked { name }.into()));
    use moments::Moment::{Kurtosis, Product, Skewness};
    [Product, Skewness, Kurtosis].into_iter().for_each(|moment| context.register_udaf(moment.into()));
    // The standard's names for two of DataFusion's own.
    context.register_udaf(AggregateUDF::clone(&var_samp_udaf()).with_aliases(["variance"]));
    context.register_udf(ScalarUDF::clone(&signum()).with_aliases(["sign"]));
}

/// The function reference, in Markdown.
pub fn reference() -> String {
    let scalars = scalars();
    let window = WindowUDF::from(sea_level_from_temp::SeaLevelFromTemp);
    let aggregates = [
        AggregateUDF::from(quantile::Quantile { name: quantile::NAMES[0] }),
        ranked::Ranked { name: ranked::NAMES[0] }.into(),
        weighted_quantile::WeightedQuantile.into(),
        present_value::PresentValue.into(),
    ];
    let named = scalars.iter().map(|function| (function.name(), function.documentation()));
    let mut page = String::from(
        "# Functions\n\n<!-- Generated from crates/functions. To refresh: BYDEGREE_BLESS=1 cargo test docs -->\n\n\
         These work in any query, beside DataFusion's own. A null argument gives null unless the entry says otherwise.\n",
    );
    for (name, documentation) in named
        .chain([(window.name(), window.documentation())])
        .chain(aggregates.iter().map(|function| (function.name(), function.documentation())))
    {
        if let Some(Documentation { description, syntax_example, sql_example: Some(example), .. }) = documentation {
            write!(page, "\n## {name}\n\n`{syntax_example}`\n\n{description}\n\n{example}\n").ok();
        }
    }
    page
}
