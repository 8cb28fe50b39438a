//! Whether the files of a folder or glob are several scenarios, or pieces of one.
//!
//! A file with no scenario column takes its id from its name. But Spark, Dask, Arrow and DuckDB cut one table into
//! files with numbered names, and people keep `to_2050.csv` beside `from_2051.csv`. Files are pieces of one series if
//! they have such a program's names and share no point, or if each has years that begin after another's end.

use std::collections::{BTreeMap, HashSet};
use std::sync::LazyLock;

use itertools::Itertools;
use regex::Regex;

use super::File;
use bydegree_core::error::Result;
use bydegree_core::notes::Notes;

/// A place's number, and a year.
pub type Point = (u32, i32);

impl File {
    /// Whether it is named as programs name the parts of a table.
    pub fn is_part(&self) -> bool {
        static PART: LazyLock<Regex> = LazyLock::new(|| {
            let names = [
                r"part-\d{5}.*",
                r"(part[-._]\d+|data_\d+|\d{8}|[0-9a-f]{32}-\d+)(\.\w+)?\.parquet",
                r"part[-._]\d+\.\w+",
                r"\d{6}_\d+",
            ];
            Regex::new(&format!(r"[/\\]({})$", names.join("|"))).expect("a valid pattern")
        });
        self.id.is_some() && PART.is_match(&self.name)
    }

    fn folder(&self) -> &str {
        self.name.rsplit_once(['/', '\\']).map_or("", |(folder, _)| folder)
    }
}

/// The scenario of each file, where none has a column for it. `points` gives those of the file at an index, and is
/// asked for no more files than it takes to decide.
pub fn scenario_ids(
    files: &[&File],
    points: impl Fn(usize) -> Result<Vec<Point>>,
    notes: &Notes,
) -> Result<Vec<Option<String>>> {
    let all = (0..files.len()).collect_vec();
    if files.iter().all(|file| file.is_part()) {
        if share_no_point(&all, &points)? {
            return Ok(vec![None; files.len()]);
        }
        let folders = all.iter().copied().into_group_map_by(|index| files[*index].folder());
        let mut are_series = folders.len() < files.len();
        for parts in folders.values() {
            are_series = are_series && share_no_point(parts, &points)?;
        }
        if are_series {
            return Ok(by_folder(files));
        }
    } else if files.len() > 1 && follow_one_another(&all, &points)? {
        let first = &files[0].name;
        let count = files.len() - 1;
        notes.note(&format!("pieces {first}"), || {
            format!("{first} and {count} more hold different years or places, so they were read as one scenario")
        });
        return Ok(vec![None; files.len()]);
    }
    Ok(files.iter().map(|file| file.id.clone()).collect())
}

/// Each file's folder, below the one that all are in.
fn by_folder(files: &[&File]) -> Vec<Option<String>> {
    let paths = files.iter().map(|file| file.folder().split(['/', '\\']).collect_vec()).collect_vec();
    let shared = (0..paths[0].len()).take_while(|depth| paths.iter().map(|path| path.get(*depth)).all_equal()).count();
    paths.iter().map(|path| Some(path[shared..].join("/"))).collect()
}

pub fn share_no_point(files: &[usize], points: impl Fn(usize) -> Result<Vec<Point>>) -> Result<bool> {
    let mut seen = HashSet::new();
    for file in files {
        if !points(*file)?.into_iter().unique().all(|point| seen.insert(point)) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether, for each place, the files' spans of years do not overlap. A single year is no span: it may be a scenario
/// that is given only by its end.
fn follow_one_another(files: &[usize], points: impl Fn(usize) -> Result<Vec<Point>>) -> Result<bool> {
    let mut spans = BTreeMap::<u32, Vec<(i32, i32)>>::new();
    for file in files {
        for (place, years) in points(*file)?.into_iter().into_grouping_map().minmax() {
            let (first, last) = years.into_option().unwrap_or_default();
            let others = spans.entry(place).or_default();
            if first == last || others.iter().any(|other| other.0 <= last && first <= other.1) {
                return Ok(false);
            }
            others.push((first, last));
        }
    }
    Ok(true)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ids(given: &[(&str, &[i32])]) -> String {
        let file =
            |name: &str| File { id: Some(name.into()), ..File::in_memory(&format!("d/{name}"), Default::default()) };
        let files = given.iter().map(|(name, _)| file(name)).collect_vec();
        let points = |index: usize| Ok(given[index].1.iter().map(|year| (0, *year)).collect());
        let ids = scenario_ids(&files.iter().collect_vec(), points, &Notes::default()).unwrap();
        ids.iter().map(|id| id.as_deref().unwrap_or("-")).join(" ")
    }

    #[test]
    fn pieces_are_told_from_scenarios() {
        assert_eq!(ids(&[("part-0.parquet", &[2010, 2030]), ("part-1.parquet", &[2020])]), "- -");
        assert_eq!(ids(&[("part-0.csv", &[2010]), ("part-1.csv", &[2010])]), "part-0.csv part-1.csv");
        assert_eq!(ids(&[("a/part-00000", &[2010]), ("a/part-00001", &[2020]), ("b/part-00000", &[2010])]), "a a b");
        assert_eq!(ids(&[("early", &[2010, 2050]), ("late", &[2051, 2090])]), "- -");
        assert_eq!(ids(&[("low", &[2010, 2050]), ("high", &[2020, 2090])]), "low high");
        assert_eq!(ids(&[("soon", &[2050]), ("later", &[2090])]), "soon later");
    }
}
