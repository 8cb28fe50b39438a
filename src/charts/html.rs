//! What the reports share: one HTML page that needs nothing else.

use datafusion::arrow::array::RecordBatch;
use itertools::Itertools;

use super::figure::Figure;
use crate::session::Session;
use bydegree_core::numbers::with_commas;
use bydegree_io::write::csv_of;

const PAGE: &str = include_str!("page.html");
const IN_LINK: &percent_encoding::AsciiSet = &percent_encoding::NON_ALPHANUMERIC.remove(b',').remove(b'.').remove(b'-');

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub fn folded_sql(sql: &str) -> String {
    format!("<details><summary>The SQL behind this</summary><pre>{}</pre></details>", escape(sql))
}

/// A link that holds some rows as CSV.
fn download(title: &str, rows: &RecordBatch) -> Option<String> {
    let csv = csv_of(rows).ok()?;
    let name = title
        .to_lowercase()
        .split(|next: char| !next.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .join("-");
    let data = percent_encoding::percent_encode(&csv, IN_LINK);
    Some(format!(
        "<a download=\"{name}.csv\" href=\"data:text/csv;charset=utf-8,{data}\">This chart's data, as CSV</a>"
    ))
}

pub fn plural(count: i64, noun: &str) -> String {
    format!("{} {noun}{}", with_commas(&count.to_string()), if count == 1 { "" } else { "s" })
}

fn plain(value: &serde_json::Value) -> String {
    match value {
        serde_json::Value::String(text) => text.clone(),
        serde_json::Value::Array(items) => items.iter().map(plain).join(", "),
        other => other.to_string(),
    }
}

pub struct Page {
    pub title: &'static str,
    pub lead: String,
    /// As HTML.
    pub headlines: String,
    pub headline_sql: String,
    pub figures: Vec<Figure>,
    /// Names and values that come before the session's provenance.
    pub credits: Vec<(String, String)>,
    /// As HTML list items.
    pub caveats: String,
}

impl Page {
    pub fn html(self, session: &Session) -> String {
        let mut rows = self.credits;
        for (key, value) in session.provenance(None, "").into_iter().filter(|(_, value)| !value.is_empty()) {
            match serde_json::from_str::<serde_json::Map<_, _>>(&value) {
                Ok(facts) if facts.is_empty() && key.ends_with("inputs") => {
                    rows.push(("scenario".into(), "the pack's default".into()))
                }
                Ok(facts) => rows.extend(facts.into_iter().map(|(key, value)| (key, plain(&value)))),
                Err(_) => {
                    rows.push((key.trim_start_matches("bydegree.").replace("version", "bydegree version"), value))
                }
            }
        }
        let row = |(key, value): &(String, String)| {
            format!("<tr><th>{}</th><td>{}</td></tr>", escape(&key.replace('_', " ")), escape(value))
        };
        let figure = |Figure { title, sql, svg, rows }: &Figure| {
            let picture = format!("<div role=\"img\" aria-label=\"{}\">{svg}</div>", escape(title));
            format!("<figure>{picture}{}{}</figure>\n", download(title, rows).unwrap_or_default(), folded_sql(sql))
        };
        let notes = session.notes().all().iter().map(|note| format!("<li>{}</li>", escape(&note.to_string()))).join("");
        let fields = [
            ("title", self.title.to_owned()),
            ("lead", escape(&self.lead)),
            ("headlines", self.headlines),
            ("headline_sql", folded_sql(&self.headline_sql)),
            ("figures", self.figures.iter().map(figure).join("")),
            ("provenance", rows.iter().map(row).join("\n")),
            ("notes", if notes.is_empty() { notes } else { format!("<h2>Notes from the run</h2><ul>{notes}</ul>") }),
            ("caveats", self.caveats),
        ];
        // One pass over the template, so that nothing a user wrote is ever taken for a field.
        let fill = |part: &str| match part.split_once("}}") {
            Some((name, rest)) => {
                fields.iter().filter(|field| field.0 == name).map(|field| field.1.as_str()).chain([rest]).collect()
            }
            None => part.to_owned(),
        };
        PAGE.split("{{").map(fill).collect()
    }
}
