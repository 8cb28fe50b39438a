//! A dataset in a bucket, beside other people's objects, among rivals, and after a kill.

use std::process::{Child, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use hyper::Method;

use super::{files, read, rows, start, write};
use crate::daemon::eventually;
use crate::sandbox::{Outcome, Sandbox};
use crate::server::{Server, reply};

const SET: &str = "s3://bucket/runs/set";

fn begin(sandbox: &Sandbox, value: u32) -> Child {
    let command = format!("exec bydegree sql --partition-by k -o {SET} '{}'", rows("1, 2", value));
    sandbox.command(&command).stderr(Stdio::piped()).spawn().unwrap()
}

/// Begins a write, and sends it a signal as its request of some number arrives. Gives it, unless it makes fewer.
fn signalled(sandbox: &Sandbox, server: &Server, signal: &'static str, request: usize, value: u32) -> Option<Child> {
    let (process, is_sent) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicBool::new(false)));
    let (its_process, its_flag) = (Arc::clone(&process), Arc::clone(&is_sent));
    let mut count = 0;
    server.intercept(move |_| {
        count += 1;
        if count == request {
            eventually("its number", || its_process.load(Ordering::SeqCst) > 0);
            Sandbox::new().shell(&format!("kill -{signal} {}", its_process.load(Ordering::SeqCst)));
            its_flag.store(true, Ordering::SeqCst);
        }
        None
    });
    let mut child = begin(sandbox, value);
    process.store(child.id() as usize, Ordering::SeqCst);
    eventually("the request", || is_sent.load(Ordering::SeqCst) || child.try_wait().unwrap().is_some());
    server.state().intercept = None;
    is_sent.load(Ordering::SeqCst).then_some(child)
}

/// Any program that reads the folder gets one set of parts.
#[track_caller]
fn assert_tidy(sandbox: &Sandbox) {
    let found = files(sandbox, "s3/bucket/runs/set");
    assert!(found.len() == 3 && found[0].starts_with("_bydegree-") && !found[0].contains('.'), "{found:?}");
}

#[track_caller]
fn assert_no_uploads(sandbox: &Sandbox) {
    assert!(!sandbox.list("s3").iter().any(|name| name.starts_with(".upload")), "{:?}", sandbox.list("s3"));
}

#[test]
fn a_write_deletes_only_what_its_marker_names() {
    let (sandbox, _server) = start();
    write(&sandbox, SET, "1", 1).ok();
    write(&sandbox, &format!("{SET}/inner"), "1", 5).ok();
    let spark = "k=1/part-00000-5e1c09ab-c000.snappy.parquet";
    sandbox.sql(&format!("-o {SET}/{spark}"), "SELECT 9 AS v").ok();
    sandbox.shell("cd s3/bucket/runs/set && mkdir backup && cp -r _bydegree* k=1 backup").ok();
    let others = || files(&sandbox, "s3/bucket/runs/set").into_iter().filter(|file| file.contains('/')).count();
    let before = others();
    write(&sandbox, SET, "1", 2).ok();
    assert_eq!(others(), before);
    assert_eq!(
        [SET, &format!("{SET}/inner"), &format!("{SET}/{spark}")].map(|source| read(&sandbox, source)[1]),
        [2.0, 5.0, 9.0]
    );
    sandbox.sql("", &format!("FROM '{SET}/'")).ok().says(&["not one of the dataset's parts"]);
}

#[test]
fn of_rivals_that_begin_together_one_wins_and_the_others_clear_up() {
    let (sandbox, server) = start();
    write(&sandbox, SET, "1, 2", 1).ok();
    // Each has looked at the folder by its second request.
    let rivals = [2, 3, 4].map(|value| (value, signalled(&sandbox, &server, "STOP", 2, value).unwrap()));
    sandbox
        .shell(&rivals.iter().fold("kill -CONT".into(), |line: String, (_, child)| format!("{line} {}", child.id())))
        .ok();
    let ends = rivals.map(|(value, child)| (value, Outcome::from(child.wait_with_output().unwrap())));
    let (won, lost): (Vec<_>, Vec<_>) = ends.into_iter().partition(|(_, end)| end.code == Some(0));
    assert_eq!((won.len(), read(&sandbox, SET)), (1, vec![2.0, 2.0 * f64::from(won[0].0)]));
    lost.into_iter().for_each(|(_, end)| _ = end.fails(1, &["another writer"]));
    assert_tidy(&sandbox);
    assert_no_uploads(&sandbox);
}

#[test]
fn a_writer_that_stalls_at_any_step_is_not_passed_over_in_silence() {
    let (sandbox, server) = start();
    for request in 2.. {
        let Some(slow) = signalled(&sandbox, &server, "STOP", request, 2) else { break };
        let was_published = sandbox.sql("", &format!("SELECT max(v) FROM '{SET}/'")).stdout.ends_with("\n2\n");
        write(&sandbox, SET, "1, 2", 3).ok();
        sandbox.shell(&format!("kill -CONT {}", slow.id())).ok();
        let end = Outcome::from(slow.wait_with_output().unwrap());
        assert!(was_published || end.stderr.contains("another writer"), "{request}: {end:?}");
        assert_eq!(read(&sandbox, SET), [2.0, 6.0]);
        assert_tidy(&sandbox);
        assert_no_uploads(&sandbox);
    }
}

#[test]
fn after_a_kill_at_any_step_the_rows_are_all_old_or_all_new_from_wherever_they_are_read() {
    let (sandbox, server) = start();
    write(&sandbox, SET, "1, 2", 1).ok();
    let sources = [SET, "s3://bucket/runs/", "s3://bucket/runs/*/*/*.parquet", "s3://bucket/runs/set/k=2/"];
    let sums = sources.map(|source| format!("(SELECT sum(v) FROM '{source}')")).join(", ");
    let mut answers = Vec::new();
    for request in 1.. {
        let Some(mut killed) = signalled(&sandbox, &server, "KILL", request, 2) else { break };
        killed.wait().unwrap();
        answers.push(sandbox.sql("", &format!("SELECT {sums}")).numbers());
        write(&sandbox, SET, "1, 2", 1).ok();
        assert_tidy(&sandbox);
    }
    answers.dedup();
    assert_eq!(answers, [[2.0, 2.0, 2.0, 1.0], [4.0, 4.0, 4.0, 2.0]]);
}

#[test]
fn a_write_that_is_told_to_end_leaves_no_part_and_no_upload() {
    let (sandbox, server) = start();
    write(&sandbox, SET, "1, 2", 1).ok();
    for request in [3, 5, 8, 10] {
        signalled(&sandbox, &server, "TERM", request, 1).unwrap().wait().unwrap();
        assert_eq!(read(&sandbox, SET), [2.0, 2.0]);
        assert_tidy(&sandbox);
        assert_no_uploads(&sandbox);
    }
}

#[test]
fn a_store_without_conditional_writes_still_takes_a_dataset() {
    let (sandbox, server) = start();
    server.intercept(|request| {
        let is_conditional = request.method() == Method::PUT && request.headers().contains_key("if-none-match");
        reply(501, "<Error><Code>NotImplemented</Code></Error>").filter(|_| is_conditional)
    });
    write(&sandbox, SET, "1, 2", 4).ok();
    assert_eq!(read(&sandbox, SET), [2.0, 8.0]);
    assert_tidy(&sandbox);
}
