//! Where a cluster's processes are, and how long one waits for another.

use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::net::TcpStream;
use url::Url;

use bydegree_core::error::{Error, Result};

const DEFAULT_PORT: u16 = 50050;
/// How long a connection may take to be made.
pub const CONNECTING: Duration = Duration::from_secs(5);
/// How long a process may take to answer.
pub const ANSWERING: Duration = Duration::from_secs(20);
/// The largest message. One that gives an executor its tasks has a plan for each of its cores.
pub const MESSAGE_BYTES: u32 = 1 << 31;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Address {
    /// One of IPv6 is in brackets.
    pub host: String,
    pub port: u16,
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.host, self.port)
    }
}

pub fn host_of(ip: IpAddr) -> String {
    if ip.is_ipv6() { format!("[{ip}]") } else { ip.to_string() }
}

impl Address {
    fn parse(text: &str, default_port: u16) -> Option<Self> {
        if let Ok(ip) = text.parse() {
            return Some(Self { host: host_of(ip), port: default_port });
        }
        let (scheme, rest) = text.split_once("://").unwrap_or(("http", text));
        let url = Url::parse(&format!("df://{rest}"))
            .ok()
            .filter(|_| ["http", "https", "df"].contains(&&*scheme.to_ascii_lowercase()))?;
        Some(Self { host: url.host_str()?.to_owned(), port: url.port().unwrap_or(default_port) })
    }

    /// It needs no scheme and no port.
    pub fn of_scheduler(text: &str) -> Result<Self> {
        Self::parse(text, DEFAULT_PORT).ok_or_else(|| {
            let text = bydegree_io::redact(text);
            Error::Usage(format!("{text}: expected a scheduler's address, such as http://127.0.0.1:{DEFAULT_PORT}"))
        })
    }

    /// What `--advertise` was given, for a process that listens on `port`.
    pub fn advertised(text: &str, port: u16) -> Result<Self> {
        Self::parse(text, port).filter(|address| !["0.0.0.0", "[::]"].contains(&address.host.as_str())).ok_or_else(
            || {
                Error::Usage(format!(
                    "--advertise {text}: expected the name or address that other machines know this one by"
                ))
            },
        )
    }

    /// Connects, and gives this machine's end of the connection.
    pub async fn probe(&self) -> std::io::Result<SocketAddr> {
        tokio::time::timeout(CONNECTING, TcpStream::connect(self.to_string())).await??.local_addr()
    }
}

#[cfg(test)]
mod tests {
    use super::Address;

    #[test]
    fn an_advertised_address_takes_the_listening_port_unless_it_has_one() {
        let shown = ["head", "head:9", "http://10.0.0.1", "fd00::1", "0.0.0.0", "::", "a b"]
            .map(|text| Address::advertised(text, 7).map_or("refused".into(), |address| address.to_string()));
        assert_eq!(shown, ["head:7", "head:9", "10.0.0.1:7", "[fd00::1]:7", "refused", "refused", "refused"]);
    }
}
