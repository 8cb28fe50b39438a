//! Files that are generated from the program. `BYDEGREE_BLESS=1` rewrites them in place of checking them.

mod flags;
mod plans;
mod python;

use clap::{Arg, Command};

fn settle(path: &str, text: &str) {
    crate::docs::settle(&format!("{}/{path}", crate::sandbox::ROOT).into(), text);
}

/// Each command that has no subcommands, after its words.
fn commands() -> Vec<(String, Command)> {
    fn within(words: &str, command: &Command) -> Vec<(String, Command)> {
        if !command.has_subcommands() {
            return vec![(words.trim().into(), command.clone())];
        }
        let own = command.get_subcommands().filter(|inner| inner.get_name() != "help");
        own.flat_map(|inner| within(&format!("{words} {}", inner.get_name()), inner)).collect()
    }
    let mut grammar = bydegree::cli::grammar();
    grammar.build();
    within("", &grammar)
}

/// Those that its help shows.
fn flags_of(command: &Command) -> impl Iterator<Item = (&str, &Arg)> {
    let named = command.get_arguments().filter_map(|flag| Some((flag.get_long()?, flag)));
    named.filter(|(name, flag)| *name != "help" && !flag.is_hide_set())
}

fn choices(flag: &Arg) -> Vec<String> {
    let values = flag.get_possible_values().into_iter().filter(|_| flag.get_action().takes_values());
    values.map(|value| value.get_name().to_owned()).collect()
}

fn placeholder(flag: &Arg) -> &str {
    let names = flag.get_value_names().filter(|_| flag.get_action().takes_values());
    names.and_then(<[_]>::first).map_or("", |name| name.as_str())
}
