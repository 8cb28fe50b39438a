//! Damages with the climate held at each of several levels, under the scenarios' own economies.

use std::sync::Arc;

use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::{LogicalPlan, Union};

use super::call::{Call, plan};
use crate::models::fredi::schema::PackSchema;
use bydegree_core::notes::Notes;
use bydegree_scenario::climate::CONUS_PER_GLOBAL;
use bydegree_sql::{bind, float};

/// As [`by_degree`], for a query that gives the range across climate models.
pub fn with_range(call: &Call, state: &SessionState) -> Result<LogicalPlan> {
    let schema = PackSchema::default_of(state)?;
    let pack = &schema.ensemble.pack;
    if let Some(notes) = state.config().get_extension::<Notes>().filter(|_| !pack.has_range_of_models()) {
        let text = format!(
            "the pack {} has one climate model, so it has no range across models: lowest_model and highest_model only repeat the mean",
            pack.manifest().name
        );
        notes.note_once(&text);
    }
    by_degree(call, state)
}

pub fn by_degree(call: &Call, state: &SessionState) -> Result<LogicalPlan> {
    let is_global = call.argument("scale") == "global";
    let usual = if is_global { "1.5,2,3,4" } else { "1,2,3,4,5,6" };
    let levels = Some(call.argument("levels")).filter(|levels| !levels.is_empty()).unwrap_or(usual);
    let schema = PackSchema::default_of(state)?;
    let offset = schema.setting.preindustrial_c;
    if is_global {
        schema.ensemble.notes.note_once(&format!(
            "global warming is counted from pre-industrial times, which are taken to be {offset} °C cooler than 1986-2005. \
             FrEDI's report has 0.454 and the IPCC's AR6 has 0.69, and --preindustrial sets it"
        ));
    }
    at_levels(call, state, levels, |degrees| {
        (if is_global { (degrees - offset) * CONUS_PER_GLOBAL } else { degrees }, 0.0)
    })
}

pub fn by_height(call: &Call, state: &SessionState) -> Result<LogicalPlan> {
    at_levels(call, state, call.argument("levels"), |slr_cm| (0.0, slr_cm))
}

/// `climate` gives a level's CONUS warming and sea level.
fn at_levels(
    call: &Call,
    state: &SessionState,
    levels: &str,
    climate: impl Fn(f64) -> (f64, f64),
) -> Result<LogicalPlan> {
    let schema = PackSchema::default_of(state)?;
    let mut plans = Vec::new();
    for level in levels.split(',').filter_map(|level| level.parse().ok()) {
        let (temp_c, slr_cm) = climate(level);
        let fixed = PackSchema::new(schema.ensemble.with_fixed_climate(temp_c, slr_cm), Vec::new(), &schema.setting)?;
        plans.push(Arc::new(plan(
            &fixed.state()?,
            &bind(&call.sql, &[("level", float(level)), ("temp_c", float(temp_c))]),
        )?));
    }
    if let [only] = &plans[..] {
        Ok(LogicalPlan::clone(only))
    } else {
        Union::try_new_with_loose_types(plans).map(LogicalPlan::Union)
    }
}
