//! `-v`: the library's tracing, on standard error.

use std::io::{self, Write};

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::FmtSpan;
use tracing_subscriber::fmt::time::uptime;
use tracing_subscriber::prelude::*;

use super::terminal;

/// Takes one event at a time, and prints it around any progress bar.
struct Lines;

impl Write for Lines {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        terminal::say(String::from_utf8_lossy(event).trim_end());
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Other crates' tracing stays off, as it can hold credentials.
pub fn show(verbosity: u8) {
    if verbosity == 0 {
        return;
    }
    let ours = Targets::new().with_target("bydegree", if verbosity == 1 { Level::INFO } else { Level::DEBUG });
    let lines = tracing_subscriber::fmt::layer().with_writer(|| Lines).with_timer(uptime());
    let lines = lines.with_target(false).with_level(false).with_span_events(FmtSpan::CLOSE);
    tracing_subscriber::registry().with(lines).with(ours).try_init().ok();
}
