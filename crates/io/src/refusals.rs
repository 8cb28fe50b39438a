//! Words a store's error for the user, with the likely fix.

use super::http::with_causes;
use bydegree_core::error::Error;

pub fn explain(name: &str, error: &object_store::Error) -> Error {
    let detail = with_causes(error);
    let fix = if detail.contains("NoSuchBucket") {
        "the bucket does not exist. Check its name, and AWS_ENDPOINT_URL"
    } else if matches!(error, object_store::Error::NotFound { .. }) {
        return Error::at(name, "not found. Check the address");
    } else if ["403 Forbidden", "401 Unauthorized"].iter().any(|status| detail.contains(status)) {
        "access denied. Check the credentials (for S3: AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE) and their permissions"
    } else if matches!(error, object_store::Error::InvalidPath { .. }) {
        "a key has a doubled slash, a control character or a part of dots alone. Rename it, or name a folder that is without it"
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
