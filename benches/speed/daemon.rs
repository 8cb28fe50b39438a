//! The program as a server on loopback, beside a benchmark.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::measure::Bench;

pub struct Daemon {
    child: Child,
    pub port: u16,
}

impl Daemon {
    pub fn start(bench: &Bench, words: &str) -> Self {
        let mut child = Command::new(env!("CARGO_BIN_EXE_bydegree"))
            .args(words.split_whitespace().chain(["--listen", "127.0.0.1:0"]))
            .current_dir(bench.path(""))
            .env("BYDEGREE_HOME", "home")
            .stderr(Stdio::piped())
            .spawn()
            .expect("the program");
        let mut lines = BufReader::new(child.stderr.take().expect("a pipe")).lines().map_while(Result::ok);
        let port = lines.find_map(|line| line.split_once("listening on 127.0.0.1:")?.1.parse().ok()).expect(words);
        std::thread::spawn(move || lines.count());
        Self { child, port }
    }

    /// Waits until none of its threads is running.
    #[cfg(target_os = "linux")]
    pub fn idle_since(&self) -> std::time::Instant {
        let is_running = |thread: std::fs::DirEntry| {
            std::fs::read_to_string(thread.path().join("stat")).is_ok_and(|stat| stat.contains(") R "))
        };
        while std::fs::read_dir(format!("/proc/{}/task", self.child.id())).expect("threads").flatten().any(is_running) {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        std::time::Instant::now()
    }

    /// As Linux reports it.
    pub fn peak_mebibytes(&self) -> Option<usize> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).ok()?;
        Some(status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<usize>().ok()? / 1024)
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}
