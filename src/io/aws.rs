//! The usual AWS settings: environment variables first, then the profile.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use ini::{Ini, ParseOption};
use object_store::aws::AmazonS3Builder;
use object_store::{ObjectStore, RetryConfig};

use crate::error::{At, Error, Result};

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

/// The store for one bucket. With no credentials it reads anonymously.
pub fn bucket(name: &str, retries: RetryConfig, instance_metadata: bool) -> Result<Arc<dyn ObjectStore>> {
    let profile = Profile::load()?;
    let setting =
        |variables: &[&str], key| variables.iter().find_map(|name| variable(name)).or_else(|| profile.get(key));
    let mut builder = AmazonS3Builder::from_env().with_bucket_name(name).with_retry(retries);
    if let Some(region) = setting(&["AWS_REGION", "AWS_DEFAULT_REGION"], "region") {
        builder = builder.with_region(region);
    }
    if let Some(endpoint) = setting(&["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"], "endpoint_url") {
        builder =
            builder.with_allow_http(endpoint.starts_with("http://")).with_endpoint(endpoint.trim_end_matches('/'));
    }

    let has_variables = |names: &[&str]| names.iter().all(|name| variable(name).is_some());
    if has_variables(&["AWS_ACCESS_KEY_ID"]) != has_variables(&["AWS_SECRET_ACCESS_KEY"]) {
        return Err(Error::Data("set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or neither".into()));
    }
    if !has_variables(&["AWS_ACCESS_KEY_ID"]) {
        let has_role = has_variables(&["AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_ROLE_ARN"]);
        if let Some((key, secret)) = profile.keys()? {
            builder = builder.with_access_key_id(key).with_secret_access_key(secret);
            if let Some(token) = profile.get("aws_session_token") {
                builder = builder.with_token(token);
            }
        } else if !has_role && !instance_metadata {
            // Left with no provider, `object_store` would ask the metadata service.
            builder = builder.with_skip_signature(true).with_access_key_id("").with_secret_access_key("");
        }
    }
    Ok(Arc::new(builder.build().at(format_args!("s3://{name}"))?))
}

/// One profile, from `~/.aws/config` and `~/.aws/credentials`.
struct Profile {
    name: String,
    settings: HashMap<String, String>,
}

impl Profile {
    fn load() -> Result<Self> {
        let chosen = variable("AWS_PROFILE");
        let name = chosen.clone().unwrap_or_else(|| "default".into());
        let mut settings = HashMap::new();
        for (path_variable, file) in [("AWS_CONFIG_FILE", "config"), ("AWS_SHARED_CREDENTIALS_FILE", "credentials")] {
            let path =
                variable(path_variable).map(PathBuf::from).or_else(|| Some(dirs::home_dir()?.join(".aws").join(file)));
            let Some(path) = path.filter(|path| path.exists()) else { continue };
            let options = ParseOption { enabled_escape: false, ..ParseOption::default() };
            // The parser's own message could quote a secret.
            let ini = Ini::load_from_file_opt(&path, options)
                .map_err(|_| Error::at(path.display(), "not a readable AWS settings file"))?;
            for section in [format!("profile {name}"), name.clone()] {
                let pairs = ini.section(Some(section)).into_iter().flat_map(|section| section.iter());
                settings.extend(pairs.map(|(key, value)| (key.to_lowercase(), value.to_owned())));
            }
        }
        if chosen.is_some() && settings.is_empty() {
            return Err(Error::Data(format!(
                "AWS_PROFILE names \"{name}\", which is in neither the AWS config nor the credentials file"
            )));
        }
        Ok(Self { name, settings })
    }

    fn get(&self, key: &str) -> Option<String> {
        self.settings.get(key).cloned()
    }

    fn keys(&self) -> Result<Option<(String, String)>> {
        let indirect = ["role_arn", "sso_session", "sso_start_url", "credential_process"];
        if let Some(setting) = indirect.iter().find(|key| self.settings.contains_key(**key)) {
            return Err(Error::Data(format!(
                "the AWS profile \"{0}\" signs in through {setting}, which is not supported. \
                 First run: eval \"$(aws configure export-credentials --profile {0} --format env)\"",
                self.name
            )));
        }
        Ok(self.get("aws_access_key_id").zip(self.get("aws_secret_access_key")))
    }
}
