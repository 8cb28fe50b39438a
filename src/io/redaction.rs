//! Words addresses and errors for the user, with no secret in them.

use std::sync::LazyLock;

use regex::Regex;

use super::http::with_causes;
use crate::error::Error;

/// Words a store's error for the user, with the likely fix.
pub fn explain(name: &str, error: &object_store::Error) -> Error {
    let detail = redact(&with_causes(error));
    let fix = if detail.contains("NoSuchBucket") {
        "the bucket does not exist. Check its name, and AWS_ENDPOINT_URL"
    } else if matches!(error, object_store::Error::NotFound { .. }) {
        return Error::at(name, "not found. Check the address");
    } else if ["403 Forbidden", "401 Unauthorized"].iter().any(|status| detail.contains(status)) {
        "access denied. Check the credentials (for S3: AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE) and their permissions"
    } else if detail.contains("invalid peer certificate") {
        "the server's certificate is not trusted. For S3, name its authority's PEM file in AWS_CA_BUNDLE"
    } else if let Some((_, cause)) = detail.split_once("HTTP error: ") {
        return Error::at(name, cause);
    } else if detail.contains("redirect") {
        "the bucket may be in another region. Set AWS_REGION"
    } else {
        "the transfer failed"
    };
    Error::at(name, format_args!("{fix} ({detail})"))
}

/// Removes what could be secret: passwords and query strings in URLs, and the request that a server echoes in an error.
pub fn redact(text: &str) -> String {
    static SECRETS: LazyLock<[(Regex, &str); 3]> = LazyLock::new(|| {
        [
            (r"(://)[^/\s@]*@", "$1"),
            (r#"(https?://[^\s?'"]*)\?[^\s'")]*"#, "$1"),
            (r"(?s)(<\?xml[^>]*>\s*)?<Error>.*?<Code>(\w+)</Code>.*</Error>", "$2"),
        ]
        .map(|(pattern, kept)| (Regex::new(pattern).expect("a valid pattern"), kept))
    });
    if !text.contains("://") && !text.contains("<Error>") {
        return text.to_owned();
    }
    SECRETS.iter().fold(text.to_owned(), |text, (pattern, kept)| pattern.replace_all(&text, *kept).into_owned())
}

#[cfg(test)]
mod tests {
    use super::redact;

    #[test]
    fn secrets_are_removed() {
        assert_eq!(redact("GET https://me:pw@host/a.csv?X-Amz-Signature=abc failed"), "GET https://host/a.csv failed");
        assert_eq!(redact("403: <Error><Code>Denied</Code><Token>secret</Token></Error>"), "403: Denied");
        assert_eq!(redact("s3://bucket/temp_?.csv"), "s3://bucket/temp_?.csv");
    }
}
