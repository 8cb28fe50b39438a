//! Nobody is let in without the token, and no secret is sent.

use std::io::{Read, Write};
use std::net::TcpStream;

use arrow_flight::flight_service_client::FlightServiceClient;
use arrow_flight::{Action, Ticket};
use ballista_core::serde::protobuf::ExecuteQueryParams;
use ballista_core::serde::protobuf::scheduler_grpc_client::SchedulerGrpcClient;
use tonic::Code;
use tonic::transport::Endpoint;

use super::Cluster;
use crate::sandbox::{EXAMPLE, Sandbox};
use crate::server::Server;

const MEANS: &str = "'SELECT year, avg(annual_impacts) FROM totals GROUP BY year'";

#[test]
fn every_port_asks_for_the_token() {
    let mut sandbox = Sandbox::new();
    let cluster = Cluster::start(&sandbox);
    assert_eq!(sandbox.shell("stat -c %a home/cluster-token").ok().stdout, "600\n");
    let token = sandbox.read("home/cluster-token");
    let sockets = sandbox.shell("cat /proc/net/tcp /proc/net/tcp6").stdout;
    for daemon in cluster.executors.iter().chain([&cluster.scheduler]) {
        assert!(!daemon.said().contains(token.trim()));
        let open = sandbox.shell(&format!("readlink /proc/{}/fd/*", daemon.child.id())).stdout;
        let cells = sockets.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
        let listening = cells.filter(|cells| cells[3] == "0A" && open.contains(&format!("socket:[{}]", cells[9])));
        assert_eq!(listening.count(), usize::from(cfg!(target_os = "linux")));

        let mut socket = TcpStream::connect(("127.0.0.1", daemon.port)).unwrap();
        socket.write_all(b"POST /bydegree/hello HTTP/1.0\r\nuser-agent: bydegree-cluster/\r\n\r\n").unwrap();
        let mut answer = String::new();
        socket.read_to_string(&mut answer).unwrap();
        assert!(answer.contains(" 401 "), "{answer}");
        let codes = tokio::runtime::Runtime::new().unwrap().block_on(async {
            let channel = Endpoint::new(format!("http://127.0.0.1:{}", daemon.port)).unwrap().connect().await.unwrap();
            let mut flight = FlightServiceClient::new(channel.clone());
            [
                flight.do_get(Ticket::default()).await.unwrap_err().code(),
                flight.do_action(Action::default()).await.unwrap_err().code(),
                SchedulerGrpcClient::new(channel)
                    .execute_query(ExecuteQueryParams::default())
                    .await
                    .unwrap_err()
                    .code(),
            ]
        });
        assert_eq!(codes, [Code::Unauthenticated; 3]);
    }
    sandbox.set("BYDEGREE_HOME", sandbox.path("another").display());
    sandbox.sql(&cluster.flag, "SELECT 1").fails(1, &["refuses the token", "BYDEGREE_CLUSTER_TOKEN"]);
    sandbox.set("BYDEGREE_CLUSTER_TOKEN", "guess");
    let executor = format!("cluster executor --scheduler 127.0.0.1:{}", cluster.scheduler.port);
    sandbox.run(&executor).fails(1, &["refuses the token"]);
    sandbox.set("BYDEGREE_CLUSTER_TOKEN", token);
    cluster.assert_as_local(&sandbox, &format!("sql {EXAMPLE} {MEANS}"));
}

#[test]
fn with_certificates_every_connection_uses_tls() {
    let mut sandbox = Sandbox::new();
    let pair = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let certificate = sandbox.write("cert.pem", pair.cert.pem());
    let tls =
        format!("--tls-cert {certificate} --tls-key {}", sandbox.write("key.pem", pair.signing_key.serialize_pem()));
    sandbox.set("BYDEGREE_CLUSTER_CA", certificate);
    let cluster = Cluster::with(&sandbox, "https", &tls);
    cluster.assert_as_local(&sandbox, &format!("sql {EXAMPLE} {MEANS}"));
    sandbox.sql(&cluster.flag.replace("https", "http"), "SELECT 1").fails(1, &["127.0.0.1"]);
    let bare = format!("cluster executor --scheduler https://127.0.0.1:{}", cluster.scheduler.port);
    sandbox.run(&bare).fails(2, &["--tls-cert"]);
    sandbox.env.pop();
    sandbox.sql(&cluster.flag, "SELECT 1").fails(1, &["certificate", "BYDEGREE_CLUSTER_CA"]);
}

#[test]
fn an_input_with_a_password_is_not_sent() {
    let sandbox = Sandbox::new();
    sandbox.shell("cp $EXAMPLE/temp.csv .").ok();
    let (site, cluster) = (Server::web(sandbox.path("")), Cluster::start(&sandbox));
    let secret = format!("{}/temp.csv", site.url.replace("://", "://me:hush@"));
    let benefits = "'SELECT count(*) FROM benefits'";
    for flags in [format!("--temp {secret} {MEANS}"), format!("--temp \"SELECT * FROM '{secret}'\" {MEANS}")] {
        let got = sandbox.run(&format!("sql {flags} {}", cluster.flag)).says(&["never sent to executors"]);
        super::assert_same(got, sandbox.run(&format!("sql {flags}")), &flags);
        assert_eq!(cluster.work(), [0, 0]);
    }
    site.state().requests = 0;
    sandbox.run(&format!("sql --temp temp.csv --policy {secret} {benefits} {}", cluster.flag)).ok();
    assert_eq!(site.state().requests, 1);
}
