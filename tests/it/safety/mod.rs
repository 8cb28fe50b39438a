//! Nothing is lost, misread or given away under default settings.

mod buckets;
mod inputs;
mod memory;
mod secrets;
mod text;
mod writes;

use crate::sandbox::{Outcome, Sandbox};
use crate::server::Server;

const TEMP: &str = "year,temp_c_conus\n2000,0\n2090,3\n";

/// Each place as a user names it, and as a folder of the sandbox.
const PLACES: [(&str, &str); 2] = [("disk", "disk"), ("s3://bucket", "s3/bucket")];

fn start() -> (Sandbox, Server) {
    let mut sandbox = Sandbox::new();
    let server = Server::s3(&mut sandbox, true);
    std::fs::create_dir(sandbox.path("disk")).unwrap();
    (sandbox, server)
}

/// A row for each key, with one value.
fn rows(keys: &str, value: u32) -> String {
    format!("SELECT unnest([{keys}]) AS k, {value} AS v")
}

fn write(sandbox: &Sandbox, target: &str, keys: &str, value: u32) -> Outcome {
    sandbox.sql(&format!("--partition-by k -o {target}"), &rows(keys, value))
}

/// The number of rows, and the sum of their values.
#[track_caller]
fn read(sandbox: &Sandbox, source: &str) -> Vec<f64> {
    sandbox.sql("", &format!("SELECT count(*), sum(v) FROM '{source}'")).numbers()
}

fn files(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let found = sandbox.shell(&format!("cd {folder} && find . -type f | LC_ALL=C sort")).ok().stdout;
    found.lines().map(|line| line[2..].to_owned()).collect()
}
