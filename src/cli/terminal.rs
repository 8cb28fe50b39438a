//! Standard output and error, and progress.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::messages;
use bydegree_core::error::{Error, Result, printable};
use bydegree_core::notes::Notes;
use bydegree_core::sync::lock;
use bydegree_scenario::Progress;

/// Work that ends sooner than this shows no bar.
const QUIET: Duration = Duration::from_millis(700);
const TICK: Duration = Duration::from_millis(100);

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Writes a line to standard error, around any progress bar.
pub fn say(line: impl Display) {
    let line = printable(&line.to_string());
    let write = || writeln!(std::io::stderr(), "{line}").ok();
    let bar = lock(&BAR).clone();
    bar.map_or_else(write, |bar| bar.suspend(write));
}

/// Writes lines to standard output.
pub fn print(lines: impl IntoIterator<Item = impl Display>) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    lines.into_iter().try_for_each(|line| writeln!(stdout, "{}", printable(&line.to_string()))).map_err(|error| {
        match error.kind() {
            ErrorKind::BrokenPipe => Error::OutputClosed,
            _ => Error::at("standard output", error),
        }
    })
}

pub fn width() -> Option<usize> {
    terminal_size::terminal_size_of(std::io::stdout()).map(|(width, _)| width.0.into())
}

/// Notes that go to standard error, or to the file of messages, as they are raised.
pub fn notes() -> Notes {
    Notes::with_listener(|note| messages::note(note).unwrap_or_else(|| say(note)))
}

struct Shown;

impl Drop for Shown {
    fn drop(&mut self) {
        lock(&BAR).take().into_iter().for_each(|bar| bar.finish_and_clear());
    }
}

/// Shows long work on a terminal: a bar if its progress is known, else a spinner.
pub async fn with_progress<T>(label: &'static str, progress: Option<&Progress>, work: impl Future<Output = T>) -> T {
    if !std::io::stderr().is_terminal() {
        return work.await;
    }
    progress.into_iter().for_each(Progress::reset);
    let _shown = Shown;
    let started = Instant::now();
    let draw = async {
        tokio::time::sleep(QUIET).await;
        let bar = ProgressBar::new(1000).with_message(label).with_elapsed(started.elapsed());
        *lock(&BAR) = Some(bar.clone());
        loop {
            let fraction = progress.and_then(Progress::fraction);
            let template =
                if fraction.is_some() { "{msg} [{bar:30}] {percent}% {elapsed}" } else { "{msg} {spinner} {elapsed}" };
            bar.set_style(
                ProgressStyle::with_template(template)
                    .unwrap_or_else(|_| ProgressStyle::default_bar())
                    .progress_chars("=> "),
            );
            bar.set_position((fraction.unwrap_or(0.0) * 1000.0) as u64);
            bar.tick();
            tokio::time::sleep(TICK).await;
        }
    };
    tokio::select! {
        result = work => result,
        never = draw => never,
    }
}

pub fn report(error: &Error) {
    messages::error(error).unwrap_or_else(|| say(format_args!("error: {error}")));
}
