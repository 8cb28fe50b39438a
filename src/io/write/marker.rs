//! The file that marks a folder as a dataset of ours, and says which parts are its present content.
//!
//! It is empty, as Polars and others refuse a folder with any other file that is not Parquet. So its name says it all:
//! beside `_bydegree-3-5e1c09ab`, the parts are those named `part-N-5e1c09ab.parquet`. While a bucket's dataset is being
//! replaced there are two markers, and the higher number counts. Number 0 marks a first write that has not finished.
//!
//! Older datasets list their parts in `_bydegree.json`, which counts if there is no marker.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

pub const LIST_FILE: &str = "_bydegree.json";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Marker {
    number: u64,
    write: u32,
}

impl Marker {
    pub const UNFINISHED: Self = Self { number: 0, write: 0 };

    /// The marker that counts among these files, which are named from the dataset's folder.
    pub fn among<'a>(names: impl IntoIterator<Item = &'a str>) -> Option<Self> {
        let parse = |name: &str| {
            let (number, write) = name.strip_prefix("_bydegree-")?.split_once('-')?;
            Some(Self { number: number.parse().ok()?, write: u32::from_str_radix(write, 16).ok()? })
        };
        names.into_iter().filter_map(parse).max()
    }

    /// That of a new write.
    pub fn after(earlier: Option<Self>) -> Self {
        Self { number: earlier.map_or(0, |earlier| earlier.number).saturating_add(1), write: rand::random() }
    }

    pub fn name(self) -> String {
        format!("_bydegree-{}-{:08x}", self.number, self.write)
    }

    pub fn part_name(self, index: usize) -> String {
        format!("part-{index:06}-{:08x}.parquet", self.write)
    }

    /// The same where there are many writers, each with a number of its own.
    pub fn shared_part_name(self, index: usize, writer: u64) -> String {
        format!("part-{index:06}-{writer:016x}-{:08x}.parquet", self.write)
    }
}

/// Which files below a dataset's folder are its parts.
pub enum Parts {
    Marked(Marker),
    Listed(HashSet<String>),
}

impl Parts {
    pub fn listed_in(json: &[u8]) -> serde_json::Result<Self> {
        #[derive(Deserialize)]
        struct List {
            files: HashSet<String>,
        }
        Ok(Self::Listed(serde_json::from_slice::<List>(json)?.files))
    }

    pub fn is_unfinished(&self) -> bool {
        match self {
            Self::Marked(marker) => *marker == Marker::UNFINISHED,
            Self::Listed(names) => names.is_empty(),
        }
    }

    pub fn contains(&self, name: &str) -> bool {
        match self {
            Self::Marked(marker) => is_part(name) && name.ends_with(&format!("-{:08x}.parquet", marker.write)),
            Self::Listed(names) => names.contains(name),
        }
    }
}

fn file_name(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

/// Whether a file is named as a part of any write.
pub fn is_part(name: &str) -> bool {
    file_name(name).starts_with("part-") && name.ends_with(".parquet")
}

pub fn is_marker(name: &str) -> bool {
    name == LIST_FILE || Marker::among([name]).is_some()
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
    use super::{Marker, Parts};

    #[test]
    fn the_latest_marker_picks_its_own_parts() {
        let old = Marker { number: 9, write: 0xffff_ffff };
        let new = Marker::after(Some(old));
        assert_eq!(Marker::among([&*new.name(), "_SUCCESS", &*old.name()]), Some(new));
        assert!(Parts::Marked(new).contains(&format!("k=1/{}", new.part_name(7))));
        assert!(Parts::Marked(new).contains(&new.shared_part_name(7, 1)));
        assert!(!Parts::Marked(new).contains(&old.part_name(7)));
    }
}
