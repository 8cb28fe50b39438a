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

use super::failure::{Failure, NOT_AUTHORIZED, PROTOCOL_VIOLATION, Reply};
use super::options::{SERVER_VERSION, ServerOptions};
use super::socket::{Socket, receive};
use bydegree_core::error::{At, Error, Result};
use bydegree_io::admission::{new_secret, tls};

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
    /// The password, if none was given and so one was made.
    pub made_password: Option<String>,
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

impl Door {
    pub fn new(options: &ServerOptions) -> Result<Self> {
        let given = password(options)?;
        let made_password = (given.is_none() && !options.no_password).then(new_secret);
        let secret = given.or(made_password.clone()).map(|password| {
            let salt: [u8; 16] = rand::random();
            Arc::new(Secret { salt, hash: gen_salted_password(&password, &salt, SCRAM_ITERATIONS) })
        });
        let mut facts = DefaultServerParameterProvider::default();
        (facts.server_version, facts.is_superuser) = (SERVER_VERSION.into(), false);
        facts.client_encoding = Some("UTF8".into());
        let tls = tls(options.tls_cert.as_deref(), options.tls_key.as_deref(), &["postgresql"])?;
        Ok(Self { tls, made_password, secret, keys: Arc::default(), facts: Arc::new(facts) })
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
