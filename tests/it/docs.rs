//! Runs the examples in the docs. `BYDEGREE_BLESS=1` rewrites their output in place of checking it.
//!
//! An example is a `console` block: commands after `$ `, then what they print to standard output.
//! One marked `console full` needs EPA's packs and the RFF ensemble.

use std::path::PathBuf;

use itertools::Itertools;

use crate::sandbox::{ROOT, Sandbox};

fn pages() -> Vec<PathBuf> {
    ["guide", "reference", "validation"]
        .into_iter()
        .flat_map(|part| std::fs::read_dir(format!("{ROOT}/docs/{part}")).unwrap())
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([format!("{ROOT}/README.md").into()])
        .collect()
}

pub fn settle(path: &PathBuf, text: &str) {
    if std::env::var_os("BYDEGREE_BLESS").is_some() {
        return std::fs::write(path, text).unwrap();
    }
    let written = std::fs::read_to_string(path).unwrap();
    let difference = written.lines().zip(text.lines()).find(|(written, printed)| written != printed);
    assert!(written == text, "{} is out of date: {difference:#?}", path.display());
}

/// Runs the blocks that open with `fence`, each page in a sandbox of its own, and returns how many commands there were.
pub fn run_examples(fence: &str, sandbox: impl Fn() -> Sandbox) -> usize {
    let mut count = 0;
    for path in pages() {
        let mut sandbox = sandbox();
        sandbox.set("BYDEGREE_TERMINAL", 1);
        sandbox.shell(&format!("ln -s {ROOT}/data {ROOT}/tests .")).ok();
        let page = std::fs::read_to_string(&path).unwrap();
        // A page may set a shorthand, as a reader would in their own shell.
        if let Some(shorthand) = page.lines().find_map(|line| line.strip_prefix("SCENARIOS=")) {
            sandbox.set("SCENARIOS", shorthand.trim_matches('"'));
        }
        let mut lines = page.lines();
        let mut text = String::new();
        let mut is_inside = false;
        while let Some(line) = lines.next() {
            is_inside &= line != "```";
            if !is_inside {
                text += &format!("{line}\n");
                is_inside = line == fence;
            } else if let Some(first) = line.strip_prefix("$ ") {
                let mut command = first.to_owned();
                while command.ends_with('\\') || shlex::split(&command).is_none() {
                    command += &format!("\n{}", lines.next().unwrap());
                }
                let outcome = sandbox.shell(&command);
                assert_eq!(outcome.code, Some(0), "{command}\n{}", outcome.stderr);
                let is_sound = !command.starts_with("bydegree sql") || !outcome.stderr.contains("warning: ");
                assert!(is_sound, "{command}\n{}", outcome.stderr);
                text += &format!("$ {command}\n{}", outcome.stdout);
                count += 1;
            }
        }
        settle(&path, &text);
    }
    count
}

#[test]
fn the_examples_print_what_the_docs_say() {
    settle(&format!("{ROOT}/docs/reference/functions.md").into(), &bydegree_functions::reference());
    assert!(run_examples("```console", Sandbox::new) > 30);
}

#[test]
fn the_page_of_columns_is_that_of_their_descriptions() {
    let path = format!("{ROOT}/docs/reference/columns.md").into();
    let page = std::fs::read_to_string(&path).unwrap();
    let mut page = page.split("\n## ").next().unwrap().to_owned();
    let mut reader = csv::Reader::from_path(format!("{ROOT}/data/columns.csv")).unwrap();
    for (model, rows) in &reader.records().map(Result::unwrap).chunk_by(|row| row[0].to_owned()) {
        let heading = if model == "public" { "FrEDI".into() } else { format!("The schema `{model}`") };
        page += &format!("\n## {heading}\n\n| Column | Only in | Unit | Description |\n|---|---|---|---|\n");
        for row in rows {
            let unit = row[3].replace("{dollars}", "dollars").replace("{model dollars}", "1995 dollars");
            let column = if &row[2] == "*" { "Any other".into() } else { format!("`{}`", &row[2]) };
            page += &format!("| {column} | {} | {unit} | {} |\n", row[1].replace(' ', ", "), &row[4]);
        }
    }
    settle(&path, &page);
}

#[test]
fn the_docs_name_every_view_and_table() {
    let docs: String = pages().iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    for row in
        Sandbox::new().sql("", "SELECT table_name FROM information_schema.tables WHERE table_schema = 'public'").rows()
    {
        assert!(docs.contains(&format!("`{}`", row[0].trim_start_matches("pack_"))), "{} is not in the docs", row[0]);
    }
}
