//! Which of the files below a folder a source names.

use percent_encoding::percent_decode_str;
use regex::Regex;

use super::file::File;
use bydegree_core::error::{Error, Result};

const TABLE_EXTENSIONS: [&str; 18] = [
    "csv", "tsv", "tab", "txt", "parquet", "pq", "arrow", "arrows", "feather", "ipc", "xlsx", "xlsm", "xls", "rds",
    "rda", "rdata", "nc", "nc4",
];

/// Picks files below a fixed folder: those that match a glob, or else every table file.
pub struct Selector {
    /// The fixed part of the source: empty, or ending in `/`.
    pub folder: String,
    pub glob: Option<Regex>,
}

impl Selector {
    pub fn folder(path: &str) -> Self {
        let folder = if path.is_empty() || path.ends_with('/') { path.to_owned() } else { format!("{path}/") };
        Self { folder, glob: None }
    }

    pub fn glob(source: &str) -> Result<Option<Self>> {
        let Some(first) = source.find(['*', '?', '[']) else { return Ok(None) };
        let (folder, mut rest) = source.split_at(source[..first].rfind('/').map_or(0, |slash| slash + 1));
        let mut pattern = String::from("(?s)^");
        while let Some(next) = rest.chars().next() {
            let (part, length) = match (next, rest.find(']')) {
                ('*', _) if rest.starts_with("**/") => ("(?:(.*)/)?".into(), 3),
                ('*', _) if rest.starts_with("**") => ("(.*)".into(), 2),
                ('*', _) => ("([^/]*)".into(), 1),
                ('?', _) => ("([^/])".into(), 1),
                ('[', Some(end)) if end > 1 => (format!("({})", rest[..=end].replacen("[!", "[^", 1)), end + 1),
                _ => (regex::escape(&next.to_string()), next.len_utf8()),
            };
            pattern += &part;
            rest = &rest[length..];
        }
        let glob = Regex::new(&(pattern + "$")).map_err(|_| Error::Usage(format!("{source}: not a valid glob")))?;
        Ok(Some(Self { folder: folder.to_owned(), glob: Some(glob) }))
    }

    /// The file at `relative` below the folder, if it is selected.
    pub fn select(&self, relative: &str, file: impl FnOnce() -> Result<File>) -> Result<Option<File>> {
        if relative.split('/').any(is_hidden) {
            return Ok(None);
        }
        let id = match &self.glob {
            Some(glob) => glob.captures(relative).map(|found| {
                let mut id = String::new();
                let mut end = None;
                for part in found.iter().skip(1).flatten() {
                    if end.is_some_and(|end| end < part.start()) {
                        id.push('_');
                    }
                    id += part.as_str();
                    end = Some(part.end());
                }
                id
            }),
            None => table_stem(relative).map(str::to_owned),
        };
        let Some(id) = id else { return Ok(None) };
        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let folders = relative.rsplit_once('/').map_or("", |(folders, _)| folders);
        let partitions = folders.split('/').filter_map(|folder| folder.split_once('='));
        let partitions =
            partitions.map(|(key, value)| (decode(key), (!NULL_FOLDERS.contains(&value)).then(|| decode(value))));
        Ok(Some(File { id: Some(id), partitions: partitions.collect(), ..file()? }))
    }
}

/// How a `key=value` folder spells a null. We write the first, as pandas cannot open a dataset that has Hive's own.
/// No text is spelt so, as its brackets would be escaped.
pub const NULL_FOLDERS: [&str; 2] = ["(none)", "__HIVE_DEFAULT_PARTITION__"];

/// Hidden files, markers such as `_SUCCESS`, and Excel's lock files. A partition's column may start with `_`.
pub fn is_hidden(name: &str) -> bool {
    name.starts_with('.') || name.starts_with('_') && !name.contains('=') || name.starts_with("~$")
}

/// The name without its extensions, if it looks like a table. Some writers give their parts no extension.
pub fn table_stem(relative: &str) -> Option<&str> {
    let name = [".gz", ".bz2", ".xz", ".zst", ".zip"]
        .iter()
        .find_map(|packed| relative.strip_suffix(packed))
        .unwrap_or(relative);
    match name.rsplit_once('.').filter(|(_, extension)| !extension.contains('/')) {
        Some((stem, extension)) => TABLE_EXTENSIONS.contains(&extension.to_lowercase().as_str()).then_some(stem),
        None => name.contains(|c: char| c.is_ascii_digit()).then_some(name),
    }
}

/// A path as globs are written. Windows takes either slash, except after the prefix `\\?\`, which is no wildcard.
pub fn with_slashes(path: &str, separator: char) -> String {
    if separator == '/' {
        return path.to_owned();
    }
    let path = path.replace(separator, "/");
    match path.strip_prefix("//?/") {
        Some(rest) => rest.strip_prefix("UNC/").map_or(rest.to_owned(), |share| format!("//{share}")),
        None => path,
    }
}

#[cfg(test)]
mod tests {
    use super::{File, Selector, with_slashes};

    #[test]
    fn a_glob_may_have_windows_separators() {
        for (source, folder) in [
            (r"C:\runs\*\temp_?.csv", "C:/runs/"),
            (r"\\?\C:\runs\*\temp_?.csv", "C:/runs/"),
            (r"\\?\UNC\host\share\*/temp_?.csv", "//host/share/"),
        ] {
            let selector = Selector::glob(&with_slashes(source, '\\')).unwrap().unwrap();
            let file = selector.select("high/temp_1.csv", || Ok(File::in_memory("", Default::default())));
            assert_eq!((&*selector.folder, file.unwrap().unwrap().id.as_deref()), (folder, Some("high_1")));
        }
        assert_eq!(with_slashes(r"odd\name", '/'), r"odd\name");
    }
}
