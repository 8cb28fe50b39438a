//! Addresses of sockets and files.

use std::net::{SocketAddr, ToSocketAddrs};

use bydegree_core::error::{Error, Result};

/// A source as it is named from any folder.
pub fn absolute(source: &str) -> String {
    let path = std::path::absolute(source).ok().filter(|_| !source.contains("://"));
    path.map_or_else(|| source.to_owned(), |path| path.display().to_string())
}

pub fn is_web(source: &str) -> bool {
    source.split_once("://").is_some_and(|(scheme, _)| ["http", "https"].contains(&&*scheme.to_ascii_lowercase()))
}

/// The `HOST:PORT` that was given to a flag. Of a name's addresses, IPv4 comes first.
pub fn socket_address(flag: &str, text: &str) -> Result<SocketAddr> {
    let found = text.to_socket_addrs().ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    found.ok_or_else(|| Error::Usage(format!("{flag} {text}: expected HOST:PORT, such as 127.0.0.1:5433")))
}
