//! The secret that every part of a cluster shares.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use http::HeaderMap;
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use bydegree_core::error::{At, Result};
use bydegree_io::admission::new_secret;
use bydegree_pack::Home;

pub const VARIABLE: &str = "BYDEGREE_CLUSTER_TOKEN";

#[derive(Clone)]
pub struct Token {
    /// What goes with each request. It is the user agent, as Ballista's connections can be given no other header.
    pub proof: String,
    /// Where it is kept, unless it came from the environment.
    pub file: Option<PathBuf>,
}

impl std::fmt::Debug for Token {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("Token")
    }
}

/// Whichever process comes first makes the file, and the others read that.
fn read_or_make(path: &Path) -> io::Result<String> {
    if !path.exists() {
        let folder = path.parent().unwrap_or(path);
        fs::create_dir_all(folder)?;
        let mut new = tempfile::NamedTempFile::new_in(folder)?;
        writeln!(new, "{}", new_secret())?;
        new.persist_noclobber(path).map(drop).or_else(|lost| if path.exists() { Ok(()) } else { Err(lost.error) })?;
    }
    let file = fs::File::open(path)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let found = file.metadata()?;
        // SAFETY: the call has no arguments, and cannot fail.
        if found.mode() & 0o077 != 0 || found.uid() != unsafe { libc::geteuid() } {
            return Err(io::Error::other("other users can read or change it. Delete it, and a new one will be made"));
        }
    }
    let text = io::read_to_string(file)?;
    if text.trim().is_empty() {
        Err(io::Error::other("it is empty. Delete it, and a new one will be made"))
    } else {
        Ok(text)
    }
}

impl Token {
    /// That of the environment, or else this user's own on this machine.
    pub fn find(home: &Home) -> Result<Self> {
        match std::env::var(VARIABLE).ok().filter(|text| !text.trim().is_empty()) {
            Some(text) => Ok(Self::new(&text, None)),
            None => Self::in_file(home.token_file()),
        }
    }

    fn in_file(path: PathBuf) -> Result<Self> {
        let text = read_or_make(&path).at(format_args!("{}, the cluster's token", path.display()))?;
        Ok(Self::new(&text, Some(path)))
    }

    fn new(text: &str, file: Option<PathBuf>) -> Self {
        let digest: String = Sha256::digest(text.trim()).iter().map(|byte| format!("{byte:02x}")).collect();
        Self { proof: format!("bydegree-cluster/{digest}"), file }
    }

    pub fn admits(&self, request: &HeaderMap) -> bool {
        let agent = request.get(http::header::USER_AGENT).map_or(&[][..], http::HeaderValue::as_bytes);
        agent.split(|byte| *byte == b' ').next().is_some_and(|shown| shown.ct_eq(self.proof.as_bytes()).into())
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::PermissionsExt;

    use super::Token;

    #[test]
    fn a_token_is_made_once_and_for_its_owner_alone() {
        let home = tempfile::tempdir().unwrap();
        let path = home.path().join("new/cluster-token");
        let first = Token::in_file(path.clone()).unwrap();
        assert_eq!(first.proof, Token::in_file(path.clone()).unwrap().proof);
        assert_eq!(first.proof, Token::new(&fs::read_to_string(&path).unwrap(), None).proof);
        assert_ne!(first.proof, Token::in_file(home.path().join("other")).unwrap().proof);
        fs::set_permissions(&path, Permissions::from_mode(0o644)).unwrap();
        assert!(Token::in_file(path).unwrap_err().to_string().contains("other users can read"));
    }
}
