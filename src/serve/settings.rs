//! What a connection may set for itself.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use datafusion::execution::SessionState;

use super::failure::{BAD_VALUE, Failure, NO_SUCH_SETTING, NOT_ALLOWED, Reply};
use super::server::Shared;
use crate::catalog::{CATALOG, DEFAULT_SCHEMA};
use crate::engine::Session;

/// The version of PostgreSQL whose catalog is imitated.
pub const SERVER_VERSION: &str = concat!("16.6 (bydegree ", env!("CARGO_PKG_VERSION"), ")");

/// Settings that drivers set or ask for as they connect. They are remembered, and change no result.
const CUSTOMARY: [(&str, &str); 13] = [
    ("application_name", ""),
    ("bytea_output", "hex"),
    ("client_min_messages", "notice"),
    ("datestyle", "ISO, YMD"),
    ("default_transaction_isolation", "read committed"),
    ("default_transaction_read_only", "on"),
    ("extra_float_digits", "1"),
    ("idle_in_transaction_session_timeout", "0"),
    ("intervalstyle", "postgres"),
    ("lock_timeout", "0"),
    ("timezone", "UTC"),
    ("transaction_isolation", "read committed"),
    ("transaction_read_only", "on"),
];

/// Settings that can be set only to what they are.
const FIXED: [(&str, &str); 7] = [
    ("client_encoding", "UTF8"),
    ("integer_datetimes", "on"),
    ("max_identifier_length", "63"),
    ("server_encoding", "UTF8"),
    ("server_version", SERVER_VERSION),
    ("server_version_num", "160006"),
    ("standard_conforming_strings", "on"),
];

#[derive(Clone)]
pub struct Settings {
    shared: Arc<Shared>,
    elasticity: Option<f64>,
    /// The tables at that elasticity, once a query has needed them.
    session: Arc<OnceLock<Arc<Session>>>,
    schema: Option<String>,
    query_time: Option<Duration>,
    customary: HashMap<&'static str, String>,
}

/// A time as PostgreSQL writes it: milliseconds, or a number and a unit.
fn duration(text: &str) -> Option<Duration> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let units = [("", 1e-3), ("ms", 1e-3), ("s", 1.0), ("min", 60.0), ("h", 3600.0)];
    let (_, seconds) = units.into_iter().find(|(name, _)| *name == unit)?;
    Duration::try_from_secs_f64(number.trim().parse::<f64>().ok()? * seconds).ok()
}

impl Settings {
    pub fn new(shared: &Arc<Shared>) -> Self {
        Self {
            shared: Arc::clone(shared),
            elasticity: None,
            session: Arc::default(),
            schema: None,
            query_time: None,
            customary: HashMap::new(),
        }
    }

    /// Takes the `options` of a connection string, such as `-c elasticity=0.4`.
    pub fn start_with(&mut self, options: &str) -> Reply {
        for option in options.split_whitespace().filter(|word| *word != "-c") {
            let pair = option.strip_prefix("--").or(option.strip_prefix("-c")).unwrap_or(option).split_once('=');
            let (name, value) = pair.ok_or_else(|| {
                Failure::new(BAD_VALUE, format!("the option \"{option}\" is not of the form -c NAME=VALUE"))
            })?;
            self.set(&name.to_lowercase(), Some(value))?;
        }
        Ok(())
    }

    /// With no value, the setting goes back to the server's.
    pub fn set(&mut self, name: &str, value: Option<&str>) -> Reply {
        let bad = |wanted: &str| Failure::new(BAD_VALUE, format!("{name} must be {wanted}"));
        let bare = |text: &str| text.to_lowercase().replace('-', "");
        match name.trim_start_matches("bydegree.") {
            "elasticity" => {
                let number = |text: &str| text.parse().ok().filter(|number: &f64| number.is_finite());
                self.elasticity = value.map(|text| number(text).ok_or_else(|| bad("a number"))).transpose()?;
                self.session = Arc::default();
            }
            "statement_timeout" => {
                let time = value.map(|text| duration(text).ok_or_else(|| bad("a time, such as '30s'"))).transpose()?;
                if time > Some(self.shared.query_time) {
                    let most = self.shared.query_time.as_secs_f64();
                    return Err(Failure::new(
                        NOT_ALLOWED,
                        format!("{name} cannot pass the server's limit of {most} s"),
                    ));
                }
                self.query_time = time.filter(|time| !time.is_zero());
            }
            "search_path" => {
                let catalog = self.shared.served.usual.context().catalog(CATALOG);
                let exists =
                    |name: &&str| *name != "pg_catalog" && catalog.iter().any(|all| all.schema(name).is_some());
                let first = |list: &str| list.split(',').map(str::trim).find(exists).map(str::to_owned);
                self.schema = value.map(|list| first(list).ok_or_else(|| bad("the name of a schema"))).transpose()?;
            }
            _ if let Some((name, _)) = CUSTOMARY.iter().find(|(known, _)| *known == name) => {
                self.customary.remove(name);
                self.customary.extend(value.map(|value| (*name, value.to_owned())));
            }
            _ if let Some((_, only)) = FIXED.iter().find(|(known, _)| *known == name) => {
                if value.is_some_and(|value| bare(value) != bare(only) && bare(value) != "unicode") {
                    return Err(bad(only));
                }
            }
            _ => {
                return Err(Failure::new(
                    NOT_ALLOWED,
                    format!(
                        "setting {name} is not allowed. A connection can set elasticity, search_path and statement_timeout"
                    ),
                ));
            }
        }
        Ok(())
    }

    pub fn show(&self, name: &str) -> Reply<String> {
        let usual = CUSTOMARY.iter().chain(&FIXED).find(|(known, _)| *known == name).map(|(_, value)| *value);
        Ok(match name.trim_start_matches("bydegree.") {
            "elasticity" => self.elasticity.unwrap_or(self.shared.served.usual.elasticity()).to_string(),
            "statement_timeout" => format!("{}ms", self.query_time().as_millis()),
            "search_path" => self.schema.as_deref().unwrap_or(DEFAULT_SCHEMA).to_owned(),
            _ => match self.customary.get(name).map(String::as_str).or(usual) {
                Some(value) => value.to_owned(),
                None => return Err(Failure::new(NO_SUCH_SETTING, format!("there is no setting named \"{name}\""))),
            },
        })
    }

    pub fn query_time(&self) -> Duration {
        self.query_time.unwrap_or(self.shared.query_time)
    }

    /// The tables that this connection sees, and a state to plan with.
    pub fn session(&self) -> Reply<(Arc<Session>, SessionState)> {
        let session = match (self.session.get().cloned(), self.elasticity) {
            (Some(session), _) => session,
            (None, Some(elasticity)) => self.shared.served.at(elasticity)?,
            (None, None) => Arc::clone(&self.shared.served.usual),
        };
        let mut state = session.context().state();
        if let Some(schema) = &self.schema {
            state.config_mut().options_mut().catalog.default_schema.clone_from(schema);
        }
        Ok((Arc::clone(self.session.get_or_init(|| session)), state))
    }
}
