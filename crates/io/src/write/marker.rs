//! The files that mark a folder as a dataset of ours, and say which parts are its present content.
//!
//! They are empty, as Polars and others refuse a folder with any other file that is not Parquet. So their names say it all:
//!
//! | Name | Meaning |
//! |---|---|
//! | `_bydegree-3-5e1c09ab` | The *marker*: the parts are those named `part-N-5e1c09ab.parquet`. Of several, the highest counts |
//! | `_bydegree-4.claim` | In a bucket, one writer has won the right to make number 4 |
//! | `_bydegree-4-77d01c2e.pending` | Parts of that write may be there, and are not yet the content |
//!
//! Older datasets list their parts in `_bydegree.json`, which counts if there is no marker. They may also have a marker
//! with the number 0, for a first write that did not finish.

use std::collections::HashSet;
use std::sync::LazyLock;

use regex::Regex;
use serde::{Deserialize, Serialize};

pub const LIST_FILE: &str = "_bydegree.json";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Marker {
    pub number: u64,
    write: u32,
}

impl Marker {
    pub fn part_name(self, index: usize) -> String {
        format!("part-{index:06}-{:08x}.parquet", self.write)
    }

    /// The same where there are many writers, each with a number of its own.
    pub fn shared_part_name(self, index: usize, writer: u64) -> String {
        format!("part-{index:06}-{writer:016x}-{:08x}.parquet", self.write)
    }

    /// Whether a file, named from the dataset's folder, is a part of this write.
    pub fn names(self, file: &str) -> bool {
        write_of(file) == Some(self.write) && file.split('/').rev().skip(1).all(|folder| folder.contains('='))
    }
}

/// The write that a file is named as a part of.
fn write_of(file: &str) -> Option<u32> {
    static PART: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^part-[0-9]{6,}-([0-9a-f]{16}-)?[0-9a-f]{8}\.parquet$").expect("a valid pattern")
    });
    let name = Some(file_name(file)).filter(|name| name.starts_with("part-") && PART.is_match(name))?;
    u32::from_str_radix(name.trim_end_matches(".parquet").rsplit('-').next()?, 16).ok()
}

/// Whether a file is named as we name the parts of any write.
pub fn is_part(file: &str) -> bool {
    write_of(file).is_some()
}

/// One of the files that this module is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    Marker(Marker),
    Claim(u64),
    Pending(Marker),
    List,
}

impl Sign {
    pub fn of(name: &str) -> Option<Self> {
        let marker = |text: &str| {
            let (number, write) = text.split_once('-')?;
            Some(Marker { number: number.parse().ok()?, write: u32::from_str_radix(write, 16).ok()? })
        };
        let Some(rest) = name.strip_prefix("_bydegree-") else { return (name == LIST_FILE).then_some(Self::List) };
        match rest.split_once('.') {
            None => marker(rest).map(Self::Marker),
            Some((number, "claim")) => number.parse().ok().map(Self::Claim),
            Some((rest, "pending")) => marker(rest).map(Self::Pending),
            Some(_) => None,
        }
    }

    pub fn name(self) -> String {
        match self {
            Self::Marker(Marker { number, write }) => format!("_bydegree-{number}-{write:08x}"),
            Self::Claim(number) => format!("_bydegree-{number}.claim"),
            Self::Pending(marker) => format!("{}.pending", Self::Marker(marker).name()),
            Self::List => LIST_FILE.into(),
        }
    }

    /// Whether a write that is yet to be published must give way to this.
    pub fn outranks(self, write: Marker) -> bool {
        match self {
            Self::Marker(published) => published.number >= write.number,
            Self::Pending(rival) => rival > write,
            other => other.number() > write.number,
        }
    }

    fn number(self) -> u64 {
        match self {
            Self::Marker(marker) | Self::Pending(marker) => marker.number,
            Self::Claim(number) => number,
            Self::List => 0,
        }
    }
}

/// All that the signs in one folder say. Files are named from that folder.
#[derive(Debug, Default)]
pub struct Marks {
    pub signs: Vec<Sign>,
    /// What `_bydegree.json` lists, once that is read.
    listed: HashSet<String>,
}

impl Marks {
    pub fn among<'a>(files: impl IntoIterator<Item = &'a str>) -> Self {
        Self { signs: files.into_iter().filter_map(Sign::of).collect(), ..Self::default() }
    }

    pub fn has_list(&self) -> bool {
        self.signs.contains(&Sign::List)
    }

    pub fn read_list(&mut self, json: &[u8]) -> serde_json::Result<()> {
        #[derive(Deserialize)]
        struct List {
            files: HashSet<String>,
        }
        self.listed = serde_json::from_slice::<List>(json)?.files;
        Ok(())
    }

    /// The marker that counts.
    pub fn current(&self) -> Option<Marker> {
        let markers = self.signs.iter().filter_map(|sign| if let Sign::Marker(own) = sign { Some(*own) } else { None });
        markers.max().filter(|marker| marker.number > 0)
    }

    /// That of a new write, which outranks every write that has begun.
    pub fn next(&self) -> Marker {
        let highest = self.signs.iter().map(|sign| sign.number()).max().unwrap_or(0);
        Marker { number: highest.saturating_add(1), write: rand::random() }
    }

    pub fn is_unfinished(&self) -> bool {
        self.current().is_none() && self.listed.is_empty()
    }

    /// Whether a file is part of the present content.
    pub fn is_current(&self, file: &str) -> bool {
        self.current().map_or_else(|| self.listed.contains(file), |marker| marker.names(file))
    }

    /// Whether a file is a part of any write that has left a sign.
    pub fn names(&self, file: &str) -> bool {
        let names = |sign: &Sign| matches!(sign, Sign::Marker(write) | Sign::Pending(write) if write.names(file));
        self.listed.contains(file) || self.signs.iter().any(names)
    }
}

fn file_name(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

/// What file managers and Hadoop leave in any folder that they open, and nobody would miss.
pub fn is_litter(name: &str) -> bool {
    let name = file_name(name);
    [".ds_store", "thumbs.db", "desktop.ini", ".directory", "icon\r"].contains(&&*name.to_lowercase())
        || name.starts_with("._")
        || name.starts_with('.') && name.ends_with(".crc")
}

#[cfg(test)]
mod tests {
    use super::{Marker, Marks, Sign};

    #[test]
    fn the_latest_marker_picks_its_own_parts() {
        let old = Marker { number: 9, write: 0xffff_ffff };
        let new = Marks::among([&*Sign::Marker(old).name(), "_SUCCESS"]).next();
        let marks = Marks { signs: vec![Sign::Marker(new), Sign::Marker(old)], ..Marks::default() };
        assert!(marks.is_current(&format!("k=1/{}", new.part_name(7))));
        assert!(marks.is_current(&new.shared_part_name(7, 1)));
        assert!(!marks.is_current(&old.part_name(7)) && marks.names(&old.part_name(7)));
        assert!(!marks.names(&format!("backup/{}", new.part_name(7))));
        assert!(!marks.names("part-00000-5e1c-ffffffff.parquet"));
    }

    #[test]
    fn a_write_that_has_begun_is_outranked_and_is_not_yet_the_content() {
        let begun = Marker { number: 4, write: 7 };
        let signs = [Sign::Claim(4), Sign::Pending(begun)];
        let marks = Marks::among(signs.map(Sign::name).iter().map(String::as_str));
        assert_eq!((&marks.signs[..], marks.next().number), (&signs[..], 5));
        assert!(marks.is_unfinished() && marks.names(&begun.part_name(0)) && !marks.is_current(&begun.part_name(0)));
    }
}
