//! The scheduler, each executor, S3 and the client on separate hosts, started by the commands in `compose.yaml`.

use std::process::{Command, Stdio};

use super::network::{Host, Network};
use super::{ON_S3, add_inputs, assert_same, unfinished_uploads};
use crate::daemon::{Daemon, eventually};
use crate::sandbox::{Outcome, ROOT, Sandbox};
use crate::server::{Server, header};

const FLAG: &str = "--cluster http://scheduler:50050 --cluster-parts 4";
const ROWS: &str =
    "SELECT scenario, year, sector, sum(annual_impacts) AS dollars FROM damages WHERE in_total GROUP BY ALL";
/// It differs if a row is missing, doubled or changed.
const DIGEST: &str = "SELECT sector, count(*), sum(scenario * year) AS keys, sum(dollars) AS dollars FROM";

/// A service's command.
fn composed(service: &str) -> String {
    let file = std::fs::read_to_string(format!("{ROOT}/compose.yaml")).unwrap();
    let mut lines = file.lines().skip_while(|line| *line != format!("  {service}:"));
    lines.find_map(|line| line.strip_prefix("    command: ")).unwrap().to_owned()
}

struct Site {
    executors: [(Daemon, Host); 2],
    scheduler: (Daemon, Host),
    client: Host,
    s3: (Server, Host),
    network: Network,
    sandbox: Sandbox,
}

impl Site {
    /// Each executor knows S3 by a name of its own, so that the server can tell them apart.
    fn with(scheduler: &str) -> Self {
        let network = Network::new();
        let mut sandbox = Sandbox::new();
        sandbox.set("BYDEGREE_CLUSTER_TOKEN", "as compose.yaml passes it on");
        let store = network.host("store-0 store-1");
        let s3 = Server::s3_on(store.listen(), &mut sandbox, true);
        add_inputs(&s3);
        let start = |name: &str, script: String| {
            let host = network.host(name);
            (Daemon::of(host.command(&sandbox, &script)), host)
        };
        let scheduler = start("scheduler", format!("exec bydegree {scheduler} --executor-timeout 8"));
        let executors = [0, 1].map(|number| {
            let endpoint = s3.url.replace(&store.ip, &format!("store-{number}"));
            let command = format!("{} --threads 1 --work-dir .", composed("executor"));
            start(&format!("executor-{number}"), format!("AWS_ENDPOINT_URL={endpoint} exec bydegree {command}"))
        });
        Self { executors, scheduler, client: network.host("client"), s3: (s3, store), network, sandbox }
    }

    fn new() -> Self {
        Self::with(&composed("scheduler"))
    }

    fn command(&self, flags: &str, query: &str) -> Command {
        self.client.command(&self.sandbox, &format!("exec bydegree sql {flags} {}", shlex::try_quote(query).unwrap()))
    }

    fn sql(&self, flags: &str, query: &str) -> Outcome {
        self.command(flags, query).output().unwrap().into()
    }

    #[track_caller]
    fn assert_holds(&self, dataset: &str, query: &str) {
        let wanted = self.sql(ON_S3, &format!("{DIGEST} ({query}) GROUP BY sector"));
        assert_same(self.sql("", &format!("{DIGEST} '{dataset}/' GROUP BY sector")), wanted, dataset);
    }

    /// Runs a line of shell when the first executor sends the bytes of its third part.
    fn in_the_middle_of_a_write(&self, script: String) {
        let mut parts = 0;
        self.s3.0.intercept(move |request| {
            if header(request, "host").starts_with("store-0") && request.uri().to_string().contains("partNumber") {
                parts += 1;
                if parts == 3 {
                    Sandbox::new().shell(&script).ok();
                }
            }
            None
        });
    }
}

#[test]
#[ignore = "needs the right to make network namespaces"]
fn separate_hosts_give_the_answers_of_one_process_and_no_rows_pass_through_the_client() {
    let site = Site::new();
    for question in ["fan", "sectors"] {
        let query = std::fs::read_to_string(format!("{ROOT}/benches/questions/{question}.sql")).unwrap();
        let query = format!("\n{query}");
        assert_same(site.sql(&format!("{ON_S3} {FLAG}"), &query), site.sql(ON_S3, &query), question);
    }
    assert!(site.executors.iter().all(|(daemon, _)| daemon.said().contains("working on part")));
    let summary = |command: &str| site.client.run(&site.sandbox, command).ok().stdout;
    assert_eq!(summary(&composed("client")), summary("run"));

    let others = || site.client.bytes().max(site.scheduler.1.bytes());
    let before = [others(), site.s3.1.bytes()];
    site.sql(&format!("{ON_S3} {FLAG} -o s3://bucket/out --partition-by sector"), ROWS).ok();
    let [of_others, of_store] = [others() - before[0], site.s3.1.bytes() - before[1]];
    // The rows' dollars alone take 4 MB, and do not compress.
    assert!(of_others < 1_000_000 && of_store > 4_000_000, "{of_others} and {of_store} bytes");
    site.assert_holds("s3://bucket/out", ROWS);
}

#[test]
#[ignore = "needs the right to make network namespaces"]
fn a_scheduler_on_every_address_needs_no_advertising() {
    let site = Site::with("cluster scheduler --listen 0.0.0.0:50050");
    let query = "SELECT year, avg(annual_impacts) FROM totals GROUP BY year";
    assert_same(site.sql(&format!("{ON_S3} {FLAG}"), query), site.sql(ON_S3, query), query);
}

#[test]
#[ignore = "needs the right to make network namespaces"]
fn with_an_executor_killed_or_cut_off_in_a_write_the_dataset_is_whole() {
    for is_killed in [true, false] {
        let site = Site::new();
        let (daemon, host) = &site.executors[0];
        site.in_the_middle_of_a_write(if is_killed {
            format!("kill -KILL {}", daemon.child.id())
        } else {
            host.unplug.clone()
        });
        let written = site.sql(&format!("{ON_S3} {FLAG} -o s3://bucket/out --partition-by sector"), ROWS).ok();
        written.says(&[&format!("the executor at {}:50051 has left", host.ip)]);
        site.assert_holds("s3://bucket/out", ROWS);
        assert_eq!(unfinished_uploads(&site.sandbox), [""; 0]);
    }
}

#[test]
#[ignore = "needs the right to make network namespaces"]
fn a_task_that_is_done_again_leaves_no_second_copy_on_a_disk() {
    let mut site = Site::new();
    let flags = format!("{ON_S3} --cluster scheduler --cluster-parts 16 -o out --partition-by sector");
    let client = site.command(&flags, ROWS).stderr(Stdio::piped()).spawn().unwrap();
    eventually("a task to be done", || site.executors[0].0.said().matches("working on part").count() > 1);
    site.executors[0].0.child.kill().unwrap();
    Outcome::from(client.wait_with_output().unwrap()).ok();
    assert!(site.executors[1].0.said().matches("working on part").count() >= 16);
    site.assert_holds("out", ROWS);
    assert!(!site.sandbox.list(".").iter().any(|name| name.ends_with(".partial")));
}

#[test]
#[ignore = "needs the right to make network namespaces"]
fn with_every_executor_cut_off_in_a_write_the_earlier_dataset_is_untouched() {
    let site = Site::new();
    let flags = format!("{ON_S3} {FLAG} -o s3://bucket/out --partition-by sector");
    let earlier = ROWS.replace("in_total", "in_total AND year = 2050");
    site.sql(&flags, &earlier).ok();
    let files = || site.sandbox.shell("find s3/bucket/out -type f | sort | xargs -d '\\n' cksum").ok().stdout;
    let before = files();
    site.in_the_middle_of_a_write(site.executors.each_ref().map(|(_, host)| host.unplug.as_str()).join(" && "));
    site.sql(&flags, ROWS).fails(1, &["could not finish", &site.executors[0].1.ip, &site.executors[1].1.ip]);
    assert_eq!(files(), before);
    site.assert_holds("s3://bucket/out", &earlier);
}

#[test]
#[ignore = "needs the right to make network namespaces"]
fn an_address_that_cannot_be_reached_is_named() {
    let site = Site::new();
    let stranger = site.network.host("stranger");
    let executor = format!("{} --work-dir .", composed("executor"));
    stranger
        .run(&site.sandbox, &format!("{executor} --advertise 192.0.2.99"))
        .fails(1, &["cannot reach this executor at 192.0.2.99"]);
    let _misnamed = Daemon::of(
        stranger
            .command(&site.sandbox, "exec bydegree cluster scheduler --listen 0.0.0.0:50050 --advertise 192.0.2.99"),
    );
    site.client
        .run(&site.sandbox, "cluster executor --scheduler stranger")
        .fails(1, &["report to 192.0.2.99:50050", "--advertise"]);

    let [first, second] = site.executors.each_ref().map(|(_, host)| host);
    let query = "SELECT year, avg(annual_impacts) FROM totals GROUP BY year";
    first.block(&second.ip, None);
    // Ballista may find a way round, by giving all the work to one of them.
    match site.sql(&format!("{ON_S3} {FLAG}"), query) {
        answer @ Outcome { code: Some(0), .. } => assert_same(answer, site.sql(ON_S3, query), query),
        failure => _ = failure.fails(1, &["could not finish", ":50051"]),
    }
    site.client.block("192.0.2.0/24", Some(50051));
    site.sql(FLAG, query).fails(1, &["cannot reach the executor at 192.0.2."]);
}

#[test]
#[ignore = "needs the right to make network namespaces"]
fn a_disk_that_the_executors_do_not_share_is_never_taken_for_the_clients() {
    let site = Site::new();
    let sandbox = &site.sandbox;
    sandbox.write("own/temp.csv", "year,temp_c_conus\n2010,1\n2090,3\n");
    let shares =
        "SELECT s AS scenario, y AS year, k AS share FROM range(1, 401) a(s), range(2010, 2101) b(y), range(8) c(k)";
    sandbox.sql("-o own/shares.parquet", shares).ok();
    let own = sandbox.path("own").display().to_string();
    for (_, host) in &site.executors {
        host.administer(&format!(
            "mount -t tmpfs own {own}; printf 'year,temp_c_conus\\n2010,1\\n2090,4\\n' >{own}/temp.csv"
        ));
    }
    site.sql(&format!("--temp own/temp.csv {FLAG}"), "FROM totals").fails(1, &["temp.csv", "not what the client read"]);

    let joined =
        "SELECT share, sum(annual_impacts) FROM totals JOIN 'own/shares.parquet' USING (scenario, year) GROUP BY 1";
    let got = site.sql(&format!("{ON_S3} {FLAG}"), joined).says(&["shares.parquet", "come to this machine"]);
    assert_same(got, site.sql(ON_S3, joined), joined);

    site.sql(&format!("{ON_S3} {FLAG} -o own/out --partition-by sector"), ROWS).ok().says(&["this machine writes"]);
    site.assert_holds("own/out", ROWS);
}
