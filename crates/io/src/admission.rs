//! What a server lets clients in by: a secret that they share, and a certificate.

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use rand::distr::{Alphanumeric, SampleString};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{ServerConfig, crypto};

use bydegree_core::error::{At, Error, Result};

/// One that cannot be guessed, and needs no quoting in an address or a shell.
pub fn new_secret() -> String {
    Alphanumeric.sample_string(&mut rand::rng(), 32)
}

/// From the files of `--tls-cert` and `--tls-key`, if they were given. `protocols` are the ALPN names of those it speaks.
pub fn tls(certificate: Option<&Path>, key: Option<&Path>, protocols: &[&str]) -> Result<Option<TlsAcceptor>> {
    let (certificate, key) = match (certificate, key) {
        (Some(certificate), Some(key)) => (certificate, key),
        (None, None) => return Ok(None),
        _ => return Err(Error::Usage("TLS needs both --tls-cert and --tls-key".into())),
    };
    let place = format!("{}: not a readable PEM certificate", certificate.display());
    let chain: Vec<_> = CertificateDer::pem_file_iter(certificate).at(&place)?.try_collect().at(&place)?;
    let secret =
        PrivateKeyDer::from_pem_file(key).at(format_args!("{}: not a readable PEM private key", key.display()))?;
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but is the one provider that is built here")]
    let config = ServerConfig::builder_with_provider(Arc::new(crypto::ring::default_provider()))
        .with_safe_default_protocol_versions()
        .and_then(|config| config.with_no_client_auth().with_single_cert(chain, secret));
    let mut config =
        config.at(format_args!("{} and {} are not a certificate and its key", certificate.display(), key.display()))?;
    config.alpn_protocols = protocols.iter().map(|name| name.as_bytes().into()).collect();
    Ok(Some(Arc::new(config).into()))
}
