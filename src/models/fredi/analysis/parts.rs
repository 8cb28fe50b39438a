//! What `variance_shares` and `tail_profile` share: a query's result beside the parts that may explain it.

use std::sync::Arc;

use datafusion::arrow::datatypes::DataType;
use datafusion::catalog::view::ViewTable;
use datafusion::catalog::{MemorySchemaProvider, SchemaProvider};
use datafusion::common::{DFSchema, plan_err};
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::{Expr, LogicalPlan, LogicalPlanBuilder, cast};
use itertools::Itertools;

use super::call::{Call, plan};
use crate::models::fredi::schema::PackSchema;
use bydegree_core::error::{did_you_mean, in_words};
use bydegree_io::read::cell_text;
use bydegree_scenario::{Ensemble, ScenarioTable};
use bydegree_sql::{DEFAULT_SCHEMA, identifier, quoted, state_over};

const MOST_PARTS: usize = 64;
/// These name things, even where they are numbers.
const IDS: [&str; 4] = ["member", "climate", "economy", "slr_draw"];

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Part {
    pub name: String,
    pub is_label: bool,
}

pub struct Results {
    /// Its table `results` has `all_rows`, `key_0` and so on, `scenario`, `value`, `weight`, and `part_0` and so on.
    pub state: SessionState,
    pub parts: Vec<Part>,
    /// The SQL of `$keys`, `$shown` and `$listed`: the keys, the same under the query's own names, and each part's number and name.
    pub fields: Vec<(&'static str, String)>,
}

/// The parts of the id, less any that tells every scenario apart, and the assumptions that vary.
fn usual_parts(ensemble: &Arc<Ensemble>) -> Vec<String> {
    let Some(assumed) = &ensemble.assumed else {
        return ScenarioTable::new(ensemble).parts().into_iter().map_into().collect();
    };
    let count = assumed.table.num_rows();
    let levels = |name: &str| (0..count).map(|row| cell_text(&assumed.table[name], row)).unique().count();
    let (repeated, others): (Vec<_>, Vec<_>) =
        assumed.parts.iter().filter(|name| levels(name) > 1).partition(|name| 2 * levels(name) <= count);
    if !others.is_empty() {
        ensemble.notes.note_once(&format!(
            "the values of {} do not repeat enough to be parts, so their effect is in \"interaction\". For that of warming or income, add temp_c or gdp_percap to the query, and name the parts",
            in_words(others)
        ));
    }
    repeated.into_iter().chain(&assumed.varying).cloned().collect()
}

fn type_in<'a>(schema: &'a DFSchema, name: &str) -> Option<(&'a String, &'a DataType)> {
    let fields = || schema.fields().iter().map(|field| (field.name(), field.data_type()));
    fields().find(|(other, _)| *other == name).or_else(|| fields().find(|(other, _)| other.eq_ignore_ascii_case(name)))
}

/// Those that the call names, which are the query's columns or else those of `scenarios`.
fn parts(function: &str, call: &Call, schemas: [&DFSchema; 2], state: &SessionState) -> Result<Vec<Part>> {
    let ensemble = PackSchema::default_of(state).map(|schema| Arc::clone(&schema.ensemble));
    let of_ids =
        ensemble.iter().flat_map(|own| ScenarioTable::new(own).parts().into_iter().map(str::to_owned).collect_vec());
    let of_ids = of_ids.chain(IDS.map(Into::into)).collect_vec();
    let given = call.argument("parts").split(',').map(|part| part.trim().trim_matches('"').to_owned());
    let mut names = given.filter(|part| !part.is_empty()).collect_vec();
    if names.is_empty() {
        names = usual_parts(&ensemble?);
    }
    let known = || schemas.iter().flat_map(|schema| schema.fields()).map(|field| field.name().as_str()).unique();
    if names.is_empty() || names.len() > MOST_PARTS || !names.iter().all_unique() {
        return plan_err!(
            "{function} needs from 1 to {MOST_PARTS} different parts: ids with two parts or more, assumptions that vary, or columns named in its second argument. \
             The query and the table scenarios have: {}",
            known().join(", ")
        );
    }
    let part = |name: &String| match schemas.into_iter().find_map(|schema| type_in(schema, name)) {
        Some((name, data_type)) => {
            let is_id = of_ids.contains(name) && !data_type.is_floating();
            Ok(Part { name: name.clone(), is_label: is_id || !data_type.is_numeric() })
        }
        None => plan_err!(
            "{function}: the table scenarios has no column {name}, and nor has the query.{} They have: {}",
            did_you_mean(name, known()),
            known().join(", ")
        ),
    };
    names.iter().map(part).collect()
}

impl Results {
    /// `added` are the columns that the function gives beside the query's keys.
    pub fn of(function: &str, added: &[&str], call: &Call, state: &SessionState) -> Result<Self> {
        let (query, scenarios) = (plan(state, call.argument("query"))?, plan(state, "SELECT * FROM scenarios")?);
        let mut columns = query.schema().columns();
        let value = columns
            .pop()
            .filter(|_| query.schema().fields().last().is_some_and(|field| field.data_type().is_numeric()));
        let scenario = columns.iter().position(|column| column.name() == "scenario").map(|at| columns.remove(at));
        let Some((value, scenario)) = value.zip(scenario) else {
            return plan_err!(
                "{function} needs a query with the column scenario, and a number as its last column. Any others are kept as keys"
            );
        };
        let others =
            LogicalPlanBuilder::from(query.clone()).project(columns.iter().cloned().map(Expr::Column))?.build()?;
        let parts = parts(function, call, [others.schema(), scenarios.schema()], state)?;
        // A part is no key, as nothing would then be left for it to explain.
        let (own, keys): (Vec<_>, Vec<_>) =
            columns.into_iter().partition(|column| parts.iter().any(|part| part.name == column.name));
        if let Some(taken) = keys.iter().find(|column| added.contains(&column.name())) {
            return plan_err!("{function} adds a column named {}. Rename the query's", taken.name());
        }
        let of_parts = parts.iter().enumerate().map(|(number, part)| {
            let in_query = own.iter().position(|column| column.name == part.name).map(|at| format!("query.own_{at}"));
            let column = in_query.unwrap_or_else(|| format!("scenarios.{}", identifier(&part.name)));
            format!("CAST({column} AS {}) AS part_{number}", if part.is_label { "VARCHAR" } else { "DOUBLE" })
        });
        let key_names = (0..keys.len()).map(|number| format!("key_{number}")).collect_vec();
        // One key that is always there spares the SQL a case with none.
        let results = format!(
            "SELECT 1 AS all_rows, {} query.scenario, query.value, weights.weight, {} FROM scenarios \
             JOIN weights ON weights.scenario = scenarios.scenario JOIN query ON query.scenario = scenarios.scenario \
             WHERE weights.weight > 0 AND query.value IS NOT NULL",
            key_names.iter().map(|key| format!("query.{key},")).join(" "),
            of_parts.format(", ")
        );
        let listed = parts.iter().enumerate().map(|(number, part)| format!("({number}, {})", quoted(&part.name)));
        let fields = vec![
            ("keys", ["all_rows"].into_iter().chain(key_names.iter().map(String::as_str)).join(", ")),
            (
                "shown",
                keys.iter()
                    .zip(&key_names)
                    .map(|(key, plain)| format!("{plain} AS {},", identifier(key.name())))
                    .join(" "),
            ),
            ("listed", listed.format(", ").to_string()),
        ];
        let own = own.into_iter().enumerate().map(|(at, column)| Expr::Column(column).alias(format!("own_{at}")));
        let keys = keys.into_iter().zip(&key_names).map(|(column, name)| Expr::Column(column).alias(name));
        let value = cast(Expr::Column(value), DataType::Float64).alias("value");
        let renamed = [Expr::Column(scenario).alias("scenario"), value].into_iter().chain(keys).chain(own);

        let tables = Arc::new(MemorySchemaProvider::new());
        let add =
            |name: &str, plan: LogicalPlan| tables.register_table(name.into(), Arc::new(ViewTable::new(plan, None)));
        add("query", LogicalPlanBuilder::from(query).project(renamed)?.build()?)?;
        add("scenarios", scenarios)?;
        add("weights", plan(state, "SELECT * FROM scenario_weights")?)?;
        let state = state_over(state, [(DEFAULT_SCHEMA, Arc::clone(&tables) as _)])?;
        add("results", plan(&state, &results)?)?;
        Ok(Self { state, parts, fields })
    }
}
