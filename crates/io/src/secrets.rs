//! What of an address may be shown, stored or sent on: all but its user, its password and its query string.
//!
//! Those three go no further than [`super::web::Address`], which adds them to each request as it leaves. So no error,
//! plan or file's name ever holds one, and nothing needs cleaning afterwards.

use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::tokenizer::{Token, Tokenizer};
use itertools::Itertools;
use serde_json::Value;
use url::{Position, Url};

use super::source::reads_as_query;

/// Stands for what is left out.
const GAP: &str = "...";

/// A source without its secrets. One that has none is as it was written.
pub fn redact(source: &str) -> String {
    if reads_as_query(source) { redact_sql(source) } else { redact_address(source) }
}

fn redact_address(address: &str) -> String {
    let Some((scheme, rest)) = address.split_once("://") else { return address.to_owned() };
    let is = |name: &str| scheme.rsplit('=').next().is_some_and(|scheme| scheme.eq_ignore_ascii_case(name));
    // In a key or a path, `?` and `@` are characters like any other.
    if is("file") || is("s3") && !has_keys(rest) {
        return address.to_owned();
    } else if is("s3") {
        return format!("{scheme}://{}", rest.rsplit_once('@').map_or(GAP, |(_, place)| place));
    }
    match Url::parse(&format!("any://{rest}")) {
        Ok(url) if url.username().is_empty() && url.password().is_none() && url.query().is_none() => address.to_owned(),
        Ok(url) => format!("{scheme}://{}", &url[Position::BeforeHost..Position::AfterPath]),
        // There is no telling which part is the password.
        Err(_) => format!("{scheme}://{GAP}"),
    }
}

/// Whether what follows `s3://` starts with credentials. A secret key may hold a slash, so they may go on past the first.
pub(super) fn has_keys(place: &str) -> bool {
    place.split('/').next().is_some_and(|bucket| bucket.contains([':', '@']))
}

/// Statements without the secrets of any address in them. What follows a quote that never ends goes too.
pub fn redact_sql(sql: &str) -> String {
    if !sql.contains("://") {
        return sql.to_owned();
    }
    let mut tokens = Vec::new();
    let ending = Tokenizer::new(&GenericDialect, sql).with_unescape(false).tokenize_with_location_into_buf(&mut tokens);
    let quoted = |quote: &str, text: &str| {
        let doubled = quote.repeat(2);
        format!("{quote}{}{quote}", redact(&text.replace(&doubled, quote)).replace(quote, &doubled))
    };
    let mut text = String::new();
    let mut tokens = tokens.into_iter().map(|token| token.token);
    while let Some(token) = tokens.next() {
        text += &match &token {
            Token::SingleQuotedString(inner) => quoted("'", inner),
            Token::Word(word) if word.quote_style == Some('"') => quoted("\"", &word.value),
            // An address that lacks its quotes is many tokens.
            Token::Colon if tokens.clone().take(2).join("").starts_with("//") => {
                let rest = tokens.take_while_ref(|next| !matches!(next, Token::Whitespace(_))).join("");
                redact_address(&format!(":{rest}"))
            }
            other => redact_words(&other.to_string()),
        };
    }
    if ending.is_ok() { text } else { text + GAP }
}

fn redact_words(text: &str) -> String {
    let word = |word: &str| redact_address(word.trim_end()) + &word[word.trim_end().len()..];
    text.split_inclusive(char::is_whitespace).map(word).collect()
}

/// Options without the secrets of any source among them.
pub fn redact_options(options: Value) -> Value {
    match options {
        Value::String(query) if reads_as_query(&query) => redact_sql(&query).into(),
        // A comma may part two sources, or be in a password.
        Value::String(list) => redact_address(&list).split(',').map(redact_address).join(",").into(),
        Value::Array(all) => all.into_iter().map(redact_options).collect(),
        Value::Object(all) => all.into_iter().map(|(key, value)| (key, redact_options(value))).collect(),
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::{redact, redact_options, redact_sql};

    #[test]
    fn an_address_loses_its_user_password_and_query_however_it_is_written() {
        for (given, shown) in [
            ("https://me:hush@host/a.csv?X-Amz-Signature=hush", "https://host/a.csv"),
            ("HTTP://me@work.org:hush@host:81/a.csv?hush", "HTTP://host:81/a.csv"),
            ("https://me:hu sh'@host/a.csv?a='b c'&hush", "https://host/a.csv"),
            ("https://me:hu/sh@host/a.csv", "https://..."),
            ("low=ftp://hush@host/a.csv", "low=ftp://host/a.csv"),
            ("S3://KEY:hu/s+h@bucket/a.csv", "S3://bucket/a.csv"),
            ("s3://KEY:hush/a.csv", "s3://..."),
        ] {
            assert_eq!(redact(given), shown);
        }
        for plain in ["s3://bucket/me@work/temp_?.csv", "https://host/a b.csv", "file:///a?.csv", "a:b@c?.csv"] {
            assert_eq!(redact(plain), plain);
        }
    }

    #[test]
    fn a_statement_keeps_all_but_the_secrets() {
        for (given, shown) in [
            ("SELECT 'it''s?', a::int FROM 'https://me:h''ush@h/a?b'", "SELECT 'it''s?', a::int FROM 'https://h/a'"),
            ("-- don't use http://h/a?hush\nFROM \"http://h/b?hush\"", "-- don't use http://h/a\nFROM \"http://h/b\""),
            ("FROM f('SELECT 1 FROM ''http://h/a?hush''')", "FROM f('SELECT 1 FROM ''http://h/a''')"),
            ("FROM http://me:hush@h/a?hush LIMIT 1", "FROM http://h/a LIMIT 1"),
            ("FROM 'http://me:hush@h/a", "FROM ..."),
        ] {
            assert_eq!(redact_sql(given), shown);
        }
    }

    #[test]
    fn options_lose_the_secrets_of_every_source() {
        let options = json!({ "a": ["http://h/a,http://me:hush@h/b", "http://me:hu,sh@h/c?d,hush"], "b": 1 });
        assert_eq!(redact_options(options), json!({ "a": ["http://h/a,http://h/b", "http://h/c"], "b": 1 }));
    }
}
