//! The reference page of flags.

use itertools::Itertools;

use super::{choices, commands, flags_of, placeholder, settle};

const TOP: &str = "# Flags

<!-- Generated from the command's help. To refresh: BYDEGREE_BLESS=1 cargo test generated -->

A flag that several commands have stands once for each of its meanings. `bydegree COMMAND --help` lists those of one command, with its other arguments.
In Python and R, a flag is a keyword with `_` for `-`. A `SOURCE` is [a file, a folder, a glob or a query](../guide/inputs.md).

| Flag | What it does | Commands |
|---|---|---|
";

#[test]
fn the_page_of_flags_is_current() {
    let commands = commands();
    let uses = commands.iter().flat_map(|(words, command)| {
        flags_of(command).map(move |(name, flag)| {
            let value = if choices(flag).is_empty() { placeholder(flag).into() } else { choices(flag).join("|") };
            ((name, value, flag.get_help().map(ToString::to_string).unwrap_or_default()), words)
        })
    });
    let rows = uses.into_group_map().into_iter().sorted().map(|((name, value, help), users)| {
        let users = if users.len() == commands.len() { "all".into() } else { users.iter().join(", ") };
        let cells = [format!("`{}`", format!("--{name} {value}").trim_end()), help, users];
        format!("| {} |\n", cells.iter().map(|cell| cell.replace('|', "\\|")).join(" | "))
    });
    settle("docs/reference/flags.md", &(TOP.to_owned() + &rows.collect::<String>()));
}
