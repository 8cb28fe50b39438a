//! The options that a message names. The library writes them as the command does, and other front ends spell them anew.

use std::fmt;

use itertools::Itertools;

/// An option, by its keyword, and the values to give it. A switch has none. It prints as a shell takes it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Answer {
    pub option: String,
    pub values: Vec<String>,
}

fn for_shell(word: &str) -> String {
    if word.chars().all(|next| next.is_ascii_alphanumeric() || "=_-./,".contains(next)) {
        word.into()
    } else if word.contains('\'') && !word.contains(['$', '`', '\\', '!']) {
        format!("\"{}\"", word.replace('"', "\\\""))
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let flag = flag_of(&self.option);
        let each = self.values.iter().map(|value| format!("{flag} {}", for_shell(value)));
        f.write_str(&if self.values.is_empty() { flag.clone() } else { each.format(" ").to_string() })
    }
}

/// `--max-year` for `max_year`.
pub fn flag_of(keyword: &str) -> String {
    format!("--{}", keyword.replace('_', "-"))
}

pub fn keyword_of(flag: &str) -> String {
    flag.trim_start_matches('-').replace('-', "_")
}

/// A piece of a message.
#[derive(Debug, PartialEq)]
pub enum Piece<'a> {
    Text(&'a str),
    /// By its keyword.
    Option(String),
    /// The command that installs the data of this name, with the colon before it.
    Install(&'a str),
}

const INSTALLING: &str = ": bydegree data install ";

/// A user's text, which is in quotes, and a command for a shell name no options.
pub fn pieces(mut text: &str) -> impl Iterator<Item = Piece<'_>> {
    let mut is_word_start = true;
    std::iter::from_fn(move || {
        let upto = |from: usize, is_end: fn(char) -> bool| text[from..].find(is_end).map_or(text.len(), |at| from + at);
        let is_command = |rest: &str| rest.split(' ').take(3).any(|word| word.starts_with('-'));
        let (length, piece) = match text.chars().next()? {
            ':' if text.starts_with(INSTALLING) => {
                let end = text[..upto(INSTALLING.len(), char::is_whitespace)].trim_end_matches(['.', ',']).len();
                (end, Some(Piece::Install(&text[INSTALLING.len()..end])))
            }
            '-' if is_word_start
                && text.strip_prefix("--").is_some_and(|rest| rest.starts_with(char::is_lowercase)) =>
            {
                let end = upto(2, |next| !next.is_ascii_alphanumeric() && next != '-');
                (end, Some(Piece::Option(keyword_of(&text[..end]))))
            }
            '"' => (text[1..].find(['"', '\n']).map_or(1, |at| at + 2), None),
            'b' if text.strip_prefix("bydegree ").is_some_and(is_command) => {
                (upto(0, |next| ".\n".contains(next)), None)
            }
            'c' if text.starts_with("cargo install ") => (text.len(), None),
            next => (next.len_utf8(), None),
        };
        let (own, rest) = text.split_at(length);
        (text, is_word_start) = (rest, !own.ends_with(|last: char| last.is_alphanumeric() || last == '-'));
        Some(piece.unwrap_or(Piece::Text(own)))
    })
}

#[cfg(test)]
mod tests {
    use super::{Piece, for_shell, pieces};

    #[test]
    fn options_are_found_but_not_in_a_users_text_or_a_command() {
        let text = "a--b: \"--temp\" needs --max-year. See bydegree plot --help. Run: bydegree data install fredi-3.4.";
        let found: Vec<_> = pieces(text).filter(|piece| !matches!(piece, Piece::Text(_))).collect();
        assert_eq!(found, [Piece::Option("max_year".into()), Piece::Install("fredi-3.4")]);
    }

    #[test]
    fn a_users_text_stays_text_in_a_shell() {
        let words = ["a=b", "$(x)", "FROM 'a' \"b\"", "it's `x`"].map(for_shell);
        assert_eq!(words, ["a=b", "'$(x)'", r#""FROM 'a' \"b\"""#, r"'it'\''s `x`'"]);
    }
}
