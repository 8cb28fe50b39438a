//! Writes a user's own pack, without losing what was changed in it by hand.
//!
//! The last line of its `pack.toml` is a comment with a checksum of all that was written. It does not stop anyone from
//! editing the pack. It only shows afterwards that they did.

use std::collections::BTreeMap;

use bytes::Bytes;
use itertools::Itertools;

use super::checked::{file_names, sha256};
use super::dataset::Files;
use super::manifest::{FILE_NAME, Manifest};
use bydegree_core::error::{Error, Result};
use bydegree_io::write::marker::is_litter;
use bydegree_io::write::{Staged, files_in, replace_folder};
use bydegree_io::{self as io, Location, Stores};

const STAMP: &str = "# As written by bydegree bin: ";

/// A manifest's text without its stamp, and the checksum in that.
fn parted(manifest: &[u8]) -> (String, Option<String>) {
    let text = String::from_utf8_lossy(manifest);
    let stamp = text.lines().find_map(|line| line.strip_prefix(STAMP)).map(str::to_owned);
    (text.lines().filter(|line| !line.starts_with(STAMP)).join("\n"), stamp)
}

fn checksum(files: &Files) -> String {
    let of_file = |(name, bytes): (&String, &Bytes)| match name == FILE_NAME {
        true => sha256(parted(bytes).0.as_bytes()),
        false => format!("{name}{}", sha256(bytes)),
    };
    sha256(files.iter().map(of_file).join("").as_bytes())
}

fn stamped(mut files: Files) -> Files {
    let stamp = format!("{STAMP}{}\n", checksum(&files));
    files.entry(FILE_NAME.into()).and_modify(|manifest| *manifest = [&manifest[..], stamp.as_bytes()].concat().into());
    files
}

/// Whether replacing one pack's files with another's would lose someone's work. A pack with no stamp may have been edited.
fn would_lose_edits(old: &Files, new: &Files) -> bool {
    let found = checksum(old);
    old.get(FILE_NAME).is_some_and(|manifest| parted(manifest).1.as_ref() != Some(&found) && found != checksum(new))
}

/// Writes the pack of a name to a folder, local or in a bucket. Only an earlier pack of that name is replaced, and one
/// that was edited only if that `overwrites`.
pub async fn save(name: &str, files: Files, folder: &str, overwrites: bool, stores: &Stores) -> Result<()> {
    let place = stores.locate_target(folder, &[])?;
    let mut old = BTreeMap::new();
    for (name, file) in io::find_to_replace(stores, folder, file_names()).await? {
        old.insert(name, file.bytes().await?);
    }
    let is_same_pack = old.get(FILE_NAME).map_or(old.is_empty(), |manifest| {
        Manifest::parse(FILE_NAME, manifest).is_ok_and(|old| old.name == name && old.source_sha256.is_none())
    });
    let has_other_files = match &place {
        Location::Local(path) => {
            path.is_file() || files_in(path)?.iter().any(|file| !old.contains_key(file) && !is_litter(file))
        }
        // A bucket would keep these tables.
        _ => old.keys().any(|file| !files.contains_key(file)),
    };
    let refusal = |problem: &str| Err(Error::at(io::redact(folder), problem));
    if !is_same_pack || has_other_files {
        return refusal("this holds other files than those of this pack, so it is left alone. Choose another folder");
    } else if !overwrites && would_lose_edits(&old, &files) {
        return refusal(
            "this pack may have been edited since it was written, so it is left alone. Choose another folder, or replace it with --overwrite",
        );
    }
    let files = stamped(files);
    if let Location::Local(path) = place {
        return replace_folder(&path, &files, |_| Ok(old.into_keys().collect()));
    }
    for (file, bytes) in files.iter().sorted_by_key(|(file, _)| *file == FILE_NAME) {
        Staged::new(stores, &format!("{folder}/{file}"))?.fill(|sink| Ok(sink.write_all(bytes)?))?.publish().await?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::{FILE_NAME, Files, stamped, would_lose_edits};

    fn pack(curves: &'static str) -> Files {
        [(FILE_NAME.into(), "name = 'a'\n".into()), ("curves.csv".into(), curves.into())].into()
    }

    #[test]
    fn a_change_to_any_file_is_an_edit() {
        let written = stamped(pack("1"));
        assert!(!would_lose_edits(&written, &pack("2")));
        let manifest = [b"title = 'mine'\n", &written[FILE_NAME][..]].concat();
        for (name, bytes) in [("curves.csv", "3".into()), ("series.csv", "".into()), (FILE_NAME, manifest.into())] {
            let mut edited = written.clone();
            edited.insert(name.into(), bytes);
            assert!(would_lose_edits(&edited, &pack("1")), "{name}");
        }
    }

    #[test]
    fn a_pack_with_no_stamp_is_replaced_only_by_its_like() {
        assert!(!would_lose_edits(&pack("1"), &pack("1")) && would_lose_edits(&pack("1"), &pack("2")));
    }
}
