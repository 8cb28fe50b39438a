//! Keeps a spreadsheet from running text in a CSV file as a formula, and undoes that when the file is read.
//!
//! Such text gets a `'` in front. So does text that would be such but for the `'` that it starts with, which is what
//! lets a reader take exactly one away.

fn needs_guard(text: &str) -> bool {
    text.trim_start_matches('\'').trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n'])
}

/// The text with its guard, if it needs one.
pub fn guarded(text: &str) -> Option<String> {
    needs_guard(text).then(|| format!("'{text}"))
}

pub fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| needs_guard(text)).unwrap_or(cell)
}

#[cfg(test)]
mod tests {
    use super::{guarded, unguarded};

    #[test]
    fn any_text_comes_back_as_it_was() {
        for (text, is_guarded) in [
            ("=1+1", true),
            (" @SUM(A1)", true),
            ("\t-2", true),
            ("'=1", true),
            ("''+1", true),
            ("'90s", false),
            ("a=1", false),
            ("'", false),
        ] {
            let written = guarded(text);
            assert_eq!((written.is_some(), unguarded(written.as_deref().unwrap_or(text))), (is_guarded, text));
        }
    }
}
