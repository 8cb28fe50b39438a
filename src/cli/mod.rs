//! The command line: arguments, the shell and progress. No modelling happens here.

mod allocator;
mod answer;
mod argument_file;
mod arguments;
mod cluster;
#[cfg(feature = "shell")]
mod completion;
mod data;
#[cfg(feature = "charts")]
pub mod embedded;
mod explain;
mod flags;
mod flex;
mod fund;
mod inspect;
mod listings;
mod methane;
#[cfg(feature = "charts")]
mod model_charts;
mod npd;
mod output;
#[cfg(feature = "charts")]
mod pictures;
mod run;
mod script;
#[cfg(feature = "serve")]
mod serve;
#[cfg(feature = "shell")]
mod shell;
mod signals;
mod sql;
mod sv;
mod tables;
mod terminal;
mod threads;
mod unused;
mod verbose;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};

use arguments::{Cli, Command};
use bydegree_core::error::{At, Error, Result};
use terminal::report;
use threads::planning_thread;

#[cfg(not(feature = "charts"))]
mod model_charts {
    use crate::session::Session;
    use bydegree_core::error::{Result, built_without};

    pub fn check_name(_: &str) -> Result<()> {
        Err(built_without("charts"))
    }

    pub async fn fund(_: &Session, folder: &str) -> Result<()> {
        check_name(folder)
    }

    pub use {fund as flex, fund as inputs};
}

/// Every command and flag.
pub fn grammar() -> clap::Command {
    Cli::command()
}

pub fn main() -> ExitCode {
    ExitCode::from(run_command(std::env::args_os().skip(1).collect()))
}

/// Runs the command as its process's only work, and gives the exit status.
pub fn run_command(words: Vec<OsString>) -> u8 {
    std::panic::set_hook(Box::new(|panic| {
        terminal::say(format_args!("internal error, which is a bug in bydegree or a damaged file: {panic}"))
    }));
    let parse_and_start = move || {
        let mut grammar = grammar();
        let words = std::iter::once("bydegree".into()).chain(argument_file::expand(words)?);
        let matches = grammar.try_get_matches_from_mut(words).unwrap_or_else(|error| error.exit());
        let Cli { command, verbose } = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        verbose::show(verbose);
        unused::refuse(&grammar, &matches, &terminal::notes())?;
        start(command)
    };
    match planning_thread().spawn(parse_and_start).at("cannot start").map(|thread| thread.join()) {
        Ok(Ok(Ok(()) | Err(Error::OutputClosed))) => 0,
        Ok(Ok(Err(Error::Interrupted))) => signals::exit(),
        Ok(Ok(Err(error))) | Err(error) => {
            report(&error);
            if matches!(error, Error::Usage(_)) { 2 } else { 1 }
        }
        Ok(Err(_)) => 1,
    }
}

fn start(command: Command) -> Result<()> {
    let is_limit_given = match &command {
        #[cfg(feature = "serve")]
        Command::Serve(_) => true,
        other => other.options().is_some_and(|options| options.memory_limit.is_some()),
    };
    if is_limit_given || crate::session::default_limit() < allocator::TIGHT_BYTES {
        allocator::return_memory_soon();
    }
    let runtime = threads::runtime(command.options().and_then(|options| options.threads))?;
    let result = runtime.block_on(async {
        match command {
            Command::Sql(arguments) => sql::sql(arguments).await,
            Command::Run(arguments) => signals::interruptible(run::run(arguments)).await,
            Command::Inspect(arguments) => signals::interruptible(inspect::inspect(arguments)).await,
            Command::Explain(arguments) => signals::interruptible(explain::explain(arguments)).await,
            Command::Npd(arguments) => signals::interruptible(npd::npd(arguments)).await,
            #[cfg(feature = "charts")]
            Command::Plot(arguments) => signals::interruptible(pictures::plot(arguments)).await,
            #[cfg(feature = "charts")]
            Command::Report(arguments) => signals::interruptible(pictures::report(arguments)).await,
            Command::Sv(arguments) => signals::interruptible(sv::sv(arguments)).await,
            Command::Methane(arguments) => signals::interruptible(methane::methane(arguments)).await,
            Command::Flex(arguments) => signals::interruptible(flex::flex(arguments)).await,
            Command::Fund(arguments) => signals::interruptible(fund::fund(arguments)).await,
            #[cfg(feature = "serve")]
            Command::Serve(arguments) => serve::serve(arguments).await,
            Command::Cluster(command) => cluster::start(command).await,
            Command::Data(command) => signals::interruptible(data::data(command)).await,
            Command::Bin(study) => signals::interruptible(data::bin(study)).await,
            Command::Sectors(arguments) => listings::sectors(arguments).await,
            Command::Views { name } => listings::views(name.as_deref()),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "bydegree", &mut script);
                terminal::print(String::from_utf8_lossy(&script).lines())
            }
        }
    });
    // A writer that was interrupted needs a moment to remove its unfinished file.
    runtime.shutdown_timeout(std::time::Duration::from_secs(if result.is_ok() { 0 } else { 3 }));
    result
}
