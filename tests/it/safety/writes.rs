//! What a write may not replace.

use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Stdio};

use super::{PLACES, TEMP, files, read, rows, start, write};
use crate::daemon::eventually;
use crate::sandbox::{Outcome, ROOT, Sandbox};

const INPUT: &[&str] = &["which is an input"];

#[test]
fn a_result_never_replaces_an_input_however_its_path_is_spelt() {
    let sandbox = Sandbox::new();
    let whole = sandbox.write("in/t.csv", TEMP);
    sandbox.shell("ln -s in/t.csv soft.csv; ln in/t.csv hard.csv; ln -s in linked").ok();
    for target in
        ["in/t.csv", "./in/../in//t.csv", "soft.csv", "hard.csv", "linked/t.csv", &whole, &format!("file://{whole}")]
    {
        sandbox.run(&format!("run --temp in/t.csv -o {target}")).fails(2, INPUT);
    }
    sandbox.run("run --temp 'in/*.csv' -o in/t.csv").fails(2, INPUT);
    sandbox.run("report --temp soft.csv -o in/t.csv").fails(2, INPUT);
    sandbox.sql("--table t=in -o in/t.csv", "SELECT 1").fails(2, INPUT);
    sandbox.sql("--temp \"SELECT * FROM 'in/t.csv'\" -o in/t.csv", "SELECT 1").fails(2, INPUT);
    for script in [
        "COPY (SELECT 1 WHERE EXISTS (FROM 'soft.csv')) TO 'in/t.csv'",
        "CREATE TABLE t AS FROM 'in/t.csv'; COPY t TO 'in/t.csv'",
        "CREATE VIEW t AS FROM 'in/t.csv'; COPY t TO 'in/t.csv'",
        "CREATE EXTERNAL TABLE t (a INT, b INT) STORED AS CSV LOCATION 'in/t.csv'; COPY t TO 'in/t.csv'",
    ] {
        sandbox.sql("", script).fails(2, INPUT);
    }
    assert_eq!(sandbox.read("in/t.csv"), TEMP);
    sandbox.write("q.sql", "SELECT 1");
    sandbox.run("sql -f q.sql -o q.sql --format csv").fails(2, INPUT);
    sandbox.shell(&format!("cp -r {ROOT}/tests/files/pack_v1 pack")).ok();
    sandbox.run("run --pack pack -o pack/curves.csv").fails(2, INPUT);
}

#[test]
fn nor_does_it_in_a_bucket_or_as_a_dataset() {
    let (sandbox, _server) = start();
    for (place, folder) in PLACES {
        sandbox.write(&format!("{folder}/t.csv"), TEMP);
        sandbox.run(&format!("run --temp {place}/t.csv -o {place}//t.csv")).fails(2, INPUT);
        write(&sandbox, &format!("{place}/set"), "1, 2", 1).ok();
        let flags = format!("--overwrite --partition-by k -o {place}/set");
        sandbox.sql(&flags, &format!("SELECT * FROM '{place}/set/' WHERE k = 1")).fails(2, INPUT);
        assert_eq!(
            (sandbox.read(&format!("{folder}/t.csv")), read(&sandbox, &format!("{place}/set"))),
            (TEMP.into(), vec![2.0, 2.0])
        );
    }
}

#[test]
fn a_script_may_write_again_what_it_has_written_and_looked_at() {
    let round = |n: u32| format!("COPY (SELECT {n} AS n) TO 'step.csv'; CREATE OR REPLACE TABLE t AS FROM 'step.csv';");
    let sandbox = Sandbox::new();
    sandbox.sql("-o last.csv", &format!("{}{} FROM t", round(1), round(2))).ok();
    assert_eq!(sandbox.read("last.csv"), "n\n2\n");
}

#[test]
fn what_is_read_only_stays_and_what_is_appended_to_grows() {
    let sandbox = Sandbox::new();
    sandbox.write("r.csv", "earlier");
    write(&sandbox, "set", "1", 1).ok();
    write(&sandbox, "parts", "1", 1).ok();
    sandbox.shell("chmod a-w r.csv set parts/k=1/*; ln -s r.csv link.csv").ok();
    for target in ["r.csv", "link.csv"] {
        sandbox.sql(&format!("-o {target}"), "SELECT 1").fails(1, &["read-only"]);
    }
    for target in ["set", "parts"] {
        write(&sandbox, &format!("{target} --overwrite"), "1", 2).fails(1, &["read-only"]);
        assert_eq!(read(&sandbox, &format!("{target}/")), [1.0, 1.0]);
    }
    assert_eq!(sandbox.read("r.csv"), "earlier");
    sandbox
        .shell("chmod u+w set; echo first > log; bydegree sql -o /dev/stdout --format csv 'SELECT 1 AS n' >> log")
        .ok();
    assert_eq!(sandbox.read("log"), "first\nn\n1\n");
}

#[test]
fn partitions_are_dropped_only_with_overwrite() {
    let (sandbox, _server) = start();
    for (place, folder) in PLACES {
        let set = format!("{place}/set");
        write(&sandbox, &set, "1, 2", 1).ok();
        write(&sandbox, &set, "1, 2", 2).ok();
        let before = files(&sandbox, &format!("{folder}/set"));
        write(&sandbox, &set, "2, 3", 5).fails(1, &["partition k=1,", "--overwrite"]);
        let copy = |options: &str| format!("COPY ({}) TO '{set}' PARTITIONED BY (k) {options}", rows("3", 7));
        sandbox.sql("", &copy("")).fails(1, &["k=1 and 1 more"]);
        assert_eq!((files(&sandbox, &format!("{folder}/set")), read(&sandbox, &set)), (before, vec![2.0, 4.0]));
        sandbox.sql("", &copy("OPTIONS (overwrite true)")).ok();
        write(&sandbox, &format!("{set} --overwrite"), "4", 9).ok();
        sandbox.sql("--overwrite", &copy("")).ok();
        assert_eq!((files(&sandbox, &format!("{folder}/set")).len(), read(&sandbox, &set)), (2, vec![1.0, 7.0]));
    }
}

/// A write of `out/set` that has begun, and takes a second or more.
fn begin_slow_write(sandbox: &Sandbox) -> Child {
    let query = "SELECT value % 2 + 1 AS k, count(*) AS v FROM range(10000000) GROUP BY 1";
    let command = format!("exec bydegree sql --threads 1 --partition-by k -o out/set '{query}'");
    let child = sandbox.command(&command).stderr(Stdio::piped()).spawn().unwrap();
    eventually("the write to begin", || files(sandbox, "out").iter().any(|file| file.contains(".partial/")));
    sandbox.shell(&format!("kill -STOP {}", child.id())).ok();
    child
}

fn finish(sandbox: &Sandbox, child: Child) -> Outcome {
    sandbox.shell(&format!("kill -CONT {}", child.id())).ok();
    child.wait_with_output().unwrap().into()
}

#[test]
fn a_folder_keeps_its_mode_and_what_was_added_and_a_slow_rival_fails() {
    let sandbox = Sandbox::new();
    sandbox.shell("mkdir -p out/set && chmod 750 out/set").ok();
    let slow = begin_slow_write(&sandbox);
    write(&sandbox, "out/set", "1, 2", 1).ok();
    finish(&sandbox, slow).fails(1, &["another writer"]);
    assert_eq!(read(&sandbox, "out/set"), [2.0, 2.0]);

    let slow = begin_slow_write(&sandbox);
    sandbox.write("out/set/k=1/notes.txt", "mine");
    finish(&sandbox, slow).ok();
    assert_eq!((sandbox.read("out/set/k=1/notes.txt"), read(&sandbox, "out/set")), ("mine".into(), vec![2.0, 1e7]));
    assert_eq!(std::fs::metadata(sandbox.path("out/set")).unwrap().permissions().mode() & 0o777, 0o750);
    assert_eq!(sandbox.list("out"), ["set"]);
}

#[test]
fn a_signal_leaves_nothing_and_the_next_write_clears_up_after_a_kill() {
    let endless = "SELECT value % 2 AS k, value FROM range(100000000000)";
    for target in ["out/r.csv", "out/set --partition-by k"] {
        for (signal, status) in [("INT", Some(1)), ("TERM", Some(143)), ("HUP", Some(129)), ("KILL", None)] {
            let sandbox = Sandbox::new();
            sandbox.write("out/r.csv", "earlier");
            let command = format!("exec env --default-signal bydegree sql -o {target} '{endless}' 2>/dev/null");
            let mut child = sandbox.command(&command).spawn().unwrap();
            eventually("the write to begin", || sandbox.list("out").len() > 1);
            sandbox.shell(&format!("kill -{signal} {}", child.id())).ok();
            assert_eq!(child.wait().unwrap().code(), status);
            if signal == "KILL" {
                assert!(sandbox.list("out")[0].ends_with(".partial"));
                sandbox.shell("bydegree sql -o out/other.csv 'SELECT 1' && rm out/other.csv").ok();
            }
            assert_eq!((sandbox.list("out"), sandbox.read("out/r.csv")), (vec!["r.csv".into()], "earlier".into()));
        }
    }
}

#[test]
fn under_nohup_a_hangup_changes_nothing() {
    let sandbox = Sandbox::new();
    let command = "mkdir out; exec nohup bydegree sql -o out/r.csv 'SELECT count(*) AS n FROM range(10000000) WHERE value % 2 = 0'";
    let child = sandbox.command(command).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    eventually("the write to begin", || sandbox.path("out").exists() && !sandbox.list("out").is_empty());
    sandbox.shell(&format!("kill -HUP {}", child.id()));
    Outcome::from(child.wait_with_output().unwrap()).ok();
    assert_eq!(sandbox.read("out/r.csv"), "n\n5000000\n");
}
