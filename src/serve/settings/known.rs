//! The settings that exist, and the values that each can take.

use std::time::Duration;

use itertools::Itertools;

use crate::serve::failure::{BAD_VALUE, Failure, NOT_ALLOWED, Reply};
use crate::serve::options::SERVER_VERSION;
use crate::serve::shared::Shared;

/// Settings that drivers and their users give PostgreSQL out of habit. They are remembered, and change no result.
const CUSTOMARY: [(&str, &str); 27] = [
    ("application_name", ""),
    ("bytea_output", "hex"),
    ("client_connection_check_interval", "0"),
    ("client_min_messages", "notice"),
    ("datestyle", "ISO, YMD"),
    ("default_transaction_deferrable", "off"),
    ("default_transaction_isolation", "read committed"),
    ("default_transaction_read_only", "on"),
    ("effective_cache_size", "4GB"),
    ("extra_float_digits", "1"),
    ("geqo", "off"),
    ("idle_in_transaction_session_timeout", "0"),
    ("idle_session_timeout", "0"),
    ("intervalstyle", "postgres"),
    ("jit", "off"),
    ("lock_timeout", "0"),
    ("maintenance_work_mem", "64MB"),
    ("plan_cache_mode", "force_custom_plan"),
    ("random_page_cost", "4"),
    ("row_security", "on"),
    ("synchronous_commit", "on"),
    ("temp_buffers", "8MB"),
    ("timezone", "UTC"),
    ("transaction_isolation", "read committed"),
    ("transaction_read_only", "on"),
    ("transaction_timeout", "0"),
    ("work_mem", "4MB"),
];
/// Whole families of such settings.
const CUSTOMARY_PREFIXES: [&str; 7] = ["enable_", "jit_", "lc_", "log_", "max_parallel_", "parallel_", "tcp_"];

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

/// The name that a setting is kept under.
pub fn canonical(name: &str) -> String {
    name.to_lowercase().trim_start_matches("bydegree.").to_owned()
}

/// The value that a setting other than our own three has until it is set.
pub fn usual_value(name: &str) -> Option<&'static str> {
    CUSTOMARY.iter().chain(&FIXED).find(|(known, _)| *known == name).map(|(_, value)| *value)
}

pub fn is_fixed(name: &str) -> bool {
    FIXED.iter().any(|(known, _)| *known == name)
}

pub fn elasticity(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

/// A time as PostgreSQL writes it: milliseconds, or a number and a unit.
pub fn duration(text: &str) -> Option<Duration> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let units = [("", 1e-3), ("us", 1e-6), ("ms", 1e-3), ("s", 1.0), ("min", 60.0), ("h", 3600.0), ("d", 86400.0)];
    let (_, seconds) = units.into_iter().find(|(name, _)| *name == unit.trim())?;
    Duration::try_from_secs_f64(number.trim().parse::<f64>().ok()? * seconds).ok()
}

/// The names in a `search_path`, less those that PostgreSQL has in every path and that hold no table of ours.
pub fn schemas(list: &str) -> Vec<String> {
    let unquoted = |name: &str| match name.strip_prefix('"').and_then(|name| name.strip_suffix('"')) {
        Some(quoted) => quoted.to_owned(),
        None => name.to_lowercase(),
    };
    let names = list.split(',').map(|name| unquoted(name.trim()));
    names.filter(|name| !["", "$user", "pg_catalog", "pg_temp"].contains(&name.as_str())).unique().collect()
}

/// Refuses a setting that does not exist, or a value that it cannot take. With no value, only the name is checked.
pub fn check(name: &str, value: Option<&str>, shared: &Shared) -> Reply {
    let require = |wanted: &str, is_sound: &dyn Fn(&str) -> bool| match value {
        Some(value) if !is_sound(value) => Err(Failure::new(BAD_VALUE, format!("{name} must be {wanted}"))),
        _ => Ok(()),
    };
    let bare = |text: &str| text.to_lowercase().replace(['-', '\''], "");
    // PostgreSQL lets an application keep settings of its own, under names with a dot.
    let is_applications = name.contains('.') && !name.starts_with("datafusion.") && !name.contains("elasticity");
    match (name, usual_value(name)) {
        ("elasticity", _) => require("a number", &|text| elasticity(text).is_some()),
        ("statement_timeout", _) => require("a time, such as '30s'", &|text| duration(text).is_some()),
        ("search_path", _) => {
            require("the name of a schema", &|list| schemas(list).iter().any(|name| shared.served.has_schema(name)))
        }
        ("client_encoding", Some(only)) => {
            require(only, &|text| ["utf8", "unicode", "sql_ascii"].contains(&&*bare(text)))
        }
        (_, Some(only)) if is_fixed(name) => require(only, &|text| bare(text) == bare(only)),
        (_, Some(_)) => Ok(()),
        _ if is_applications || CUSTOMARY_PREFIXES.iter().any(|prefix| name.starts_with(prefix)) => Ok(()),
        _ => Err(Failure::new(
            NOT_ALLOWED,
            format!(
                "setting {name} is not allowed. A connection can set elasticity, search_path and statement_timeout"
            ),
        )),
    }
}
