//! The command line: arguments, the shell and progress. No modelling happens here.

mod allocator;
mod argument_file;
mod arguments;
mod backslash;
mod cluster;
#[cfg(feature = "shell")]
mod completion;
mod data;
mod flags;
mod listings;
mod messages;
mod output;
#[cfg(feature = "charts")]
mod pictures;
mod questions;

#[cfg(feature = "serve")]
mod serve;
#[cfg(feature = "shell")]
mod shell;
mod signals;
mod sql;
mod tables;
mod terminal;
pub mod verbose;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use futures::FutureExt;
use futures::future::LocalBoxFuture;

use crate::{Call, Options};
use arguments::{Asked, Cli, Command, Flex, Fund};
use bydegree_core::error::{At, Error, ErrorKind, Result};
use bydegree_sql::threads;
use flags::Filled;
use signals::interruptible;

/// Every command and flag.
pub fn grammar() -> clap::Command {
    Cli::command()
}

pub fn main() -> ExitCode {
    ExitCode::from(run_command(std::env::args_os().skip(1).collect()))
}

/// The usage line is of no help with a wrong value, nor to a program that reads the messages.
fn refusal(error: clap::Error) -> Error {
    if error.kind() != clap::error::ErrorKind::ValueValidation && !(messages::are_kept() && error.use_stderr()) {
        error.exit();
    }
    let text = error.render().to_string();
    let parts = text.trim_start_matches("error: ").split("\n\n");
    Error::Usage(
        parts
            .take_while(|part| !part.starts_with("Usage:") && !part.starts_with("For more"))
            .map(str::trim)
            .collect::<Vec<_>>()
            .join("\n"),
    )
}

/// Runs the command as its process's only work, and gives the exit status.
pub fn run_command(words: Vec<OsString>) -> u8 {
    std::panic::set_hook(Box::new(|panic| {
        terminal::say(format_args!("internal error, which is a bug in bydegree or a damaged file: {panic}"))
    }));
    let parse_and_start = move || {
        let words = std::iter::once("bydegree".into()).chain(argument_file::expand(words)?);
        let Cli { command, verbose } = Cli::try_parse_from(words).map_err(refusal)?;
        verbose::show(verbose);
        start(command)
    };
    match threads::planning_thread().spawn(parse_and_start).at("cannot start").map(|thread| thread.join()) {
        Ok(Ok(Ok(()) | Err(Error::OutputClosed))) => 0,
        Ok(Ok(Err(Error::Interrupted))) => signals::exit(),
        Ok(Ok(Err(error))) | Err(error) => {
            terminal::report(&error);
            if error.kind() == ErrorKind::Usage { 2 } else { 1 }
        }
        Ok(Err(_)) => 1,
    }
}

/// Does some work within the limits of some options.
fn within(options: &Options, work: LocalBoxFuture<Result<()>>) -> Result<()> {
    if options.memory_limit.is_some() || crate::session::default_limit() < allocator::TIGHT_BYTES {
        allocator::return_memory_soon();
    }
    let runtime = threads::runtime(options.threads)?;
    let result = runtime.block_on(work);
    // A writer that was interrupted needs a moment to remove its unfinished file.
    runtime.shutdown_timeout(std::time::Duration::from_secs(if result.is_ok() { 0 } else { 3 }));
    result
}

/// For a command that takes signals itself.
fn attend<Q, Own>(Filled(asked): Asked<Q, Own>, work: impl AsyncFnOnce(Call<Q>, Own) -> Result<()>) -> Result<()> {
    let (mut call, own) = *asked;
    call.options.notes = terminal::notes();
    within(&call.options.clone(), work(call, own).boxed_local())
}

fn ask<Q, Own>(asked: Asked<Q, Own>, work: impl AsyncFnOnce(Call<Q>, Own) -> Result<()>) -> Result<()> {
    attend(asked, async |call, own| interruptible(work(call, own)).await)
}

fn start(command: Command) -> Result<()> {
    let usual = Options::default();
    match command {
        Command::Sql(asked) => attend(asked, sql::sql),
        Command::Run(asked) => ask(asked, questions::run),
        Command::Inspect(asked) => ask(asked, questions::text),
        Command::Explain(asked) => ask(asked, questions::text),
        Command::Rule(asked) => ask(asked, questions::rule),
        Command::Npd(asked) => ask(asked, questions::npd),
        #[cfg(feature = "charts")]
        Command::Plot(asked) => ask(asked, pictures::plot),
        #[cfg(feature = "charts")]
        Command::Report(asked) => ask(asked, pictures::report),
        Command::Sv(asked) => ask(asked, questions::sv),
        Command::Methane(asked) => ask(asked, questions::methane),
        Command::Flex(Flex::Standardize(asked)) => ask(asked, questions::rows),
        Command::Flex(Flex::Fit(asked)) => ask(asked, questions::rows),
        Command::Flex(Flex::Project(asked)) => ask(asked, questions::rows),
        Command::Flex(Flex::Compare(asked)) => ask(asked, questions::rows),
        Command::Fund(Fund::Scc(asked)) => ask(asked, questions::rows),
        Command::Fund(Fund::Experiments(asked)) => ask(asked, questions::rows),
        Command::Fund(Fund::Diagnose(asked)) => ask(asked, questions::rows),
        #[cfg(feature = "serve")]
        Command::Serve(Filled(given)) => serve::start(*given),
        Command::Cluster(command) => within(&usual, cluster::start(command).boxed_local()),
        Command::Data(command) => within(&usual, interruptible(data::data(command)).boxed_local()),
        Command::Bin(Filled(study)) => within(&usual, interruptible(data::bin(*study)).boxed_local()),
        Command::Sectors(Filled(given)) => within(&usual, listings::sectors(*given).boxed_local()),
        Command::Views { name } => listings::views(name.as_deref()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "bydegree", &mut script);
            terminal::print(String::from_utf8_lossy(&script).lines())
        }
    }
}
