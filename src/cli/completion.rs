//! What the shell's editor knows of SQL: how to finish a word, and when a statement is whole.

use std::collections::{BTreeMap, BTreeSet};

use rustyline::completion::Completer;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper};

use crate::models::fredi::TEMPLATES;
use crate::session::Session;
use bydegree_sql::script;

const KEYWORDS: [&str; 16] = [
    "SELECT", "FROM", "WHERE", "GROUP BY", "ORDER BY", "HAVING", "LIMIT", "JOIN", "USING", "WITH", "FILTER",
    "DISTINCT", "BETWEEN", "EXPLAIN", "COPY", "CREATE",
];

pub struct Completion {
    /// Each table's columns. Tables outside the default schema are qualified.
    tables: BTreeMap<String, Vec<String>>,
    functions: Vec<String>,
}

impl Completion {
    pub async fn of(session: &Session) -> Self {
        let state = session.context().state();
        let mut tables = BTreeMap::new();
        let names = &state.config_options().catalog;
        let catalog = state.catalog_list().catalog(&names.default_catalog);
        for (schema_name, schema) in catalog.iter().flat_map(|catalog| {
            catalog.schema_names().into_iter().filter_map(|name| Some((name.clone(), catalog.schema(&name)?)))
        }) {
            for name in schema.table_names() {
                let columns = schema
                    .table(&name)
                    .await
                    .ok()
                    .flatten()
                    .map(|table| table.schema().fields().iter().map(|field| field.name().clone()).collect());
                tables.insert(
                    if schema_name == names.default_schema { name } else { format!("{schema_name}.{name}") },
                    columns.unwrap_or_default(),
                );
            }
        }
        let functions = state
            .scalar_functions()
            .keys()
            .chain(state.aggregate_functions().keys())
            .chain(state.window_functions().keys());
        Self { tables, functions: functions.map(|name| format!("{name}(")).collect() }
    }
}

impl Completer for Completion {
    type Candidate = String;

    fn complete(&self, line: &str, position: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        let is_word = |c: char| c.is_alphanumeric() || c == '_' || c == '.';
        let before = line[..position].trim_end_matches(is_word);
        let wants_table = before
            .split_whitespace()
            .next_back()
            .is_some_and(|word| ["from", "join", "\\d", "describe"].contains(&word.to_lowercase().as_str()));
        // After an alias and a dot comes a column.
        let start = if wants_table {
            before.len()
        } else {
            line[before.len()..position].rfind('.').map_or(before.len(), |dot| before.len() + dot + 1)
        };
        let lower = line.to_lowercase();
        let named: Vec<_> = lower.split(|c| !is_word(c)).filter_map(|word| self.tables.get(word)).collect();
        let columns = if named.is_empty() { self.tables.values().collect() } else { named };
        let choices: BTreeSet<&str> = match wants_table {
            true => self
                .tables
                .keys()
                .map(String::as_str)
                .chain(TEMPLATES.iter().map(|template| template.view.name))
                .collect(),
            false => columns.into_iter().flatten().chain(&self.functions).map(String::as_str).chain(KEYWORDS).collect(),
        };
        let typed = line[start..position].to_lowercase();
        Ok((
            start,
            choices.into_iter().filter(|choice| choice.to_lowercase().starts_with(&typed)).map(str::to_owned).collect(),
        ))
    }
}

impl Validator for Completion {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let is_whole =
            script::split(context.input()).1.is_none_or(|open| ["quit", "exit", "help"].contains(&open.trim()));
        Ok(if is_whole { ValidationResult::Valid(None) } else { ValidationResult::Incomplete })
    }
}

impl Hinter for Completion {
    type Hint = String;
}

impl Highlighter for Completion {}

impl Helper for Completion {}
