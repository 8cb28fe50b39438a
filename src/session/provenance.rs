//! How a result was made, as keys and values that are stored with it.

use std::sync::{Arc};

use clap::{ValueEnum};
use itertools::{Itertools};
use serde_json::{Value, json};

use super::options::{Options};
use crate::models::fredi::schema::{PackSchema};
use crate::io::{redact};
use crate::io::write::{Provenance};
use crate::models::schema::{ModelSchema};



fn without_nulls(mut value: Value) -> String {
    value.as_object_mut().into_iter().for_each(|object| object.retain(|_, value| !value.is_null()));
    value.to_string()
}

fn word(choice: Option<impl ValueEnum>) -> Option<String> {
    Some(choice?.to_possible_value()?.get_name().to_owned())
}

/// `tables` holds the name and source of each of the user's tables.
pub fn describe(
    options: &Options,
    schemas: &[Arc<PackSchema>],
    models: &[(&'static str, Arc<ModelSchema>)],
    tables: &[(String, String)],
    query: &str,
) -> Provenance {
    let (inputs, first) = (&options.inputs, schemas.first());
    let each =
        |fact: fn(&crate::pack::Pack) -> String| schemas.iter().map(|schema| fact(&schema.ensemble.pack)).join(",");
    let source = |source: &Option<String>| source.as_deref().map(redact);
    let listed = |list: &[String]| (!list.is_empty()).then(|| json!(list));
    let tables: serde_json::Map<_, _> =
        tables.iter().map(|(name, source)| (name.clone(), json!(redact(source)))).collect();
    let sources = json!({
        "temp": source(&inputs.temp), "slr": source(&inputs.slr), "gdp": source(&inputs.gdp), "pop": source(&inputs.pop),
        "policy": source(&inputs.policy), "policy_slr": source(&inputs.policy_slr), "pulse": source(&inputs.pulse), "pulse_slr": source(&inputs.pulse_slr),
        "weights": source(&inputs.weights), "tables": (!tables.is_empty()).then_some(tables),
    });
    let settings = json!({
        "elasticity": first.map(|first| first.setting.elasticity), "max_year": first.map(|first| first.ensemble.last_year).or(options.max_year),
        "temp_type": word(first.map(|first| first.ensemble.temp_type).or(inputs.temp_type)),
        "sectors": listed(&options.sectors), "variants": listed(&options.variants), "temp_rebase": inputs.temp_rebase.map(|rebase| rebase.to_string()),
        "gdp_deflator": inputs.gdp_deflator, "pop_area": word(inputs.pop_area), "cross": inputs.cross.then_some(true),
        "decimal": word(inputs.decimal), "encoding": inputs.encoding, "plain": options.plain.then_some(true),
    });
    let facts = [
        ("version", env!("CARGO_PKG_VERSION").to_owned()),
        ("pack", each(|pack| pack.manifest().name.clone())),
        ("pack_sha256", each(|pack| pack.sha256().to_owned())),
        ("pack_source_sha256", each(|pack| pack.manifest().source_sha256.clone().unwrap_or_default())),
        ("dollar_year", each(|pack| pack.dollar_year().to_string())),
        ("inputs", without_nulls(sources)),
        ("options", without_nulls(settings)),
        ("query", redact(query)),
    ];
    let of_packs = |key: &str| key.starts_with("pack") || key == "dollar_year";
    let of_model = |(name, schema): &(&'static str, Arc<ModelSchema>)| {
        let mut facts = schema.facts();
        facts.remove(crate::models::flex::GLOBAL_RESULTS);
        (*name, Value::from(facts).to_string())
    };
    facts
        .into_iter()
        .filter(|(key, _)| first.is_some() || !of_packs(key))
        .chain(models.iter().map(of_model))
        .map(|(key, value)| (format!("bydegree.{key}"), value))
        .collect()
}
