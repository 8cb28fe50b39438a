//! The fast path against the plain views, on every release.

use bydegree::Home;

async fn sectors_that_agree(pack: &str) -> usize {
    let mut options = crate::sandbox::options();
    options.home = Home::at(tokio::task::spawn_blocking(super::home).await.unwrap());
    options.packs = vec![pack.into()];
    crate::property::agree_on_pack(options).await
}

#[tokio::test]
#[ignore = "needs the reference data"]
async fn fredi_3_4() {
    assert_eq!(sectors_that_agree("fredi-3.4").await, 25);
}

#[tokio::test]
#[ignore = "needs the reference data"]
async fn fredi_4_1() {
    assert_eq!(sectors_that_agree("fredi-4.1").await, 25);
}

#[tokio::test]
#[ignore = "needs the reference data"]
async fn fredi_5_0_states() {
    assert_eq!(sectors_that_agree("fredi-5.0-states").await, 30);
}

#[tokio::test]
#[ignore = "needs the reference data"]
async fn fredi_5_0() {
    assert_eq!(sectors_that_agree("fredi-5.0").await, 31);
}
