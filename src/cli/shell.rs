//! The interactive shell.

use std::time::Instant;

use clap::ValueEnum;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::completion::Completion;
use super::output::execute;
use super::signals;
use super::terminal::{self, report};
use crate::session::Session;
use bydegree_core::error::{At, Error, Result};
use bydegree_io::redact_sql;
use bydegree_io::write::{Format, Output};
use bydegree_pack::Home;

const HELP: &str = r"End a statement with ; and press Enter. Tab completes tables, columns and functions.
Ctrl-C cancels a query, and Ctrl-D leaves.

  \d            list tables and views
  \d NAME       list a table's columns, with their units and meanings
  \dn           list schemas
  \df [WORD]    list functions
  \timing       turn timing off or on
  \rows N       show up to N rows
  \format F     show results as table, csv, tsv, jsonl, json or markdown
  \q            leave

Try: SELECT year, avg(annual_impacts) FROM totals WHERE year % 20 = 0 GROUP BY year ORDER BY year;";

pub async fn shell(session: &Session, mut output: Output) -> Result<()> {
    let config =
        Config::builder().completion_type(CompletionType::List).max_history_size(2000).at("the shell")?.build();
    let mut editor = Editor::<Completion, FileHistory>::with_config(config).at("the shell")?;
    // History is a convenience: the shell works without it.
    let history = Home::default().history_file();
    history.parent().and_then(|folder| std::fs::create_dir_all(folder).ok());
    editor.load_history(&history).ok();
    editor.set_helper(Some(Completion::of(session).await));
    terminal::say(format_args!(
        "bydegree {}, {}. Type \\? for help.",
        env!("CARGO_PKG_VERSION"),
        session.require_pack().map_or("with no pack chosen".into(), |pack| format!("pack {}", pack.manifest().name))
    ));

    signals::only_cancels();
    let mut is_timed = true;
    loop {
        let entry = match editor.readline("bydegree> ") {
            Ok(entry) => entry,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(Error::at("the shell", error)),
        };
        editor.add_history_entry(redact_sql(&entry)).and_then(|_| editor.append_history(&history)).ok();
        for statement in &bydegree_sql::script::statements(&entry) {
            let started = Instant::now();
            output.width = terminal::width();
            let outcome = match statement.split_whitespace().collect::<Vec<_>>()[..] {
                ["\\q" | "quit" | "exit"] => return Ok(()),
                ["\\?" | "\\h" | "help"] => terminal::print([HELP]),
                ["\\timing", ref switch @ ..] => {
                    is_timed = switch.first().map_or(!is_timed, |switch| *switch != "off");
                    terminal::print([if is_timed { "Timing is on." } else { "Timing is off." }])
                }
                ["\\rows", count] => count.parse().map(|count| output.max_rows = Some(count)).at("\\rows"),
                ["\\format", name] => {
                    Format::from_str(name, true).map(|format| output.format = Some(format)).at("\\format")
                }
                _ => signals::interruptible(execute(session, statement, &output)).await,
            };
            match outcome {
                Ok(()) if is_timed && !statement.starts_with('\\') && statement != "help" => {
                    terminal::say(format_args!("({:.3} s)", started.elapsed().as_secs_f64()))
                }
                Ok(()) => {}
                Err(error @ Error::OutputClosed) => return Err(error),
                Err(error) => {
                    report(&error);
                    break;
                }
            }
            if ["create", "drop"].iter().any(|word| statement.to_lowercase().starts_with(word)) {
                editor.set_helper(Some(Completion::of(session).await));
            }
        }
    }
}
