//! Ctrl-C. It is watched for on a thread of its own, as every thread of the runtime may be busy.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Once};
use std::time::{Duration, Instant};

use super::terminal;
use crate::error::{Error, Result};
use crate::interrupt::{Control, Status};
use crate::io::write::is_writing;
use crate::sync::lock;

/// How long interrupted work has to end by itself, and how long if it has an unfinished file to remove.
const GRACE: Duration = Duration::from_millis(600);
const GRACE_TO_CLEAN_UP: Duration = Duration::from_secs(3);

/// The work that Ctrl-C would stop.
static CURRENT: Mutex<Option<Arc<Control>>> = Mutex::new(None);
static ENDS_THE_PROGRAM: AtomicBool = AtomicBool::new(true);

/// From now on, Ctrl-C stops the work in hand and the program goes on.
pub fn only_cancels() {
    ENDS_THE_PROGRAM.store(false, Ordering::Relaxed);
}

/// Ends the work at Ctrl-C.
pub async fn interruptible<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    static WATCHING: Once = Once::new();
    WATCHING.call_once(|| {
        let (ready, is_ready) = std::sync::mpsc::channel();
        std::thread::spawn(move || watch(ready));
        is_ready.recv().ok();
    });
    let control = Control::within_current();
    *lock(&CURRENT) = Some(Arc::clone(&control));
    let result = control.run(work).await;
    lock(&CURRENT).take();
    result
}

/// Says that the program was interrupted, and ends it.
pub fn exit() -> ! {
    static SAID: Once = Once::new();
    SAID.call_once(|| terminal::say(format_args!("error: {}", Error::Interrupted)));
    std::process::exit(1)
}

/// If the signal cannot be caught, it keeps its usual effect of ending the program.
fn watch(ready: std::sync::mpsc::Sender<()>) -> std::io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let _entered = runtime.enter();
    #[cfg(unix)]
    let mut signals = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::interrupt())?;
    #[cfg(windows)]
    let mut signals = tokio::signal::windows::ctrl_c()?;
    drop(ready);
    while runtime.block_on(signals.recv()).is_some() {
        let Some(control) = lock(&CURRENT).clone() else { continue };
        let was_stopped = control.status() == Status::Stopped;
        control.set(Status::Stopped);
        // Some work has no checkpoint, such as optimizing one huge statement. In the shell, a second Ctrl-C ends that.
        if was_stopped || ENDS_THE_PROGRAM.load(Ordering::Relaxed) {
            let since = Instant::now();
            while since.elapsed() < if is_writing() { GRACE_TO_CLEAN_UP } else { GRACE } {
                std::thread::sleep(Duration::from_millis(20));
            }
            exit();
        }
    }
    Ok(())
}
