//! Hosts on a switch, each in a network namespace of its own. Nothing leads out of them.

use std::cell::Cell;
use std::io::Read;
use std::net::TcpListener;
use std::os::fd::AsRawFd;
use std::process::{Child, Command, Stdio};

use crate::sandbox::{Outcome, Sandbox};

const TOOLS: &str = "PATH=/usr/sbin:/usr/bin:/sbin:/bin";

/// Namespaces for a network and for mounts, which last as long as a process that waits for this one to end.
struct Namespace(Child);

impl Namespace {
    fn new() -> Self {
        let mut holder = Command::new("unshare");
        holder.args(["--net", "--mount", "sh", "-c", "echo && exec cat"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut holder = holder.spawn().unwrap();
        holder.stdout.take().unwrap().read_exact(&mut [0]).expect("the right to make namespaces");
        Self(holder)
    }

    /// A line of shell that runs a script inside.
    fn inside(&self, script: &str) -> String {
        format!("nsenter --target {} --net --mount bash -c {}", self.0.id(), shlex::try_quote(script).unwrap())
    }

    fn administer(&self, script: &str) {
        Sandbox::new().shell(&self.inside(&format!("set -e; {TOOLS}; {script}"))).ok();
    }
}

impl Drop for Namespace {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).ok();
    }
}

pub struct Network {
    switch: Namespace,
    /// Every host's `/etc/hosts`.
    names: tempfile::NamedTempFile,
    count: Cell<u8>,
}

pub struct Host {
    pub ip: String,
    namespace: Namespace,
    /// A line of shell after which its packets vanish, both ways.
    pub unplug: String,
}

impl Network {
    pub fn new() -> Self {
        let switch = Namespace::new();
        switch.administer("ip link add switch type bridge; ip link set switch up");
        Self { switch, names: tempfile::NamedTempFile::new().unwrap(), count: Cell::new(0) }
    }

    /// `names` are parted by spaces. The addresses are of a block that is kept for documentation.
    pub fn host(&self, names: &str) -> Host {
        self.count.update(|count| count + 1);
        let port = format!("port{}", self.count.get());
        let ip = format!("192.0.2.{}", self.count.get());
        let namespace = Namespace::new();
        self.switch.administer(&format!(
            "ip link add {port} type veth peer name eth0 netns {}; ip link set {port} master switch up",
            namespace.0.id()
        ));
        let list = self.names.path().display();
        namespace.administer(&format!(
            "echo '{ip} {names}' >>{list}; mount --bind {list} /etc/hosts; ip address add {ip}/24 dev eth0; ip link set eth0 up; ip link set lo up"
        ));
        Host { ip, namespace, unplug: self.switch.inside(&format!("{TOOLS}; ip link set {port} nomaster")) }
    }
}

impl Host {
    /// A script of the sandbox's, ready to start on this host.
    pub fn command(&self, sandbox: &Sandbox, script: &str) -> Command {
        let script = format!("cd {} && {script}", sandbox.path("").display());
        sandbox.command(&format!("exec {}", self.namespace.inside(&script)))
    }

    pub fn run(&self, sandbox: &Sandbox, arguments: &str) -> Outcome {
        self.command(sandbox, &format!("bydegree {arguments}")).output().unwrap().into()
    }

    pub fn administer(&self, script: &str) {
        self.namespace.administer(script);
    }

    /// Has it drop the TCP packets that it sends to a host, or to one port of that.
    pub fn block(&self, ip: &str, port: Option<u16>) {
        let port = port.map_or(String::new(), |port| format!("tcp dport {port}"));
        self.administer(&format!(
            "nft 'add table ip test; add chain ip test out {{ type filter hook output priority 0; }}; add rule ip test out ip daddr {ip} {port} drop'"
        ));
    }

    /// A socket belongs to the namespace of the thread that made it.
    pub fn listen(&self) -> TcpListener {
        let namespace = std::fs::File::open(format!("/proc/{}/ns/net", self.namespace.0.id())).unwrap();
        let ip = self.ip.clone();
        let bind = move || {
            // SAFETY: the descriptor is open, and only this thread is moved.
            assert_eq!(unsafe { libc::setns(namespace.as_raw_fd(), libc::CLONE_NEWNET) }, 0);
            TcpListener::bind((ip, 0)).unwrap()
        };
        std::thread::spawn(bind).join().unwrap()
    }

    /// All that it has received and sent.
    pub fn bytes(&self) -> u64 {
        let table = std::fs::read_to_string(format!("/proc/{}/net/dev", self.namespace.0.id())).unwrap();
        let counters: Vec<_> = table.split_once("eth0:").unwrap().1.split_whitespace().collect();
        [0, 8].map(|column| counters[column].parse::<u64>().unwrap()).iter().sum()
    }
}
