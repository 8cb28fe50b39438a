//! Reads flags as the command does, but gives back its complaints and does not exit.

use clap::{Args, CommandFactory, FromArgMatches};
use itertools::Itertools;

use crate::cli::arguments::{Cli, Command};
use crate::cli::unused;
use bydegree_core::error::{Error, Result};
use bydegree_core::notes::Notes;

fn complaint(error: clap::Error) -> Error {
    let text = error.render().to_string();
    let is_for_a_shell = |part: &&str| part.starts_with("Usage:") || part.starts_with("For more information");
    let parts = text.trim_start_matches("error: ").split("\n\n").filter(|part| !is_for_a_shell(part));
    Error::Usage(parts.map(str::trim_end).join("\n"))
}

/// A whole command line, from its subcommand on.
pub fn command(words: &[String], notes: &Notes) -> Result<Command> {
    let mut grammar = Cli::command().no_binary_name(true);
    let matches = grammar.try_get_matches_from_mut(words).map_err(complaint)?;
    unused::refuse(&grammar, &matches, notes)?;
    Ok(Cli::from_arg_matches(&matches).map_err(complaint)?.command)
}

/// One group of flags.
pub fn group<T: Args + FromArgMatches>(words: &[String]) -> Result<T> {
    let grammar = T::augment_args(clap::Command::new("bydegree").no_binary_name(true));
    T::from_arg_matches(&grammar.try_get_matches_from(words).map_err(complaint)?).map_err(complaint)
}

/// The long names of a subcommand's flags, with those of the commands above it.
pub fn flags_of(path: &[String]) -> Vec<String> {
    let mut grammar = Cli::command();
    grammar.build();
    let command = path.iter().try_fold(&grammar, |command, name| command.find_subcommand(name));
    command
        .into_iter()
        .flat_map(clap::Command::get_arguments)
        .filter_map(|flag| Some(flag.get_long()?.to_owned()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::{command, flags_of};
    use bydegree_core::notes::Notes;

    fn words(line: &str) -> Vec<String> {
        line.split(' ').map(str::to_owned).collect()
    }

    #[test]
    fn a_complaint_names_the_choices_and_says_nothing_of_a_shell() {
        let text = command(&words("sql --temp-type=globe"), &Notes::default()).err().unwrap().to_string();
        assert!(text.starts_with("invalid value 'globe'") && text.contains("conus, global"), "{text}");
        assert!(!text.contains("--help"), "{text}");
    }

    #[test]
    fn a_subcommand_has_the_flags_of_the_one_above() {
        let flags = flags_of(&words("fund scc"));
        assert!(flags.contains(&"gas".into()) && flags.contains(&"threads".into()));
    }
}
