//! `bydegree --arguments FILE [--messages FILE]`: the whole command line from a file, and perhaps [`super::messages`] to one.
//!
//! It is for a program that can start another only through a shell, as R does. Each argument is UTF-8 text that ends in a
//! NUL, so nothing needs quoting and no length is too great. `-` is standard input.

use std::ffi::OsString;

use bydegree_core::error::{At, Error, Result};

/// The arguments in the file, if that is what these ask for, and else these.
pub fn expand(mut words: Vec<OsString>) -> Result<Vec<OsString>> {
    if let [first, _, flag, file] = &words[..]
        && first == "--arguments"
        && flag == "--messages"
    {
        super::messages::send_to(file.as_ref())?;
        words.truncate(2);
    }
    let (name, text) = match &words[..] {
        [flag, file] if flag == "--arguments" && file == "-" => {
            ("standard input".into(), std::io::read_to_string(std::io::stdin()))
        }
        [flag, file] if flag == "--arguments" => (file.to_string_lossy(), std::fs::read_to_string(file)),
        _ => return Ok(words),
    };
    let text = text.at(&name)?;
    let ended = text.strip_suffix('\0').ok_or_else(|| Error::at(name, "each argument must end in a NUL character"))?;
    Ok(ended.split('\0').map(OsString::from).collect())
}

#[cfg(test)]
mod tests {
    use super::expand;

    #[test]
    fn a_file_gives_its_arguments_as_they_are() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let read = |text: &str| {
            std::fs::write(&file, text).unwrap();
            expand(vec!["--arguments".into(), file.path().into()])
        };
        assert_eq!(read("sql\0\0SELECT '$x'\n\0").unwrap(), ["sql", "", "SELECT '$x'\n"]);
        assert!(read("run\n").unwrap_err().to_string().contains("NUL"));
        assert_eq!(expand(vec!["run".into()]).unwrap(), ["run"]);
    }
}
