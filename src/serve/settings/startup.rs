//! The settings in a client's first message.

use std::collections::BTreeMap;

use crate::serve::failure::{BAD_VALUE, Failure, Reply};

/// These say who is connecting and how, and are not settings.
const OF_THE_PROTOCOL: [&str; 4] = ["user", "database", "options", "replication"];

/// Each name and value, in the order that PostgreSQL applies them: those in `options`, then those sent by name.
pub fn settings(parameters: &BTreeMap<String, String>) -> Reply<Vec<(String, String)>> {
    let mut settings = Vec::new();
    for word in words(parameters.get("options").map_or("", String::as_str)).iter().filter(|word| *word != "-c") {
        let option = word.strip_prefix("--").or(word.strip_prefix("-c")).unwrap_or(word);
        let Some((name, value)) = option.split_once('=') else {
            return Err(Failure::new(BAD_VALUE, format!("the option \"{word}\" is not of the form -c NAME=VALUE")));
        };
        settings.push((name.replace('-', "_"), value.to_owned()));
    }
    let is_setting = |name: &str| !OF_THE_PROTOCOL.contains(&name) && !name.starts_with("_pq_.");
    settings.extend(parameters.clone().into_iter().filter(|(name, _)| is_setting(name)));
    Ok(settings)
}

/// Splits at spaces. A backslash makes the next character part of the word.
fn words(options: &str) -> Vec<String> {
    let mut words = Vec::new();
    let mut word = String::new();
    let mut characters = options.chars();
    while let Some(character) = characters.next() {
        match character {
            '\\' => word.extend(characters.next()),
            space if space.is_whitespace() => words.push(std::mem::take(&mut word)),
            other => word.push(other),
        }
    }
    words.into_iter().chain([word]).filter(|word| !word.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn options_come_first_and_may_escape_spaces() {
        let options = r"-c search_path=a,\ b  --statement-timeout=5 -celasticity=1";
        let sent = [("user", "me"), ("elasticity", "2"), ("options", options)];
        let found = super::settings(&sent.map(|(name, value)| (name.into(), value.into())).into()).unwrap();
        let wanted = [("search_path", "a, b"), ("statement_timeout", "5"), ("elasticity", "1"), ("elasticity", "2")];
        assert_eq!(found, wanted.map(|(name, value)| (name.to_owned(), value.to_owned())));
    }
}
