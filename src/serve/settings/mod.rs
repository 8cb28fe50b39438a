//! What a connection has set for itself, and for how long. The rules are PostgreSQL's.
//!
//! What was given on connecting is what `RESET` goes back to. A `SET` lasts for the connection, unless its transaction
//! is rolled back. A `SET LOCAL` lasts to the end of its transaction.

mod in_queries;
mod known;
mod startup;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use datafusion::execution::SessionState;

use super::failure::{Failure, NO_SUCH_SAVEPOINT, NO_SUCH_SETTING, NO_TRANSACTION, NOT_ALLOWED, Reply};
use super::shared::Shared;
use crate::session::Session;
use bydegree_core::sync::lock;
use bydegree_sql::DEFAULT_SCHEMA;
pub use in_queries::fill_in;

/// The most settings, and the most savepoints, that a connection may keep.
const MOST_KEPT: usize = 1000;

type Values = BTreeMap<String, String>;

#[derive(Debug, Clone)]
pub struct Assignment {
    pub name: String,
    /// With none, the setting goes back to what it was on connecting.
    pub value: Option<String>,
    pub is_local: bool,
}

/// Nothing but settings can be changed here, so they are all that a transaction holds.
#[derive(Debug, Clone)]
pub enum TransactionControl {
    Begin,
    Commit,
    Rollback,
    Savepoint(String),
    RollbackTo(String),
    Release(String),
}

#[derive(Clone, Default)]
struct Scopes {
    /// What holds once the transaction commits.
    lasting: Values,
    /// The same, with any `SET LOCAL`.
    in_effect: Values,
}

#[derive(Clone)]
pub struct Settings {
    shared: Arc<Shared>,
    on_connecting: Values,
    scopes: Scopes,
    /// The start of the transaction, whose name is empty, and its savepoints. There are none outside a transaction.
    savepoints: Vec<(String, Scopes)>,
    /// Keeps the tables at the elasticity last used from being dropped between queries.
    last_session: Arc<Mutex<Option<Arc<Session>>>>,
    /// What the client has yet to be told.
    pub warnings: Vec<String>,
}

impl Settings {
    /// The settings of a client whose first message has these parameters.
    pub fn new(shared: &Arc<Shared>, parameters: &BTreeMap<String, String>) -> Reply<Self> {
        let mut settings = Self {
            shared: Arc::clone(shared),
            on_connecting: Values::new(),
            scopes: Scopes::default(),
            savepoints: Vec::new(),
            last_session: Arc::default(),
            warnings: Vec::new(),
        };
        for (name, value) in startup::settings(parameters)? {
            let name = known::canonical(&name);
            // Drivers send these unasked. They are told the encoding in use, and hear of the limit in a warning.
            if name == "statement_timeout"
                && let Err(refusal) = settings.check_limit(&value)
            {
                settings.warnings.push(refusal.0.message);
            } else if name != "client_encoding" {
                settings.set(Assignment { name, value: Some(value), is_local: false })?;
            }
        }
        settings.on_connecting = settings.scopes.lasting.clone();
        Ok(settings)
    }

    fn check_limit(&self, timeout: &str) -> Reply {
        if known::duration(timeout) <= Some(self.shared.query_time) {
            return Ok(());
        }
        let most = self.shared.query_time.as_secs_f64();
        Err(Failure::new(NOT_ALLOWED, format!("statement_timeout cannot pass the server's limit of {most} s")))
    }

    pub fn set(&mut self, Assignment { name, value, is_local }: Assignment) -> Reply {
        let name = known::canonical(&name);
        known::check(&name, value.as_deref(), &self.shared)?;
        if is_local && !self.is_in_transaction() {
            return Err(Failure::new(NO_TRANSACTION, "SET LOCAL needs a transaction. Send BEGIN first, or use SET"));
        } else if self.scopes.in_effect.len() >= MOST_KEPT && !self.scopes.in_effect.contains_key(&name) {
            return Err(Failure::new(NOT_ALLOWED, format!("a connection may keep {MOST_KEPT} settings")));
        }
        match (name.as_str(), &value) {
            ("statement_timeout", Some(timeout)) => self.check_limit(timeout)?,
            ("search_path", Some(list)) => {
                let missing = known::schemas(list).into_iter().filter(|name| !self.shared.served.has_schema(name));
                self.warnings
                    .extend(missing.map(|name| format!("search_path names \"{name}\", which is not a schema")));
            }
            _ if known::is_fixed(&name) => return Ok(()),
            _ => {}
        }
        let value = value.or_else(|| self.on_connecting.get(&name).cloned());
        let lasting = (!is_local).then_some(&mut self.scopes.lasting);
        for values in lasting.into_iter().chain([&mut self.scopes.in_effect]) {
            values.remove(&name);
            values.extend(value.clone().map(|value| (name.clone(), value)));
        }
        Ok(())
    }

    pub fn reset_all(&mut self) {
        self.scopes = Scopes { lasting: self.on_connecting.clone(), in_effect: self.on_connecting.clone() };
    }

    pub fn is_in_transaction(&self) -> bool {
        !self.savepoints.is_empty()
    }

    /// Returns the tag that ends the command.
    pub fn control_transaction(&mut self, control: TransactionControl) -> Reply<&'static str> {
        let position = |name: &str| {
            let found = self.savepoints.iter().rposition(|(other, _)| other == name);
            found.ok_or_else(|| Failure::new(NO_SUCH_SAVEPOINT, format!("savepoint \"{name}\" does not exist")))
        };
        Ok(match control {
            TransactionControl::Begin => {
                if !self.is_in_transaction() {
                    self.savepoints.push((String::new(), self.scopes.clone()));
                }
                "BEGIN"
            }
            TransactionControl::Commit => {
                self.savepoints.clear();
                self.scopes.in_effect = self.scopes.lasting.clone();
                "COMMIT"
            }
            TransactionControl::Rollback => {
                self.roll_back_to(0);
                self.savepoints.clear();
                "ROLLBACK"
            }
            TransactionControl::Savepoint(name) => {
                if self.savepoints.len() >= MOST_KEPT {
                    self.savepoints.remove(1);
                }
                self.savepoints.extend(self.is_in_transaction().then(|| (name, self.scopes.clone())));
                "SAVEPOINT"
            }
            TransactionControl::RollbackTo(name) if self.is_in_transaction() => {
                self.roll_back_to(position(&name)?);
                "ROLLBACK"
            }
            TransactionControl::Release(name) if self.is_in_transaction() => {
                self.savepoints.truncate(position(&name)?);
                "RELEASE"
            }
            TransactionControl::RollbackTo(_) => "ROLLBACK",
            TransactionControl::Release(_) => "RELEASE",
        })
    }

    /// Drivers roll back on their own, so the user is told when that undoes a setting that changes results.
    fn roll_back_to(&mut self, savepoint: usize) {
        self.savepoints.truncate(savepoint + 1);
        let Some((_, saved)) = self.savepoints.get(savepoint) else { return };
        let undone = std::mem::replace(&mut self.scopes, saved.clone());
        for name in ["elasticity", "search_path"] {
            if undone.lasting.get(name) != self.scopes.lasting.get(name) {
                let value = self.show(name).unwrap_or_default();
                self.warnings.push(format!("the rollback undid SET {name}, which is {value} again. Commit to keep it"));
            }
        }
    }

    fn value(&self, name: &str) -> Option<&str> {
        self.scopes.in_effect.get(name).map(String::as_str)
    }

    pub fn show(&self, name: &str) -> Reply<String> {
        let name = known::canonical(name);
        Ok(match name.as_str() {
            "elasticity" => self.elasticity().unwrap_or(self.shared.served.usual.elasticity()).to_string(),
            "statement_timeout" => format!("{}ms", self.query_time().as_millis()),
            "search_path" => self.value(&name).unwrap_or(DEFAULT_SCHEMA).to_owned(),
            _ => match self.value(&name).or(known::usual_value(&name)) {
                Some(value) => value.to_owned(),
                None => return Err(Failure::new(NO_SUCH_SETTING, format!("there is no setting named \"{name}\""))),
            },
        })
    }

    fn elasticity(&self) -> Option<f64> {
        self.value("elasticity").and_then(known::elasticity)
    }

    pub fn query_time(&self) -> Duration {
        let own = self.value("statement_timeout").and_then(known::duration);
        own.filter(|time| !time.is_zero()).unwrap_or(self.shared.query_time)
    }

    /// The schemas in which to look for a table, in order. There is at least one.
    pub fn search_path(&self) -> Vec<String> {
        let mut schemas = known::schemas(self.value("search_path").unwrap_or(DEFAULT_SCHEMA));
        schemas.retain(|name| self.shared.served.has_schema(name));
        schemas
    }

    /// The tables that this connection sees, and a state to plan with.
    pub fn session(&self) -> Reply<(Arc<Session>, SessionState)> {
        let session = match self.elasticity() {
            Some(elasticity) => self.shared.served.at(elasticity)?,
            None => Arc::clone(&self.shared.served.usual),
        };
        *lock(&self.last_session) = Some(Arc::clone(&session));
        let mut state = session.context().state();
        if let Some(schema) = self.search_path().into_iter().next().filter(|schema| schema != DEFAULT_SCHEMA) {
            state.config_mut().options_mut().catalog.default_schema = schema;
        }
        Ok((session, state))
    }
}
