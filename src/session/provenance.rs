//! How a result was made, as keys and values that are stored with it.

use std::any::Any;

use clap::ValueEnum;
use datafusion::catalog::MemTable;
use datafusion::catalog::default_table_source::source_as_provider;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::execution::SessionState;
use datafusion::logical_expr::LogicalPlan;
use itertools::Itertools;
use serde_json::{Value, json};

use super::opened::Opened;
use super::options::Options;
use crate::models::fredi::{PackSchema, Packs};
use bydegree_core::error::keyword_of;
use bydegree_io::write::Provenance;
use bydegree_io::{names_a_file, redact, redact_options, redact_sql};
use bydegree_sql::{DEFAULT_SCHEMA, built_in};

fn without_nulls(mut value: Value) -> String {
    value.as_object_mut().into_iter().for_each(|object| object.retain(|_, value| !value.is_null()));
    value.to_string()
}

fn word(choice: Option<impl ValueEnum>) -> Option<String> {
    Some(choice?.to_possible_value()?.get_name().to_owned())
}

/// The session's packs, if a result may rest on them: if it reads one of their tables, or a table that was made in the
/// session once they were in use, or another model that has taken their defaults. `given` has the user's tables.
pub fn packs_behind<'a>(
    plan: &LogicalPlan,
    state: &SessionState,
    models: &'a Opened,
    given: &[(String, String)],
) -> Option<&'a Packs> {
    let is_of_pack = |step: &LogicalPlan| match step {
        LogicalPlan::TableScan(scan) => {
            let name = scan.table_name.table();
            let is_made_here = !names_a_file(name) && given.iter().all(|(other, _)| other != name);
            let schema = state.schema_for_ref(scan.table_name.clone());
            let is_built_in = |pack: &PackSchema| pack.is_built_in(name);
            schema.is_ok_and(|schema| (&*schema as &dyn Any).downcast_ref().is_some_and(is_built_in))
                || is_made_here
                    && source_as_provider(&scan.source).is_ok_and(|table| (&*table as &dyn Any).is::<MemTable>())
        }
        _ => built_in::view_of(step)
            .is_some_and(|view| view.owner.parse::<usize>().is_ok() || [DEFAULT_SCHEMA, "sv"].contains(&view.owner)),
    };
    let mut is_found = false;
    let look = |step: &LogicalPlan| {
        is_found |= is_of_pack(step);
        let is_passed = is_found || built_in::view_of(step).is_some();
        Ok(if is_passed { TreeNodeRecursion::Jump } else { TreeNodeRecursion::Continue })
    };
    plan.apply_with_subqueries(look).ok();
    models.packs().filter(|packs| is_found && packs.are_in_use())
}

/// `tables` holds the name and source of each of the user's tables.
pub fn describe(
    options: &Options,
    models: &Opened,
    packs: Option<&Packs>,
    tables: &[(String, String)],
    query: &str,
) -> Provenance {
    let inputs = &options.inputs;
    let first = packs.map(Packs::first);
    let each = |fact: fn(&bydegree_pack::Pack) -> String| packs.into_iter().flat_map(Packs::iter).map(fact).join(",");
    let listed = |list: &[String]| (!list.is_empty()).then(|| json!(list));
    let tables: serde_json::Map<_, _> = tables.iter().map(|(name, source)| (name.clone(), json!(source))).collect();
    let named: serde_json::Map<_, _> =
        options.sources.iter().map(|(name, source)| (name.clone(), json!(source.describe()))).collect();
    let emissions = inputs.emissions.iter().map(|input| input.source.clone()).collect_vec();
    let mut sources = json!({
        "tables": (!tables.is_empty()).then_some(tables), "sources": (!named.is_empty()).then_some(named),
        "emissions": listed(&emissions).map(redact_options),
    });
    let mut settings = json!({
        "slr_draws": inputs.slr_draws, "slr_seed": inputs.slr_draws.map(|_| inputs.slr_seed.unwrap_or_default()),
        "slr_rebase": inputs.slr_rebase.map(|rebase| rebase.to_string()),
        "elasticity": first.filter(|first| !first.ensemble.assumes("elasticity")).map(|first| first.setting.elasticity), "max_year": first.map(|first| first.ensemble.last_year).or(options.max_year),
        "temp_type": word(first.map(|first| first.ensemble.temp_type).or(inputs.temp_type)),
        "sectors": listed(&options.sectors), "variants": listed(&options.variants),
        "adaptation": word(options.adaptation), "preindustrial": options.preindustrial,
        "temp_rebase": inputs.temp_rebase.map(|rebase| rebase.to_string()),
        "gdp_deflator": inputs.gdp_deflator, "pop_area": word(inputs.pop_area), "cross": inputs.cross.then_some(true),
        "decimal": word(inputs.decimal), "encoding": inputs.encoding, "plain": options.plain.then_some(true),
        "extend": word(inputs.extension()), "emissions_change_sign": word(inputs.emissions_change_sign),
        "economy": listed(&inputs.economy), "vsl": inputs.vsl, "vary": listed(&inputs.vary), "sample": inputs.sample,
        "seed": inputs.is_drawn().then(|| inputs.seed.unwrap_or_default()),
        "fredi_conventions": inputs.fredi_conventions.then_some(true),
        "as_published": inputs.as_published.then_some(true), "unchecked": options.unchecked.then_some(true),
        "dollar_factor": first.and_then(|first| first.ensemble.pack.conversion).map(|conversion| conversion.factor),
    });
    for (flag, input) in inputs.each().chain(options.price_index.iter().map(|index| ("--price-index", index))) {
        let name = keyword_of(flag);
        if sources[&name].is_null() {
            sources[&name] = redact(&input.source).into();
        }
        settings[format!("{name}_pick")] = json!(listed(&input.picks));
        settings[format!("{name}_unit")] = json!(input.unit);
    }
    let facts = [
        ("version", env!("CARGO_PKG_VERSION").to_owned()),
        ("pack", each(|pack| pack.manifest().name.clone())),
        ("pack_sha256", each(|pack| pack.sha256().to_owned())),
        ("pack_source_sha256", each(|pack| pack.manifest().source_sha256.clone().unwrap_or_default())),
        ("dollar_year", each(|pack| pack.dollar_year().to_string())),
        ("inputs", without_nulls(sources)),
        ("options", without_nulls(settings)),
        ("query", redact_sql(query)),
    ];
    let of_packs = |key: &str| key.starts_with("pack") || key == "dollar_year";
    facts
        .into_iter()
        .filter(|(key, _)| first.is_some() || !of_packs(key))
        .chain(models.0.iter().filter_map(|(name, model)| Some((*name, Value::from(model.facts()?).to_string()))))
        .map(|(key, value)| (format!("bydegree.{key}"), value))
        .collect()
}
