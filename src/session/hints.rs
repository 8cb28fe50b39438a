//! What to tell a user whose query names a table that is not there.

use datafusion::catalog::CatalogProvider;

use crate::models::MODELS;
use crate::models::fredi::{ARMS, Packs, VIEWS};
use bydegree_core::error::{Error, did_you_mean};
use bydegree_sql::DEFAULT_SCHEMA;

pub fn with_hint(error: Error, catalog: &dyn CatalogProvider, packs: Option<&Packs>) -> Error {
    let text = error.to_string();
    if let Some((_, name)) = text.strip_suffix("' doesn't exist.").and_then(|text| text.rsplit_once('\''))
        && packs.is_some_and(|packs| packs.first().is_built_in(name))
    {
        return Error::Data(format!("\"{name}\" is part of the model, and cannot be dropped"));
    }
    let Some((before, name)) = text.strip_suffix("' not found").and_then(|text| text.rsplit_once('.')) else {
        return error;
    };
    let schema = before.rsplit('.').next().unwrap_or(DEFAULT_SCHEMA);
    let known = catalog.schema(schema);
    if let Some(model) = MODELS.iter().find(|model| model.name == schema && known.is_none()) {
        let flags = model.how_to_ask;
        return Error::Usage(format!("{schema}.{name} is in a model that was not asked for. Pass {flags}"));
    }
    let arm = ARMS.into_iter().find(|arm| *arm == schema && known.is_none());
    if let Some(arm) = arm.or_else(|| VIEWS.iter().find(|view| view.name == name)?.arm) {
        let of_emissions = if arm == "policy" { "--emissions-change" } else { "--pulse-year" };
        return Error::Usage(format!(
            "{name} needs a second climate. Pass its temperatures with --{arm}, or with --emissions pass {of_emissions}"
        ));
    }
    let names = known.or_else(|| catalog.schema(DEFAULT_SCHEMA)).map(|schema| schema.table_names()).unwrap_or_default();
    Error::NoTable(format!("{text}.{} SHOW TABLES lists them", did_you_mean(name, names.iter().map(String::as_str))))
}
