//! Where a server listens, whom it lets in, and its limits.

use std::path::PathBuf;

use crate::session::parse_size;
use bydegree_core::error::{Result, excludes, needs, require};
use bydegree_core::request;
use bydegree_core::request::{Topic, option, switch};

const SERVER: Topic = Topic("Server");

request! {
    /// How to serve. Each field but `password` is also a flag of `bydegree serve`.
    #[derive(Clone)]
    #[non_exhaustive]
    pub struct ServerOptions in SERVER {
        /// The address to listen on. Port 0 picks a free one [default: 127.0.0.1:5432]
        pub listen: String => option("HOST:PORT"),
        /// A file whose first line is the password [default: $BYDEGREE_PASSWORD, or else a new one, which is printed]
        pub password_file: Option<PathBuf> => option("FILE"),
        /// The password, if there is no file. With neither, the server makes one: see [`crate::Server::connection_string`].
        pub password: Option<String>,
        /// Let in every user of this machine, with no password. It is for a loopback address only
        pub no_password: bool => switch(),
        /// A PEM certificate chain. With it, clients must use TLS
        pub tls_cert: Option<PathBuf> => option("FILE"),
        /// The certificate's private key, as PEM
        pub tls_key: Option<PathBuf> => option("FILE"),
        /// The most clients at once [default: 100]
        pub max_connections: u32 => option("N"),
        /// The longest that a query may take, sending its rows included [default: 300]
        pub query_timeout: f64 => option("SECONDS"),
        /// The longest statement [default: 256K]
        pub max_statement_size: usize => option("SIZE").rewritten_by(parse_size),
    }
}

impl ServerOptions {
    /// The rules that hold among these options, whoever sets them.
    pub(crate) fn check(&self) -> Result<()> {
        needs(&[("--tls-cert", self.tls_cert.is_some())], ("--tls-key", self.tls_key.is_some()))?;
        needs(&[("--tls-key", self.tls_key.is_some())], ("--tls-cert", self.tls_cert.is_some()))?;
        let has_password = self.password.as_ref().is_some_and(|password| !password.is_empty());
        let passwords = [("--password-file", self.password_file.is_some()), ("BYDEGREE_PASSWORD", has_password)];
        excludes(("--no-password", self.no_password), &passwords)?;
        require((1..=100_000).contains(&self.max_connections), "--max-connections must be from 1 to 100000")
    }
}

impl Default for ServerOptions {
    fn default() -> Self {
        Self {
            listen: "127.0.0.1:5432".into(),
            password_file: None,
            password: None,
            no_password: false,
            tls_cert: None,
            tls_key: None,
            max_connections: 100,
            query_timeout: 300.0,
            max_statement_size: 256 << 10,
        }
    }
}

/// The version of PostgreSQL whose catalog is imitated.
pub const SERVER_VERSION: &str = concat!("16.6 (bydegree ", env!("CARGO_PKG_VERSION"), ")");
