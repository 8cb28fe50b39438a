//! Keys that S3 allows and `object_store` does not: with `//`, a segment of dots, or a control character.
//!
//! One such key would fail the listing of all around it. So on our side of the wire they are spelled with characters
//! from a private-use block: `runs//a.csv` is `runs/∅/a.csv`, where ∅ stands for [`NOTHING`].

use std::sync::LazyLock;

use itertools::Itertools;
use object_store::client::{HttpError, HttpErrorKind};
use object_store::path::Path;
use regex::{Captures, Regex};

use crate::error::{At, Result};
use crate::io::http::failure;

/// Stands for no character. Those after it stand for the ASCII characters of the same number.
const NOTHING: char = '\u{10ff00}';

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("a valid pattern")
}

fn stand_in(control: u32) -> char {
    char::from_u32(NOTHING as u32 + control).unwrap_or(NOTHING)
}

/// A last slash stays, as the mark of a folder.
fn escape(key: &str) -> String {
    let key: String = key.chars().map(|c| if c.is_ascii_control() { stand_in(c as u32) } else { c }).collect();
    let last = key.matches('/').count();
    let segment = |(index, segment): (usize, &str)| match segment {
        "" if index == last => String::new(),
        "" | "." | ".." => format!("{NOTHING}{segment}"),
        plain => plain.to_owned(),
    };
    key.split('/').enumerate().map(segment).join("/")
}

/// The path of a key, which is named from `root` in an error.
pub fn path(root: &str, key: &str) -> Result<Path> {
    Path::parse(escape(key)).at(format_args!("{root}{key}"))
}

/// The key of a path.
pub fn key(path: &Path) -> String {
    let restore = |c: char| match (c as u32).checked_sub(NOTHING as u32) {
        Some(0) => None,
        Some(control @ 1..=127) => char::from_u32(control),
        _ => Some(c),
    };
    path.as_ref().chars().filter_map(restore).collect()
}

pub(super) fn escape_in_listing(xml: &str) -> String {
    static NAME: LazyLock<Regex> = LazyLock::new(|| pattern("(<Key>|<Prefix>)([^<]*)"));
    static ENTITY: LazyLock<Regex> = LazyLock::new(|| pattern("&#(x?)([0-9A-Fa-f]+);"));
    let control = |entity: &Captures| match u32::from_str_radix(&entity[2], if entity[1].is_empty() { 10 } else { 16 })
    {
        Ok(control @ (1..=31 | 127)) => stand_in(control).to_string(),
        _ => entity[0].to_owned(),
    };
    NAME.replace_all(xml, |name: &Captures| format!("{}{}", &name[1], escape(&ENTITY.replace_all(&name[2], control))))
        .into()
}

pub(super) fn restore_in_address(address: &str) -> Result<String, HttpError> {
    // The block's characters as percent-encoded UTF-8.
    static STAND_IN: LazyLock<Regex> = LazyLock::new(|| pattern("%F4%8F%B([CD])%([89AB][0-9A-F])"));
    let restore = |found: &Captures| {
        let low = u8::from_str_radix(&found[2], 16).unwrap_or_default() & 0x3f;
        match if &found[1] == "D" { low + 64 } else { low } {
            0 => String::new(),
            control => format!("%{control:02X}"),
        }
    };
    let restored = STAND_IN.replace_all(address, restore);
    // Any client would take the dots out, and so fetch another key.
    if restored.split('?').next().is_some_and(|path| path.split('/').any(|segment| [".", ".."].contains(&segment))) {
        return Err(failure(HttpErrorKind::Unknown, "a key with . or .. between slashes cannot be sent in an address"));
    }
    Ok(restored.into())
}

#[cfg(test)]
mod tests {
    use percent_encoding::{CONTROLS, utf8_percent_encode};

    use super::*;

    #[test]
    fn odd_keys_go_there_and_back() {
        for (given, encoded) in
            [("a//b", "a//b"), ("/a///b", "/a///b"), ("Icon\r", "Icon%0D"), ("a\x7f/é", "a%7F/%C3%A9")]
        {
            let path = path("", given).unwrap();
            assert_eq!(key(&path), given);
            assert_eq!(restore_in_address(&utf8_percent_encode(path.as_ref(), CONTROLS).to_string()).unwrap(), encoded);
        }
        let dots = path("", "a/../b").unwrap();
        assert!(restore_in_address(&utf8_percent_encode(dots.as_ref(), CONTROLS).to_string()).is_err());
    }

    #[test]
    fn a_listing_holds_only_paths() {
        let listing = escape_in_listing("<Key>a//b&#x0D;&amp;</Key><Prefix>c/</Prefix>");
        assert_eq!(listing, "<Key>a/\u{10ff00}/b\u{10ff0d}&amp;</Key><Prefix>c/</Prefix>");
    }
}
