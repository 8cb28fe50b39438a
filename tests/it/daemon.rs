//! The program as a server that runs beside a test.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::sandbox::Sandbox;

pub struct Daemon {
    pub child: Child,
    pub port: u16,
    said: Arc<Mutex<String>>,
}

/// Waits for something that is bound to happen. The limit only keeps a broken test from hanging.
#[track_caller]
pub fn eventually(what: &str, mut has_happened: impl FnMut() -> bool) {
    let started = Instant::now();
    while !has_happened() {
        assert!(started.elapsed() < Duration::from_secs(180), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Whether, for a while, some thread of a process is always running, or none ever is.
#[cfg(target_os = "linux")]
pub fn stays_busy(process: &Child, is_busy: bool) -> bool {
    let is_running = |thread: std::fs::DirEntry| {
        std::fs::read_to_string(thread.path().join("stat")).is_ok_and(|stat| stat.contains(") R "))
    };
    (0..20).all(|_| {
        std::thread::sleep(Duration::from_millis(10));
        std::fs::read_dir(format!("/proc/{}/task", process.id())).unwrap().flatten().any(is_running) == is_busy
    })
}

impl Daemon {
    /// Starts a command on a free loopback port, and waits until it listens.
    pub fn start(sandbox: &Sandbox, arguments: &str) -> Self {
        Self::of(sandbox.command(&format!("exec bydegree {arguments} --listen 127.0.0.1:0")))
    }

    /// Starts any command that says where it listens.
    pub fn of(mut command: Command) -> Self {
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let said = Arc::new(Mutex::new(String::new()));
        let lines = BufReader::new(child.stderr.take().unwrap()).lines();
        let shared = Arc::clone(&said);
        std::thread::spawn(move || {
            lines.map_while(Result::ok).for_each(|line| *shared.lock().unwrap() += &format!("{line}\n"))
        });
        let mut daemon = Self { child, port: 0, said };
        eventually("it to listen", || {
            let said = daemon.said();
            assert!(!said.contains("error:"), "{said}");
            daemon.port = said
                .lines()
                .find_map(|line| line.split_once("listening on ")?.1.rsplit_once(':')?.1.parse().ok())
                .unwrap_or(0);
            daemon.port > 0
        });
        daemon
    }

    /// The password that `serve` made, if it did.
    pub fn password(&self) -> Option<String> {
        eventually("it to say how to connect", || self.said().contains("postgresql://"));
        Some(self.said().split_once("postgresql://bydegree:")?.1.split_once('@')?.0.to_owned())
    }

    pub fn said(&self) -> String {
        self.said.lock().unwrap().clone()
    }

    pub fn signal(&self, name: &str) {
        Sandbox::new().shell(&format!("kill -{name} {}", self.child.id())).ok();
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
