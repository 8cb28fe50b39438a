//! Credentials, found as AWS's own tools find them, except that the metadata service is asked only if that is allowed.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use aws_config::ecs::EcsCredentialsProvider;
use aws_config::environment::EnvironmentVariableCredentialsProvider;
use aws_config::imds::credentials::ImdsCredentialsProvider;
use aws_config::meta::credentials::CredentialsProviderChain;
use aws_config::profile::ProfileFileCredentialsProvider;
use aws_config::provider_config::ProviderConfig;
use aws_config::web_identity_token::WebIdentityTokenCredentialsProvider;
use aws_config::{BehaviorVersion, Region, imds};
use aws_credential_types::credential_fn::provide_credentials_fn;
use aws_credential_types::provider::error::CredentialsError;
use aws_credential_types::provider::{ProvideCredentials, SharedCredentialsProvider};
use aws_smithy_runtime_api::client::http::{HttpConnector, HttpConnectorFuture, SharedHttpConnector, http_client_fn};
use aws_smithy_runtime_api::client::orchestrator::{HttpRequest, HttpResponse};
use aws_smithy_runtime_api::client::result::ConnectorError;
use aws_smithy_types::body::SdkBody;
use object_store::aws::AwsCredential;
use object_store::client::HttpService;
use tokio::sync::Mutex;

use super::settings::{Settings, is_on, variable};
use crate::http::{Http, with_causes};
use bydegree_core::error::{At, Error, Result};

/// Credentials are renewed this long before they end.
const MARGIN: Duration = Duration::from_secs(120);
/// A sign-in that failed is not tried again sooner than this.
const RETRY_AFTER: Duration = Duration::from_secs(10);

/// How a request is to be sent.
#[derive(Debug, Clone)]
pub enum Identity {
    Keys(Arc<AwsCredential>),
    /// With no signature, which a public bucket allows. If credentials were set up and could not be had, this says why.
    Anonymous(Option<String>),
    /// Not at all: the user asked for the machine's credentials, and this says why there are none.
    Unavailable(String),
}

#[derive(Debug)]
pub struct Credentials {
    chain: CredentialsProviderChain,
    are_required: bool,
    /// What to do when a sign-in fails.
    advice: String,
    known: Mutex<Option<(Identity, Option<SystemTime>)>>,
}

impl Credentials {
    pub fn new(settings: &Settings, http: &Http, instance_metadata: bool) -> Result<Self> {
        if variable("AWS_ACCESS_KEY_ID").is_some() != variable("AWS_SECRET_ACCESS_KEY").is_some() {
            return Err(Error::Data("set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or neither".into()));
        }
        let connector = SharedHttpConnector::new(SignIn(http.clone()));
        let config = ProviderConfig::without_region()
            .with_region(Some(Region::new(settings.region.clone())))
            .with_behavior_version(Some(BehaviorVersion::latest()))
            .with_http_client(http_client_fn(move |_, _| connector.clone()));
        let [of_container, of_machine] =
            if instance_metadata { metadata_services(&config)? } else { [forbidden(), forbidden()] };
        let name = settings.profiles.selected_profile();
        let profile = ProfileFileCredentialsProvider::builder()
            .configure(&config)
            .profile_name(name)
            .with_custom_provider("EcsContainer", of_container.clone())
            .with_custom_provider("Ec2InstanceMetadata", of_machine.clone());
        let mut chain =
            CredentialsProviderChain::first_try("environment", EnvironmentVariableCredentialsProvider::new())
                .or_else("profile", profile.build())
                .or_else("web identity", WebIdentityTokenCredentialsProvider::builder().configure(&config).build());
        if instance_metadata {
            chain = chain.or_else("container", of_container).or_else("machine", of_machine);
        }
        let is_sso = ["sso_session", "sso_start_url"].iter().any(|key| settings.profiles.get(key).is_some());
        let advice = if is_sso { format!(". Run: aws sso login --profile {name}") } else { String::new() };
        let known = is_on("AWS_SKIP_SIGNATURE").then_some((Identity::Anonymous(None), None));
        Ok(Self { chain, are_required: instance_metadata, advice, known: Mutex::new(known) })
    }

    pub async fn identity(&self) -> Identity {
        let mut known = self.known.lock().await;
        match &*known {
            Some((identity, until)) if until.is_none_or(|until| SystemTime::now() < until) => identity.clone(),
            _ => known.insert(self.find().await).0.clone(),
        }
    }

    /// An identity, and until when it is good.
    async fn find(&self) -> (Identity, Option<SystemTime>) {
        let soon = SystemTime::now() + RETRY_AFTER;
        let problem = match self.chain.provide_credentials().await {
            Ok(found) => {
                let keys = AwsCredential {
                    key_id: found.access_key_id().trim().into(),
                    secret_key: found.secret_access_key().trim().into(),
                    token: found.session_token().map(|token| token.trim().into()),
                };
                // These go into headers.
                if !keys
                    .key_id
                    .chars()
                    .chain(keys.token.iter().flat_map(|token| token.chars()))
                    .all(|c| c.is_ascii_graphic())
                {
                    return (
                        Identity::Unavailable("the AWS key or token holds a space or a stray character".into()),
                        None,
                    );
                }
                let until = found.expiry().map(|end| end.checked_sub(MARGIN).unwrap_or(end).max(soon));
                return (Identity::Keys(Arc::new(keys)), until);
            }
            Err(CredentialsError::CredentialsNotLoaded(_)) if !self.are_required => {
                return (Identity::Anonymous(None), None);
            }
            Err(error) => format!("the AWS credentials could not be had ({}){}", with_causes(&error), self.advice),
        };
        (
            if self.are_required { Identity::Unavailable(problem) } else { Identity::Anonymous(Some(problem)) },
            Some(soon),
        )
    }
}

/// Those of a container and of a machine.
fn metadata_services(config: &ProviderConfig) -> Result<[SharedCredentialsProvider; 2]> {
    let mut client = imds::Client::builder().configure(config);
    if let Some(endpoint) = variable("AWS_METADATA_ENDPOINT") {
        client = client.endpoint(endpoint).at("AWS_METADATA_ENDPOINT")?;
    }
    Ok([
        SharedCredentialsProvider::new(EcsCredentialsProvider::builder().configure(config).build()),
        SharedCredentialsProvider::new(
            ImdsCredentialsProvider::builder().configure(config).imds_client(client.build()).build(),
        ),
    ])
}

/// Stands in for a metadata service that a profile names as its `credential_source`.
fn forbidden() -> SharedCredentialsProvider {
    SharedCredentialsProvider::new(provide_credentials_fn(|| async {
        Err(CredentialsError::provider_error(
            "the profile asks the metadata service, which needs --aws-instance-credentials",
        ))
    }))
}

/// Sends the SDK's requests, to STS and SSO, through the client that trusts the user's certificates.
#[derive(Debug)]
struct SignIn(Http);

impl HttpConnector for SignIn {
    fn call(&self, request: HttpRequest) -> HttpConnectorFuture {
        let http = self.0.clone();
        HttpConnectorFuture::new(async move {
            let request = request.try_into_http1x().map_err(|error| ConnectorError::user(error.into()))?;
            let request = request.map(|body| body.bytes().unwrap_or_default().to_vec().into());
            let (head, body) = http.call(request).await.map_err(|error| ConnectorError::io(error.into()))?.into_parts();
            let body = SdkBody::from(body.bytes().await.map_err(|error| ConnectorError::io(error.into()))?);
            HttpResponse::try_from(http::Response::from_parts(head, body))
                .map_err(|error| ConnectorError::other(error.into(), None))
        })
    }
}
