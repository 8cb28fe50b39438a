//! What a dataset's folder already holds, and whether a write may replace it. The rules are the same on a disk and in a bucket.

use std::collections::{BTreeSet, HashSet};

use itertools::Itertools;

use super::marker::{Marks, Sign, is_litter};
use bydegree_core::error::{Error, Result};

pub struct Earlier {
    pub marks: Marks,
    /// The parts that its signs name, from the dataset's folder.
    pub parts: Vec<String>,
    /// The other files that anyone would miss.
    pub strangers: Vec<String>,
}

fn subfolder(file: &str) -> &str {
    file.rsplit_once('/').map_or("", |(folder, _)| folder)
}

impl Earlier {
    /// `files` are all that are below the folder. One in a subfolder with a marker of its own belongs to that dataset.
    pub fn new(marks: Marks, files: Vec<String>) -> Self {
        let is_sign = |file: &&String| file.rsplit_once('/').is_some_and(|(_, name)| Sign::of(name).is_some());
        let inner = files.iter().filter(is_sign).map(|file| format!("{}/", subfolder(file))).unique().collect_vec();
        let (parts, strangers) = files
            .into_iter()
            .filter(|file| Sign::of(file).is_none() && !is_litter(file))
            .partition(|file| marks.names(file) && !inner.iter().any(|folder| file.starts_with(folder)));
        Self { marks, parts, strangers }
    }

    /// Fails if there is a partition that the new parts do not replace.
    pub fn check_partitions(&self, name: &str, new: &[String]) -> Result<()> {
        let written: HashSet<_> = new.iter().map(|file| subfolder(file)).chain([""]).collect();
        let present = self.parts.iter().filter(|file| self.marks.is_current(file)).map(|file| subfolder(file));
        let dropped: BTreeSet<_> = present.filter(|folder| !written.contains(folder)).collect();
        let Some(first) = dropped.first() else { return Ok(()) };
        let others = if dropped.len() > 1 { format!(" and {} more", dropped.len() - 1) } else { String::new() };
        Err(Error::at(
            name,
            format_args!(
                "a write replaces the whole dataset, and this one would delete the partition {first}{others}, so nothing was \
                 written. Choose another folder, or allow it with --overwrite (in COPY: OPTIONS (overwrite true))"
            ),
        ))
    }
}

/// `stranger` is what is in the way, if that is known.
pub fn occupied(name: &str, stranger: Option<&String>) -> Error {
    let held = stranger.map(|file| format!(" (it holds {file})")).unwrap_or_default();
    let problem = format_args!(
        "this exists and is not a dataset that bydegree wrote{held}, so it is left alone. Choose another folder"
    );
    Error::at(name, problem)
}

pub fn outrun(name: &str) -> Error {
    Error::at(name, "another writer began or finished here during this write, so this one is dropped. Run it again")
}

#[cfg(test)]
mod tests {
    use super::{Earlier, Marks};

    fn earlier(files: &[&str]) -> Earlier {
        Earlier::new(Marks::among(files.iter().copied()), files.iter().map(|file| file.to_string()).collect())
    }

    #[test]
    fn only_the_parts_that_our_signs_name_are_ours() {
        let found = earlier(&[
            "_bydegree-1-0000000a",
            "k=1/part-000000-0000000a.parquet",
            "k=1/.DS_Store",
            "k=1/part-000000-0000000b.parquet",
            "v=copy/_bydegree-1-0000000a",
            "v=copy/k=1/part-000000-0000000a.parquet",
        ]);
        assert_eq!(found.parts, ["k=1/part-000000-0000000a.parquet"]);
        assert_eq!(found.strangers.len(), 3);
    }

    #[test]
    fn partitions_may_be_replaced_or_added_but_not_dropped() {
        let found = earlier(&["_bydegree-1-0000000a", "k=1/part-000000-0000000a.parquet"]);
        assert!(found.check_partitions("", &["k=1/a".into(), "k=2/b".into()]).is_ok());
        for new in ["k=2/a", "k=1/j=1/a", "a"] {
            assert!(found.check_partitions("", &[new.into()]).unwrap_err().to_string().contains("partition k=1,"));
        }
    }
}
