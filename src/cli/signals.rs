//! Ctrl-C, and the signals that ask a program to end. Work is stopped first, so that it leaves no unfinished file.
//!
//! They are watched for on a thread of their own, as every thread of the runtime may be busy.

use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::sync::{Arc, Mutex, Once};
use std::time::{Duration, Instant};

use futures::stream::{self, BoxStream};
use futures::{FutureExt, StreamExt};

use super::terminal;
use bydegree_core::error::{At, Error, Result};
use bydegree_core::sync::lock;
use bydegree_io::write::is_writing;
use bydegree_sql::interrupt::{Control, Status};

/// How long interrupted work has to end by itself, and how long if it has an unfinished file to remove.
const GRACE: Duration = Duration::from_millis(600);
const GRACE_TO_CLEAN_UP: Duration = Duration::from_secs(3);

/// The work that Ctrl-C would stop.
static CURRENT: Mutex<Option<Arc<Control>>> = Mutex::new(None);
static ENDS_THE_PROGRAM: AtomicBool = AtomicBool::new(true);
/// Whether a server is watching, which has its own way to end.
static IS_SERVING: AtomicBool = AtomicBool::new(false);
static EXIT_STATUS: AtomicI32 = AtomicI32::new(CTRL_C);

/// The exit status after Ctrl-C. After another signal it is 128 and that signal's number, as a shell would give.
const CTRL_C: i32 = 1;

/// The exit status that goes with each signal, as they come. They are caught from now on.
#[cfg(unix)]
fn signals() -> std::io::Result<BoxStream<'static, i32>> {
    let mut each = Vec::new();
    for number in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        // SAFETY: the structure is plain data, and with no new action the call only fills it in.
        let handler = unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(number, std::ptr::null(), &raw mut action);
            action.sa_sigaction
        };
        // That is how nohup keeps a program running.
        if number != libc::SIGHUP || handler != libc::SIG_IGN {
            let mut signal = tokio::signal::unix::signal(number.into())?;
            let status = if number == libc::SIGINT { CTRL_C } else { 128 + number };
            each.push(stream::poll_fn(move |task| signal.poll_recv(task)).map(move |()| status));
        }
    }
    Ok(stream::select_all(each).boxed())
}

#[cfg(windows)]
fn signals() -> std::io::Result<BoxStream<'static, i32>> {
    use tokio::signal::windows::{ctrl_c, ctrl_close, ctrl_shutdown};
    let (mut pressed, mut closed, mut shut_down) = (ctrl_c()?, ctrl_close()?, ctrl_shutdown()?);
    let each = [
        stream::poll_fn(move |task| pressed.poll_recv(task)).map(|()| CTRL_C).boxed(),
        stream::poll_fn(move |task| closed.poll_recv(task)).map(|()| 129).boxed(),
        stream::poll_fn(move |task| shut_down.poll_recv(task)).map(|()| 143).boxed(),
    ];
    Ok(stream::select_all(each).boxed())
}

/// For a server. It ends at the next signal.
pub fn stop_signal() -> Result<impl Future<Output = ()>> {
    let signals = signals().at("cannot watch for signals")?;
    IS_SERVING.store(true, Ordering::Relaxed);
    Ok(signals.into_future().map(drop))
}

/// From now on, Ctrl-C stops the work in hand and the program goes on.
pub fn only_cancels() {
    ENDS_THE_PROGRAM.store(false, Ordering::Relaxed);
}

/// Ends the work at a signal.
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
    std::process::exit(EXIT_STATUS.load(Ordering::Relaxed))
}

/// If the signals cannot be caught, they keep their usual effect of ending the program.
fn watch(ready: std::sync::mpsc::Sender<()>) -> std::io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let _entered = runtime.enter();
    let mut signals = signals()?;
    drop(ready);
    while let Some(status) = runtime.block_on(signals.next()) {
        let control = lock(&CURRENT).clone();
        if IS_SERVING.load(Ordering::Relaxed) || status == CTRL_C && control.is_none() {
            continue;
        }
        EXIT_STATUS.store(status, Ordering::Relaxed);
        let was_stopped = control.as_ref().is_some_and(|control| control.status() == Status::Stopped);
        control.inspect(|control| control.set(Status::Stopped));
        // Some work has no checkpoint, such as optimizing one huge statement. In the shell, a second Ctrl-C ends that.
        if status != CTRL_C || was_stopped || ENDS_THE_PROGRAM.load(Ordering::Relaxed) {
            let since = Instant::now();
            while since.elapsed() < if is_writing() { GRACE_TO_CLEAN_UP } else { GRACE } {
                std::thread::sleep(Duration::from_millis(20));
            }
            exit();
        }
    }
    Ok(())
}
