//! What real buckets and real AWS settings hold. Every service that is named here is the test's own.

use super::{IN_2090, TEMP, start};
use crate::proxy::Proxy;
use crate::sandbox::Sandbox;
use crate::server::{KEY, SECRET, Server, header, reply};

#[track_caller]
fn assert_reads(sandbox: &Sandbox) {
    assert_eq!(sandbox.sql("--temp s3://bucket/temp.csv", IN_2090).numbers(), [3.0]);
}

/// A bucket that checks signatures, and no keys in the environment. STS and SSO are sent to the bucket's server too.
fn with_config(config: &str) -> (Sandbox, Server) {
    let (mut sandbox, server) = start();
    sandbox.env.retain(|(name, _)| !name.contains("ACCESS_KEY"));
    sandbox.set("AWS_EC2_METADATA_SERVICE_ENDPOINT", &server.url);
    sandbox.write("home/.aws/config", config);
    (sandbox, server)
}

#[test]
fn a_bucket_is_followed_to_its_region() {
    for status in [301, 400] {
        let (sandbox, server) = start();
        server.intercept(move |request| {
            let mut refusal =
                reply(status, "").filter(|_| !header(request, "authorization").contains("/eu-west-1/"))?;
            refusal.headers_mut().insert("x-amz-bucket-region", "eu-west-1".parse().unwrap());
            Some(refusal)
        });
        assert_reads(&sandbox);
        sandbox.sql("-o s3://bucket/out.csv", "SELECT 1").ok();
    }
}

#[test]
fn a_key_with_an_empty_part_is_named_and_a_folder_marker_is_in_no_way() {
    let mut sandbox = Sandbox::new();
    let server = Server::s3(&mut sandbox, false);
    // A disk can hold no such keys, so the server's folder `%` stands for nothing.
    server.state().replace = Some(("/%/", "//"));
    for key in ["runs/t_1.csv", "odd/%/t_2.csv"] {
        sandbox.write(&format!("s3/bucket/{key}"), TEMP);
    }
    let ids = |glob: &str| sandbox.sql(&format!("--temp 's3://bucket/{glob}'"), "SELECT scenario FROM scenarios");
    assert_eq!(ids("/runs//t_*.csv").numbers(), [1.0]);
    ids("odd/").fails(1, &["odd//t_2.csv", "Rename"]);

    let marker = "<Contents><Key>out/</Key><Size>0</Size><LastModified>2024-01-01T00:00:00Z</LastModified></Contents></ListBucketResult>";
    server.state().replace = Some(("</ListBucketResult>", marker));
    sandbox.sql("-o s3://bucket/out --partition-by k", "SELECT 1 AS k, 2 AS v").ok();
    assert_eq!(sandbox.sql("", "SELECT v FROM 's3://bucket/out'").numbers(), [2.0]);
}

#[test]
fn empty_variables_are_unset_and_a_bad_endpoint_is_named() {
    let (mut sandbox, _server) = start();
    for name in ["AWS_ENDPOINT_URL_S3", "AWS_REGION", "AWS_PROFILE", "AWS_SESSION_TOKEN", "AWS_CA_BUNDLE"] {
        sandbox.set(name, "");
    }
    assert_reads(&sandbox);
    sandbox.set("AWS_ENDPOINT_URL_S3", "127.0.0.1:9 000");
    sandbox.run("run --temp s3://bucket/temp.csv").fails(2, &["S3 endpoint", "AWS_ENDPOINT_URL"]);
}

#[test]
fn a_profiles_services_and_certificates_are_used() {
    let (mut sandbox, server) = start();
    let (proxy, certificate) = Proxy::tls(&server);
    sandbox.env.retain(|(name, _)| name != "AWS_ENDPOINT_URL");
    // The profile's own endpoint is also the test's, and has no such bucket.
    let config = format!(
        "[default] # a comment\nservices = local\nendpoint_url = {}/wrong\n[services local]\ns3 =\n  endpoint_url = https://127.0.0.1:{}\n",
        server.url, proxy.port
    );
    sandbox.write("home/.aws/config", config);
    sandbox.run("run --temp s3://bucket/temp.csv").fails(1, &["not trusted", "AWS_CA_BUNDLE"]);
    sandbox.set("AWS_CA_BUNDLE", sandbox.write("authority.pem", certificate));
    assert_reads(&sandbox);
    sandbox.write("home/.aws/credentials", "[default]\nhush-hush\n");
    let refused = sandbox.run("run --temp s3://bucket/temp.csv").fails(1, &["credentials", "line 2"]);
    assert!(!refused.stderr.contains("hush"));
}

#[test]
fn a_credential_process_and_a_role_sign_in() {
    let (sandbox, _server) = with_config("[default]\ncredential_process = cat keys.json\n");
    sandbox.write("keys.json", format!(r#"{{"Version": 1, "AccessKeyId": "{KEY}", "SecretAccessKey": "{SECRET}"}}"#));
    assert_reads(&sandbox);

    let role = "role_arn = arn:aws:iam::123456789012:role/analyst";
    let (sandbox, server) = with_config(&format!(
        "[default]\n{role}\nsource_profile = base\n[profile base]\naws_access_key_id = OTHER\naws_secret_access_key = other\n"
    ));
    let granted = format!(
        "<AssumeRoleResponse><AssumeRoleResult><Credentials><AccessKeyId>{KEY}</AccessKeyId><SecretAccessKey>{SECRET}</SecretAccessKey>\
         <SessionToken>token</SessionToken><Expiration>2999-01-01T00:00:00Z</Expiration></Credentials></AssumeRoleResult></AssumeRoleResponse>"
    );
    server.intercept(move |request| {
        reply(200, granted.clone()).filter(|_| header(request, "authorization").contains("/sts/"))
    });
    assert_reads(&sandbox);

    let (sandbox, server) = with_config(&format!("[default]\n{role}\ncredential_source = Ec2InstanceMetadata\n"));
    server.intercept(|request| {
        assert!(request.uri().path().starts_with("/bucket"));
        None
    });
    sandbox.run("run --temp s3://bucket/temp.csv").fails(1, &["--aws-instance-credentials"]);
}

#[test]
fn sso_signs_in_and_when_it_cannot_a_public_bucket_is_still_read() {
    let config = "[default]\nsso_start_url = start\nsso_region = us-east-1\nsso_account_id = 123456789012\nsso_role_name = analyst\n";
    let (mut sandbox, server) = with_config(config);
    sandbox.run("run --temp s3://bucket/temp.csv").fails(1, &["access denied", "aws sso login --profile default"]);

    // The token's file is named by the SHA-1 of the start address.
    let name = sandbox.shell("printf start | sha1sum").ok().stdout[..40].to_owned();
    let token = sandbox.write(
        &format!("home/.aws/sso/cache/{name}.json"),
        r#"{"accessToken": "t", "expiresAt": "2999-01-01T00:00:00Z"}"#,
    );
    let granted = format!(
        r#"{{"roleCredentials": {{"accessKeyId": "{KEY}", "secretAccessKey": "{SECRET}", "sessionToken": "s", "expiration": 32472144000000}}}}"#
    );
    server.intercept(move |request| {
        reply(200, granted.clone()).filter(|_| request.uri().path() == "/federation/credentials")
    });
    assert_reads(&sandbox);

    std::fs::remove_file(token).unwrap();
    let _public = Server::s3(&mut sandbox, false);
    assert_reads(&sandbox);
}
