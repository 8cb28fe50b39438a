//! A scheduler, two executors and S3. They are on loopback, except in [`hosts`].

mod access;
mod answers;
mod failures;
#[cfg(target_os = "linux")]
mod hosts;
#[cfg(target_os = "linux")]
mod network;
mod writes;

use std::process::{Child, Stdio};

use crate::daemon::Daemon;
use crate::rows::{GDPS, TEMPS, write_parquet};
use crate::sandbox::{Outcome, Sandbox};
use crate::server::Server;

const ON_S3: &str = "--temp s3://bucket/temp.parquet --gdp s3://bucket/gdp.parquet --max-year 2100 --extend trend";

pub struct Cluster {
    pub flag: String,
    executors: [Daemon; 2],
    scheduler: Daemon,
}

impl Cluster {
    /// The executors work in another folder than the client.
    pub fn start(sandbox: &Sandbox) -> Self {
        Self::with(sandbox, "http", "")
    }

    /// `flags` are for the scheduler and the executors.
    fn with(sandbox: &Sandbox, scheme: &str, flags: &str) -> Self {
        let scheduler = Daemon::start(sandbox, &format!("cluster scheduler --executor-timeout 8 {flags}"));
        let url = format!("{scheme}://127.0.0.1:{}", scheduler.port);
        let script = format!(
            "cd $(mktemp -dp .) && exec bydegree cluster executor --scheduler {url} --threads 1 --work-dir . {flags}"
        );
        let executors = [(); 2].map(|()| Daemon::of(sandbox.command(&script)));
        Self { flag: format!("--cluster {url} --cluster-parts 4"), executors, scheduler }
    }

    /// How many parts each executor has begun.
    fn work(&self) -> [usize; 2] {
        self.executors.each_ref().map(|executor| executor.said().matches("working on part").count())
    }

    /// Asserts that the executors work on a command, and that it gives the rows and the notes of one process.
    #[track_caller]
    pub fn assert_as_local(&self, sandbox: &Sandbox, command: &str) {
        let before = self.work();
        let got = sandbox.run(&format!("{command} {}", self.flag)).ok();
        let wanted = sandbox.run(command).ok();
        assert_eq!(
            got.stderr.lines().count(),
            wanted.stderr.lines().count(),
            "{command}\n{}\n{}",
            got.stderr,
            wanted.stderr
        );
        assert_same(got, wanted, command);
        assert_ne!(self.work(), before, "{command}");
    }

    /// The same for a query, all of which must be sent.
    #[track_caller]
    pub fn assert_all_sent(&self, sandbox: &Sandbox, flags: &str, query: &str) {
        self.assert_as_local(sandbox, &format!("sql {flags} {}", shlex::try_quote(query).unwrap()));
        let plan =
            sandbox.sql(&format!("{flags} {} --format table", self.flag), &format!("EXPLAIN {query}")).ok().stdout;
        assert!(plan.contains("physical_plan:\nClusterExec"), "not all is sent: {plan}");
    }
}

/// Starts the program, and does not wait for it.
fn begin(sandbox: &Sandbox, arguments: &str) -> Child {
    sandbox.command(&format!("exec bydegree {arguments}")).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
}

fn add_inputs(server: &Server) {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    for (name, rows, years) in [("temp", TEMPS, 101), ("gdp", GDPS, 19)] {
        let path = server.root.join(format!("bucket/{name}.parquet"));
        runtime.block_on(write_parquet(&path, &format!("{rows} ORDER BY 1, 2"), years * 50));
    }
}

fn with_s3() -> (Sandbox, Server) {
    let mut sandbox = Sandbox::new();
    let server = Server::s3(&mut sandbox, true);
    add_inputs(&server);
    (sandbox, server)
}

/// The files of the uploads that were neither completed nor abandoned.
fn unfinished_uploads(sandbox: &Sandbox) -> Vec<String> {
    sandbox.list("s3").into_iter().filter(|name| name.starts_with(".upload")).collect()
}

/// The same rows in any order, with numbers within 1e-9. Several results may follow each other.
#[track_caller]
pub fn assert_same(got: Outcome, wanted: Outcome, context: &str) {
    let rows = |outcome: Outcome| {
        let cell = |cell: &str| {
            cell.parse::<f64>()
                .ok()
                .filter(|_| cell.contains(['.', 'e']))
                .map_or((cell.to_owned(), 0.0), |number| (String::new(), number))
        };
        let mut rows: Vec<(Vec<String>, Vec<f64>)> =
            outcome.ok().stdout.lines().map(|line| line.split(',').map(cell).unzip()).collect();
        rows.sort_by(|a, b| a.partial_cmp(b).unwrap());
        rows
    };
    crate::rows::assert_same(&rows(got), &rows(wanted), context);
}
