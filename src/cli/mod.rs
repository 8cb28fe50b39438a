//! The command line: arguments, the shell and progress. No modelling happens here.

mod allocator;
mod arguments;
mod cluster;
mod completion;
mod ctrl_c;
mod data;
mod flex;
mod fund;
mod listings;
mod models;
mod npd;
mod pictures;
mod run;
mod script;
mod serve;
mod shell;
mod sql;
mod summary;
mod sv;
mod terminal;

use std::process::ExitCode;

use arguments::{Cli, Command};
use clap::{CommandFactory, Parser};

use crate::error::{At, Error, Result};
use crate::io::redact;
use crate::sql::STACK_BYTES;

pub fn main() -> ExitCode {
    std::panic::set_hook(Box::new(|panic| {
        terminal::say(format_args!("internal error, which is a bug in bydegree or a damaged file: {panic}"))
    }));
    let command = Cli::parse().command;
    let started = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || start(command));
    match started.at("cannot start").map(|thread| thread.join()) {
        Ok(Ok(Ok(()) | Err(Error::OutputClosed))) => ExitCode::SUCCESS,
        Ok(Ok(Err(Error::Interrupted))) => ctrl_c::exit(),
        Ok(Ok(Err(error))) | Err(error) => {
            report(&error);
            ExitCode::from(if matches!(error, Error::Usage(_)) { 2 } else { 1 })
        }
        Ok(Err(_)) => ExitCode::FAILURE,
    }
}

fn report(error: &Error) {
    terminal::say(format_args!("error: {}", redact(&error.to_string())));
}

fn start(command: Command) -> Result<()> {
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    let (memory_limit, threads) = command.limits();
    if memory_limit.is_some() || matches!(command, Command::Serve(_)) {
        allocator::return_memory_soon();
    }
    if let Some(threads) = threads {
        builder.worker_threads(threads.get());
    }
    // Each thread costs the allocator megabytes, and the work on these is mostly parsing.
    builder.max_blocking_threads(2 + std::thread::available_parallelism().map_or(2, usize::from));
    let runtime = builder.enable_all().thread_stack_size(STACK_BYTES).build().at("cannot start")?;
    let result = runtime.block_on(async {
        match command {
            Command::Sql(arguments) => sql::sql(arguments).await,
            Command::Run(arguments) => ctrl_c::interruptible(run::run(arguments)).await,
            Command::Npd(arguments) => ctrl_c::interruptible(npd::npd(arguments)).await,
            Command::Plot(arguments) => ctrl_c::interruptible(pictures::plot(arguments)).await,
            Command::Report(arguments) => ctrl_c::interruptible(pictures::report(arguments)).await,
            Command::Sv(arguments) => ctrl_c::interruptible(sv::sv(arguments)).await,
            Command::Flex(arguments) => ctrl_c::interruptible(flex::flex(arguments)).await,
            Command::Fund(arguments) => ctrl_c::interruptible(fund::fund(arguments)).await,
            Command::Serve(arguments) => serve::serve(arguments).await,
            Command::Cluster(command) => cluster::start(command).await,
            Command::Data(command) => ctrl_c::interruptible(data::data(command)).await,
            Command::Bin(study) => ctrl_c::interruptible(data::bin(study)).await,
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
