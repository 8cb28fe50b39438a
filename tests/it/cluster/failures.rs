//! What goes wrong on a cluster is explained, and no work goes on for nobody.

use super::{Cluster, ON_S3, assert_same, begin, with_s3};
use crate::daemon::{Daemon, eventually};
use crate::sandbox::{Outcome, Sandbox};
use crate::server::Server;

/// It would take hours.
const ENDLESS: &str = "sql --temp $EXAMPLE/temp.csv --slr-draws 100000 'SELECT max(sin(annual_impacts)) FROM impacts'";

#[test]
fn with_an_executor_killed_the_answer_is_right_or_there_is_none() {
    let (sandbox, _s3) = with_s3();
    let mut cluster = Cluster::start(&sandbox);
    let query = format!("sql {ON_S3} 'SELECT model, count(*), max(annual_impacts) FROM impacts GROUP BY 1'");
    let client = begin(&sandbox, &format!("{query} {} -o out.csv", cluster.flag));
    eventually("the executor to begin", || cluster.work()[0] > 0);
    cluster.executors[0].child.kill().unwrap();
    let ended = client.wait_with_output().unwrap();
    if ended.status.success() {
        assert_same(sandbox.shell("cat out.csv"), sandbox.run(&query), "after the loss");
    } else {
        assert!(String::from_utf8_lossy(&ended.stderr).contains("could not finish the query"), "{ended:?}");
        assert!(!sandbox.list(".").iter().any(|name| name.contains("out.csv") || name.ends_with(".partial")));
    }
}

#[test]
fn what_goes_wrong_on_a_cluster_is_explained() {
    let (mut sandbox, _s3) = with_s3();
    let mut scheduler = Daemon::start(&sandbox, "cluster scheduler");
    let flag = format!("--cluster 127.0.0.1:{}", scheduler.port);
    sandbox.sql(&flag, "SELECT 1").fails(1, &["has no executor"]);
    sandbox.sql("--cluster ftp://x", "SELECT 1").fails(2, &["scheduler's address"]);
    sandbox.set("AWS_SECRET_ACCESS_KEY", "wrong");
    let mut executor =
        Daemon::start(&sandbox, &format!("cluster executor --scheduler 127.0.0.1:{} --work-dir .", scheduler.port));
    sandbox.env.pop();
    sandbox
        .sql(&format!("{ON_S3} {flag} -o out.csv"), "SELECT * FROM totals")
        .fails(1, &["on the cluster", "s3://bucket/", "access denied"]);
    assert!(!sandbox.path("out.csv").exists());
    for daemon in [&mut executor, &mut scheduler] {
        daemon.signal("TERM");
        assert!(daemon.child.wait().unwrap().success());
    }
    assert!(!sandbox.list(".").iter().any(|name| name.starts_with("bydegree-executor")));
}

#[test]
fn a_client_that_is_interrupted_killed_or_frozen_cancels_its_job() {
    let sandbox = Sandbox::new();
    let cluster = Cluster::start(&sandbox);
    let stops = |executor: &Daemon| executor.said().matches("was cancelled").count();
    for signal in ["INT", "KILL", "STOP"] {
        let (before, stopped) = (cluster.work(), cluster.executors.each_ref().map(stops));
        let mut client = begin(&sandbox, &format!("{ENDLESS} {}", cluster.flag));
        eventually("both executors to begin", || cluster.work().iter().zip(before).all(|(now, before)| *now > before));
        sandbox.shell(&format!("kill -{signal} {}", client.id())).ok();
        for (executor, stopped) in cluster.executors.iter().zip(stopped) {
            // It may be given another part before the scheduler has cancelled the job, and then stops that too.
            eventually("the work to stop", || stops(executor) > stopped);
            #[cfg(target_os = "linux")]
            eventually("the executor to rest", || crate::daemon::stays_busy(&executor.child, false));
        }
        client.kill().and_then(|()| client.wait()).unwrap();
    }
    cluster.assert_as_local(&sandbox, "sql 'SELECT sum(annual_impacts) FROM totals'");
}

#[test]
fn a_query_ends_when_the_scheduler_or_every_executor_is_lost() {
    let sandbox = Sandbox::new();
    for loses_scheduler in [false, true] {
        let mut cluster = Cluster::start(&sandbox);
        let client = begin(&sandbox, &format!("{ENDLESS} {}", cluster.flag));
        eventually("the work to begin", || cluster.work() == [1, 1]);
        let lost = if loses_scheduler { std::slice::from_mut(&mut cluster.scheduler) } else { &mut cluster.executors };
        lost.iter_mut().for_each(|daemon| daemon.child.kill().unwrap());
        Outcome::from(client.wait_with_output().unwrap()).fails(1, &[&format!("127.0.0.1:{}", lost[0].port)]);
        if loses_scheduler {
            eventually("it to say why", || cluster.executors[0].said().contains("lost touch with the scheduler"));
            assert_eq!(cluster.executors[0].child.wait().unwrap().code(), Some(1));
        }
    }
}

#[test]
fn what_is_no_scheduler_is_refused() {
    let sandbox = Sandbox::new();
    let web = Server::web(sandbox.path("."));
    sandbox.sql(&format!("--cluster {}", web.url), "SELECT 1").fails(1, &[&web.url[7..], "is not a scheduler"]);
    sandbox.run("cluster scheduler --listen 127.0.0.1:0 --advertise 0.0.0.0").fails(2, &["--advertise"]);
}
