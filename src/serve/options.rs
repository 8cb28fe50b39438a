//! Where a server listens, whom it lets in, and its limits.

use std::path::PathBuf;

use crate::session::parse_size;
use bydegree_core::error::{Result, excludes, needs, require};

const LISTEN: &str = "127.0.0.1:5432";
const MAX_CONNECTIONS: u32 = 100;
const QUERY_SECONDS: f64 = 300.0;

/// How to serve. Each field but `password` is also a flag of `bydegree serve`.
#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Server")]
#[non_exhaustive]
pub struct ServerOptions {
    /// The address to listen on. Port 0 picks a free one
    #[arg(long, value_name = "HOST:PORT", default_value = LISTEN)]
    pub listen: String,
    /// A file whose first line is the password [default: $BYDEGREE_PASSWORD, or else a new one, which is printed]
    #[arg(long, value_name = "FILE")]
    pub password_file: Option<PathBuf>,
    /// The password, if there is no file. With neither, the server makes one: see [`crate::Server::connection_string`].
    #[arg(skip)]
    pub password: Option<String>,
    /// Let in every user of this machine, with no password. It is for a loopback address only
    #[arg(long)]
    pub no_password: bool,
    /// A PEM certificate chain. With it, clients must use TLS
    #[arg(long, value_name = "FILE")]
    pub tls_cert: Option<PathBuf>,
    /// The certificate's private key, as PEM
    #[arg(long, value_name = "FILE")]
    pub tls_key: Option<PathBuf>,
    /// The most clients at once
    #[arg(long, value_name = "N", default_value_t = MAX_CONNECTIONS)]
    pub max_connections: u32,
    /// The longest that a query may take, sending its rows included
    #[arg(long, value_name = "SECONDS", default_value_t = QUERY_SECONDS)]
    pub query_timeout: f64,
    /// The longest statement
    #[arg(long, value_name = "SIZE", default_value = "256K", value_parser = parse_size)]
    pub max_statement_size: usize,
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
            listen: LISTEN.into(),
            password_file: None,
            password: None,
            no_password: false,
            tls_cert: None,
            tls_key: None,
            max_connections: MAX_CONNECTIONS,
            query_timeout: QUERY_SECONDS,
            max_statement_size: 256 << 10,
        }
    }
}

/// The version of PostgreSQL whose catalog is imitated.
pub const SERVER_VERSION: &str = concat!("16.6 (bydegree ", env!("CARGO_PKG_VERSION"), ")");
