//! The usual AWS settings: environment variables first, then the profile. `aws-config` reads the files.

use aws_config::profile::ProfileSet;
use aws_runtime::env_config::EnvConfigValue;
use aws_types::os_shim_internal::{Env, Fs};
use futures::FutureExt;
use reqwest::{Certificate, ClientBuilder, NoProxy, Proxy, redirect};

use crate::redact;
use bydegree_core::error::{At, Error, Result};

const MOST_REDIRECTS: usize = 10;

/// An empty variable counts as unset.
pub fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.trim().is_empty())
}

pub fn is_on(name: &str) -> bool {
    variable(name).is_some_and(|value| ["true", "1", "on", "yes", "y", "requester"].contains(&&*value.to_lowercase()))
}

pub fn is_region(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
}

pub struct Settings {
    pub profiles: ProfileSet,
    pub region: String,
    pub endpoint: Option<String>,
}

impl std::fmt::Debug for Settings {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("Settings")
    }
}

impl Settings {
    pub fn load() -> Result<Self> {
        let profiles = load_profiles()?;
        let region = variable("AWS_REGION").or(variable("AWS_DEFAULT_REGION"));
        let region = region.or(profiles.get("region").map(str::to_owned)).unwrap_or_else(|| "us-east-1".into());
        if !is_region(&region) {
            return Err(Error::Usage(format!(
                "the AWS region is \"{region}\". Set AWS_REGION to one such as us-east-1"
            )));
        }
        Ok(Self { endpoint: endpoint(&profiles)?, profiles, region })
    }

    pub fn client(&self) -> Result<ClientBuilder> {
        // AWS redirects only to another region, for which the request must be signed again.
        let mut client = ClientBuilder::new().redirect(redirect::Policy::custom(|attempt| {
            let is_of_aws = attempt.url().host_str().is_some_and(|host| host.ends_with(".amazonaws.com"));
            if is_of_aws || attempt.previous().len() > MOST_REDIRECTS { attempt.stop() } else { attempt.follow() }
        }));
        if let Some(bundle) = variable("AWS_CA_BUNDLE").or(self.profiles.get("ca_bundle").map(str::to_owned)) {
            let place = format!("{bundle}, which AWS_CA_BUNDLE or the profile's ca_bundle names");
            let certificates = Certificate::from_pem_bundle(&std::fs::read(&bundle).at(&place)?).at(&place)?;
            if certificates.is_empty() {
                return Err(Error::at(place, "it holds no PEM certificate"));
            }
            client = certificates.into_iter().fold(client, ClientBuilder::add_root_certificate);
        }
        if let Some(proxy) = variable("AWS_PROXY_URL") {
            let excluded = variable("AWS_PROXY_EXCLUDES").and_then(|list| NoProxy::from_string(&list));
            client = client.proxy(Proxy::all(proxy).at("AWS_PROXY_URL")?.no_proxy(excluded));
        }
        Ok(client.danger_accept_invalid_certs(is_on("AWS_ALLOW_INVALID_CERTIFICATES")))
    }
}

fn load_profiles() -> Result<ProfileSet> {
    let chosen = variable("AWS_PROFILE");
    let name = chosen.clone().unwrap_or_else(|| "default".into());
    // It is `async` in name only: it reads two small files with `std::fs`.
    let loaded = aws_config::profile::load(&Fs::real(), &Env::real(), &Default::default(), Some(name.clone().into()))
        .now_or_never()
        .ok_or_else(|| Error::Data("the AWS config and credentials files could not be read".into()))?;
    let profiles = loaded.map_err(|error| {
        // The parser's message starts with the file and line, and may go on to quote a secret.
        let cause = std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string);
        Error::at("the AWS settings cannot be read", cause.lines().next().unwrap_or_default().trim_end_matches(':'))
    })?;
    if chosen.is_some_and(|name| name != "default") && profiles.get_profile(&name).is_none() {
        return Err(Error::Data(format!(
            "AWS_PROFILE names \"{name}\", which is in neither the AWS config nor the credentials file. \
             In the config file, its section must be [profile {name}]"
        )));
    }
    Ok(profiles)
}

fn endpoint(profiles: &ProfileSet) -> Result<Option<String>> {
    if is_on("AWS_IGNORE_CONFIGURED_ENDPOINT_URLS") || profiles.get("ignore_configured_endpoint_urls") == Some("true") {
        return Ok(None);
    }
    let env = Env::real();
    let setting = EnvConfigValue::new().profile("endpoint_url").service_id("s3");
    let given = ["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"].into_iter().find_map(variable);
    let Some(text) = given.or_else(|| Some(setting.load(&env, Some(profiles))?.0.into_owned())) else {
        return Ok(None);
    };
    match url::Url::parse(text.trim()) {
        Ok(_) if redact(&text) != text => Err(Error::Usage(
            "the S3 endpoint has a password or a query string. Leave it out, and set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY".into(),
        )),
        Ok(url) if ["http", "https"].contains(&url.scheme()) && url.as_str().parse::<http::Uri>().is_ok() => {
            Ok(Some(url.as_str().trim_end_matches('/').to_owned()))
        }
        _ => Err(Error::Usage(format!(
            "the S3 endpoint is \"{}\". Set AWS_ENDPOINT_URL, or the profile's endpoint_url, to an address such as https://host:9000",
            redact(&text)
        ))),
    }
}
