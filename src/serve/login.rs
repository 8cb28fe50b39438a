//! Lets clients in: TLS, and a password checked by SCRAM, so that it never crosses the wire.

use std::sync::Arc;

use async_trait::async_trait;
use datafusion_postgres::pgwire::api::auth::sasl::SASLAuthStartupHandler;
use datafusion_postgres::pgwire::api::auth::sasl::scram::{SCRAM_ITERATIONS, ScramAuth, gen_salted_password};
use datafusion_postgres::pgwire::api::auth::{
    AuthSource, DefaultServerParameterProvider, LoginInfo, Password, StartupHandler, finish_authentication,
    protocol_negotiation, save_startup_parameters_to_metadata,
};
use datafusion_postgres::pgwire::api::{
    ClientInfo, PgWireConnectionState, PidSecretKeyGenerator, RandomPidSecretKeyGenerator,
};
use datafusion_postgres::pgwire::error::PgWireResult;
use datafusion_postgres::pgwire::messages::PgWireFrontendMessage;
use datafusion_postgres::pgwire::messages::startup::Startup;
use datafusion_postgres::pgwire::tokio::TlsAcceptor;
use datafusion_postgres::pgwire::tokio::tokio_rustls::rustls::pki_types::pem::PemObject;
use datafusion_postgres::pgwire::tokio::tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use datafusion_postgres::pgwire::tokio::tokio_rustls::rustls::{ServerConfig, crypto};
use itertools::Itertools;

use super::failure::{Failure, NOT_AUTHORIZED, PROTOCOL_VIOLATION, Reply};
use super::options::{SERVER_VERSION, ServerOptions};
use super::socket::{Socket, receive};
use crate::error::{At, Error, Result};

/// The longest message from a client that has not logged in.
pub const LOGIN_BYTES: usize = 16 << 10;

/// The password, salted and hashed. Every user name has the same one.
struct Secret {
    salt: [u8; 16],
    hash: Vec<u8>,
}

impl std::fmt::Debug for Secret {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("Secret")
    }
}

#[async_trait]
impl AuthSource for Secret {
    async fn get_password(&self, _: &LoginInfo) -> PgWireResult<Password> {
        Ok(Password::new(Some(self.salt.into()), self.hash.clone()))
    }
}

pub struct Door {
    pub tls: Option<TlsAcceptor>,
    secret: Option<Arc<Secret>>,
    keys: Arc<RandomPidSecretKeyGenerator>,
    facts: Arc<DefaultServerParameterProvider>,
}

fn password(options: &ServerOptions) -> Result<Option<String>> {
    let Some(file) = &options.password_file else {
        return Ok(options.password.clone().filter(|text| !text.is_empty()));
    };
    let text = std::fs::read_to_string(file).at(file.display())?;
    match text.trim_start_matches('\u{feff}').lines().next() {
        None | Some("") => Err(Error::at(file.display(), "its first line is empty. Put the password there")),
        Some(line) => Ok(Some(line.to_owned())),
    }
}

fn tls(options: &ServerOptions) -> Result<Option<TlsAcceptor>> {
    let (certificate, key) = match (&options.tls_cert, &options.tls_key) {
        (Some(certificate), Some(key)) => (certificate, key),
        (None, None) => return Ok(None),
        _ => return Err(Error::Usage("TLS needs both --tls-cert and --tls-key".into())),
    };
    let place = format!("{}: not a readable PEM certificate", certificate.display());
    let chain: Vec<_> = CertificateDer::pem_file_iter(certificate).at(&place)?.try_collect().at(&place)?;
    let secret =
        PrivateKeyDer::from_pem_file(key).at(format_args!("{}: not a readable PEM private key", key.display()))?;
    #[allow(
        deprecated,
        reason = "ring has no post-quantum key exchange, but is the one provider that pgwire is built with here"
    )]
    let config = ServerConfig::builder_with_provider(Arc::new(crypto::ring::default_provider()))
        .with_safe_default_protocol_versions()
        .and_then(|config| config.with_no_client_auth().with_single_cert(chain, secret));
    let mut config =
        config.at(format_args!("{} and {} are not a certificate and its key", certificate.display(), key.display()))?;
    config.alpn_protocols = vec![b"postgresql".into()];
    Ok(Some(Arc::new(config).into()))
}

impl Door {
    pub fn new(options: &ServerOptions) -> Result<Self> {
        let secret = password(options)?.map(|password| {
            let salt: [u8; 16] = rand::random();
            Arc::new(Secret { salt, hash: gen_salted_password(&password, &salt, SCRAM_ITERATIONS) })
        });
        let mut facts = DefaultServerParameterProvider::default();
        (facts.server_version, facts.is_superuser) = (SERVER_VERSION.into(), false);
        facts.client_encoding = Some("UTF8".into());
        Ok(Self { tls: tls(options)?, secret, keys: Arc::default(), facts: Arc::new(facts) })
    }

    pub fn has_password(&self) -> bool {
        self.secret.is_some()
    }

    /// Goes on from a client's first message until it is logged in.
    pub async fn admit(&self, socket: &mut Socket, startup: Startup) -> Reply {
        if self.tls.is_some() && !socket.is_secure() {
            return Err(Failure::new(NOT_AUTHORIZED, "this server needs TLS. Connect with sslmode=require"));
        }
        let Some(secret) = &self.secret else {
            protocol_negotiation(socket, &startup).await?;
            save_startup_parameters_to_metadata(socket, &startup);
            let (number, key) = self.keys.generate(socket);
            socket.set_pid_and_secret_key(number, key);
            return Ok(finish_authentication(socket, &*self.facts).await?);
        };
        let exchange = SASLAuthStartupHandler::new(Arc::clone(&self.facts))
            .with_scram(ScramAuth::new(Arc::clone(secret) as _))
            .with_pid_secret_key_generator(Arc::clone(&self.keys) as _);
        exchange.on_startup(socket, PgWireFrontendMessage::Startup(startup)).await?;
        while !matches!(socket.state(), PgWireConnectionState::ReadyForQuery) {
            match receive(socket, LOGIN_BYTES).await? {
                Some(message @ PgWireFrontendMessage::PasswordMessageFamily(_)) => {
                    exchange.on_startup(socket, message).await?;
                }
                _ => return Err(Failure::new(PROTOCOL_VIOLATION, "this server needs a password")),
            }
        }
        Ok(())
    }
}
