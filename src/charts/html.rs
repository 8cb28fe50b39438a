//! What the reports share: one HTML page that needs nothing else.

use base64::Engine;
use datafusion::arrow::array::RecordBatch;
use itertools::Itertools;
use sha2::{Digest, Sha256};

use super::figure::Figure;
use crate::session::Session;
use bydegree_core::error::Result;
use bydegree_core::numbers::with_commas;
use bydegree_io::write::{csv_of, table_cells};

const IN_LINK: &percent_encoding::AsciiSet = &percent_encoding::NON_ALPHANUMERIC.remove(b',').remove(b'.').remove(b'-');

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Puts values in place of each `{{name}}`. It makes one pass, so that nothing a user wrote is ever taken for a field.
pub fn fill(template: &str, fields: &[(&str, String)]) -> String {
    let filled = |part: &str| match part.split_once("}}") {
        Some((name, rest)) => {
            fields.iter().filter(|field| field.0 == name).map(|field| field.1.as_str()).chain([rest]).collect()
        }
        None => part.to_owned(),
    };
    template.split("{{").map(filled).collect()
}

pub fn folded_sql(sql: &str) -> String {
    format!("<details><summary>The SQL behind this</summary><pre>{}</pre></details>", escape(sql))
}

/// A link that holds some rows as CSV. `whose` says what they are of, as in "This chart's".
pub fn download(title: &str, whose: &str, rows: &RecordBatch) -> String {
    let name = title
        .to_lowercase()
        .split(|next: char| !next.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .join("-");
    let link = |csv: Vec<u8>| {
        let data = percent_encoding::percent_encode(&csv, IN_LINK);
        format!("<a download=\"{name}.csv\" href=\"data:text/csv;charset=utf-8,{data}\">{whose} data, as CSV</a>")
    };
    csv_of(rows).map(link).unwrap_or_default()
}

/// A chart, with its data and any query.
pub fn figure(Figure { title, sql, svg, rows }: &Figure) -> String {
    let picture = format!("<div role=\"img\" aria-label=\"{}\">{svg}</div>", escape(title));
    let query = if sql.is_empty() { String::new() } else { folded_sql(sql) };
    format!("<figure>{picture}{}{query}</figure>\n", download(title, "This chart's", rows))
}

/// Rows of text as a table, of which the first is its header. `attributes` gives those of any other's element, from its cells.
pub fn table(rows: &[Vec<String>], attributes: impl Fn(&[String]) -> String) -> String {
    let row = |(number, cells): (usize, &Vec<String>)| {
        let tag = |column| match (number, column) {
            (0, _) => ("th", " scope=\"col\""),
            (_, 0) => ("th", " scope=\"row\""),
            _ => ("td", ""),
        };
        let shown =
            (0..).map(tag).zip(cells).map(|((tag, scope), cell)| format!("<{tag}{scope}>{}</{tag}>", escape(cell)));
        format!("<tr{}>{}</tr>", if number == 0 { String::new() } else { attributes(cells) }, shown.format(""))
    };
    format!(
        "<div class=\"wide\" tabindex=\"0\"><table class=\"numbers\">{}</table></div>",
        rows.iter().enumerate().map(row).join("\n")
    )
}

/// A query's header and rows as a person reads them, for [`table`].
pub fn cells(rows: &RecordBatch) -> Result<Vec<Vec<String>>> {
    let columns = table_cells(rows)?;
    let cell = |row: usize, column: usize| {
        if row > 0 && rows.column(column).is_null(row - 1) { String::new() } else { columns[column][row].clone() }
    };
    Ok((0..=rows.num_rows()).map(|row| (0..columns.len()).map(|column| cell(row, column)).collect()).collect())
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

pub struct Section {
    pub title: &'static str,
    pub html: String,
    /// Whether a page that prints as a brief has it.
    pub is_in_brief: bool,
}

/// What makes a page answer to its reader.
pub struct Script {
    pub code: String,
    /// JSON, which the code finds in the element `data`.
    pub data: String,
    pub style: &'static str,
}

pub struct Page {
    pub title: String,
    /// As HTML: what stands before the contents, and what stands between them and the sections.
    pub lead: String,
    pub opening: String,
    pub sections: Vec<Section>,
    /// Names and values that come before the session's provenance.
    pub credits: Vec<(String, String)>,
    /// As HTML list items.
    pub caveats: String,
    pub script: Option<Script>,
}

fn provenance(session: &Session, mut rows: Vec<(String, String)>) -> String {
    for (key, value) in session.provenance(None, "").into_iter().filter(|(_, value)| !value.is_empty()) {
        match serde_json::from_str::<serde_json::Map<_, _>>(&value) {
            Ok(facts) if facts.is_empty() && key.ends_with("inputs") => {
                rows.push(("scenario".into(), "the pack's default".into()))
            }
            Ok(facts) => rows.extend(facts.into_iter().map(|(key, value)| (key, plain(&value)))),
            Err(_) => rows.push((key.trim_start_matches("bydegree.").replace("version", "bydegree version"), value)),
        }
    }
    let row = |(key, value): &(String, String)| {
        format!("<tr><th>{}</th><td>{}</td></tr>", escape(&key.replace('_', " ")), escape(value))
    };
    format!("<table>{}</table>", rows.iter().map(row).join("\n"))
}

impl Page {
    pub fn html(self, session: &Session) -> String {
        let notes = session.notes().all().iter().map(|note| format!("<li>{}</li>", escape(&note.to_string()))).join("");
        let closing = [
            ("What these numbers can and cannot say", format!("<ul>\n{}</ul>", self.caveats), true),
            ("Inputs", provenance(session, self.credits), false),
            ("Notes from the run", if notes.is_empty() { notes } else { format!("<ul>{notes}</ul>") }, false),
        ];
        let closing = closing.map(|(title, html, is_in_brief)| Section { title, html, is_in_brief });
        let sections =
            self.sections.into_iter().chain(closing).filter(|section| !section.html.is_empty()).collect_vec();
        let id = |section: &Section| section.title.to_lowercase().replace(' ', "-").replace('\'', "");
        let link = |section| format!("<li><a href=\"#{}\">{}</a></li>", id(section), section.title);
        let whole = |section: &Section| {
            let class = if section.is_in_brief { " class=\"brief\"" } else { "" };
            format!(
                "<section{class}>\n<h2 id=\"{}\" tabindex=\"-1\">{}</h2>\n{}\n</section>\n",
                id(section),
                section.title,
                section.html
            )
        };
        let (policy, script, style) =
            self.script.map(|script| (script.policy(), script.elements(), script.style)).unwrap_or_default();
        let fields = [
            ("title", escape(&self.title)),
            ("lead", self.lead),
            ("contents", sections.iter().map(link).join("")),
            ("opening", self.opening),
            ("sections", sections.iter().map(whole).join("")),
            ("policy", policy),
            ("script", script),
            ("style", style.into()),
        ];
        fill(include_str!("page.html"), &fields)
    }
}

impl Script {
    /// What the browser is to allow: this code and no other, and a picture that it makes itself.
    fn policy(&self) -> String {
        let hash = base64::engine::general_purpose::STANDARD.encode(Sha256::digest(&self.code));
        format!("; script-src 'sha256-{hash}'; img-src data:")
    }

    /// In JSON a `<` can only be within a string, where its escape ends no element.
    fn elements(&self) -> String {
        format!(
            "<script id=\"data\" type=\"application/json\">{}</script>\n<script type=\"module\">{}</script>",
            self.data.replace('<', "\\u003c"),
            self.code
        )
    }
}
