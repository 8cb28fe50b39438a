//! What a process shows to a cluster's others, and what it asks of them: the token, and perhaps a certificate.

use std::sync::Arc;

use ballista_core::extension::EndpointOverrideFn;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint};

use super::address::{ANSWERING, Address, CONNECTING};
use super::token::Token;
use bydegree_core::error::{At, Result};
use bydegree_pack::Home;

/// It names a PEM file of certificates to trust in place of the system's.
const AUTHORITY: &str = "BYDEGREE_CLUSTER_CA";

#[derive(Debug, Clone)]
pub struct Pass {
    pub token: Token,
    pub uses_tls: bool,
    authority: Option<Arc<[u8]>>,
}

impl Pass {
    /// For the cluster whose scheduler has this address. All of it uses TLS if that starts with `https`.
    pub fn for_cluster(scheduler: &str, home: &Home) -> Result<Self> {
        let uses_tls = scheduler.to_ascii_lowercase().starts_with("https://");
        let read = |file: String| std::fs::read(&file).at(format_args!("{file}, which {AUTHORITY} names"));
        let authority =
            std::env::var(AUTHORITY).ok().filter(|file| uses_tls && !file.is_empty()).map(read).transpose()?;
        Ok(Self { token: Token::find(home)?, uses_tls, authority: authority.map(Arc::from) })
    }

    pub fn url(&self, address: &Address) -> String {
        format!("{}://{address}", if self.uses_tls { "https" } else { "http" })
    }

    /// A client for our own messages. A connection belongs to the runtime that made it, and this may outlive that.
    /// So none is kept.
    pub fn http(&self) -> reqwest::Result<reqwest::Client> {
        let own = self.authority.as_deref().map(reqwest::Certificate::from_pem_bundle).transpose()?;
        let builder = reqwest::Client::builder().tls_built_in_root_certs(self.uses_tls && own.is_none());
        let builder = own.into_iter().flatten().fold(builder, reqwest::ClientBuilder::add_root_certificate);
        let builder = builder.no_proxy().redirect(reqwest::redirect::Policy::none()).pool_max_idle_per_host(0);
        builder.user_agent(&self.token.proof).connect_timeout(CONNECTING).timeout(ANSWERING).build()
    }

    /// Sets up each of Ballista's connections. One fails soon if the other end is not there, or has been cut off.
    pub fn for_ballista(&self) -> EndpointOverrideFn {
        let Self { token, uses_tls, authority } = self.clone();
        Arc::new(move |endpoint: Endpoint| {
            let endpoint = endpoint
                .user_agent(token.proof.as_str())?
                .connect_timeout(CONNECTING)
                .tcp_nodelay(true)
                .http2_keep_alive_interval(CONNECTING)
                .keep_alive_timeout(ANSWERING);
            let tls = match &authority {
                _ if !uses_tls => return Ok(endpoint),
                Some(own) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(own)),
                None => ClientTlsConfig::new().with_native_roots(),
            };
            Ok(endpoint.tls_config(tls)?)
        })
    }

    /// What to add to the reason why a connection failed.
    pub fn advice(&self, cause: &str) -> String {
        match (self.uses_tls, cause.contains("certificate")) {
            (true, true) => format!("To trust its certificate, name that or its authority's PEM file in {AUTHORITY}"),
            (true, false) => "If it has no certificate, write http://".into(),
            (false, _) => "If it has a certificate, write https://".into(),
        }
    }
}
