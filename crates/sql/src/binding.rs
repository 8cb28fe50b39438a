//! Puts values into SQL text.

/// Replaces each `$name` that is among the arguments with its SQL. Others stay, to be bound later.
///
/// It makes one pass, so an argument that holds a dollar sign stays as it is.
pub fn bind(sql: &str, arguments: &[(&str, impl AsRef<str>)]) -> String {
    let mut parts = sql.split('$');
    let mut bound = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let end = part.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(part.len());
        match arguments.iter().find(|(name, _)| *name == &part[..end]) {
            Some((_, value)) => bound.extend([value.as_ref(), &part[end..]]),
            None => bound.extend(["$", part]),
        }
    }
    bound
}

/// A number as SQL that is floating-point whatever its value.
pub fn float(number: f64) -> String {
    format!("({number:e})")
}

/// Text as a constant.
pub fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// Text as the name of a column.
pub fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

#[cfg(test)]
mod tests {
    use super::{bind, float, quoted};

    #[test]
    fn whole_names_are_bound_once() {
        let bound = bind("$year, $years, $level+$year", &[("year", "'$level'"), ("level", "2")]);
        assert_eq!(bound, "'$level', $years, 2+'$level'");
    }

    #[test]
    fn values_stay_values() {
        assert_eq!(format!("1-{} {}", float(-2.0), quoted("it's")), "1-(-2e0) 'it''s'");
    }
}
