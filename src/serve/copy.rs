//! `COPY (query) TO STDOUT`, by which psql's `\copy`, ADBC and ConnectorX fetch rows. No file is involved.

use bytes::{Buf, BufMut, BytesMut};
use datafusion::arrow::datatypes::Schema;
use datafusion::sql::sqlparser::ast::{CopyLegacyCsvOption, CopyLegacyOption, CopyOption};
use datafusion_postgres::pgwire::api::portal::Format;
use datafusion_postgres::pgwire::messages::copy::CopyOutResponse;
use datafusion_postgres::pgwire::messages::data::DataRow;

use super::failure::{Failure, NOT_SUPPORTED, Reply};

/// The signature, no flags and no extension.
const BINARY_HEADER: &[u8] = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0";

#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum CopyEncoding {
    #[default]
    Text,
    Csv,
    Binary,
}

/// How rows are written. What is not given is as in PostgreSQL.
#[derive(Debug, Clone, Default)]
pub struct CopyFormat {
    kind: CopyEncoding,
    has_header: bool,
    delimiter: Option<char>,
    null: Option<String>,
    quote: Option<char>,
    escape: Option<char>,
}

fn unsupported(option: &impl std::fmt::Display) -> Failure {
    let problem =
        format!("COPY has no option {option} here. It takes FORMAT, HEADER, DELIMITER, NULL, QUOTE and ESCAPE");
    Failure::new(NOT_SUPPORTED, problem)
}

impl CopyFormat {
    /// From the options in brackets, or the older ones without.
    pub fn new(options: &[CopyOption], older: &[CopyLegacyOption]) -> Reply<Self> {
        let mut format = Self::default();
        for option in options {
            format.set(option)?;
        }
        for option in older {
            match option {
                CopyLegacyOption::Binary => format.kind = CopyEncoding::Binary,
                CopyLegacyOption::Header => format.has_header = true,
                CopyLegacyOption::Delimiter(mark) => format.delimiter = Some(*mark),
                CopyLegacyOption::Null(text) => format.null = Some(text.clone()),
                CopyLegacyOption::Csv(more) => {
                    format.kind = CopyEncoding::Csv;
                    more.iter().try_for_each(|option| format.set_of_csv(option))?;
                }
                other => return Err(unsupported(other)),
            }
        }
        Ok(format)
    }

    fn set(&mut self, option: &CopyOption) -> Reply {
        match option {
            CopyOption::Format(name) if name.value.eq_ignore_ascii_case("text") => self.kind = CopyEncoding::Text,
            CopyOption::Format(name) if name.value.eq_ignore_ascii_case("csv") => self.kind = CopyEncoding::Csv,
            CopyOption::Format(name) if name.value.eq_ignore_ascii_case("binary") => self.kind = CopyEncoding::Binary,
            CopyOption::Header(has_header) => self.has_header = *has_header,
            CopyOption::Delimiter(mark) => self.delimiter = Some(*mark),
            CopyOption::Null(text) => self.null = Some(text.clone()),
            CopyOption::Quote(mark) => self.quote = Some(*mark),
            CopyOption::Escape(mark) => self.escape = Some(*mark),
            CopyOption::Encoding(name) if name.replace('-', "").eq_ignore_ascii_case("utf8") => {}
            other => return Err(unsupported(other)),
        }
        Ok(())
    }

    fn set_of_csv(&mut self, option: &CopyLegacyCsvOption) -> Reply {
        match option {
            CopyLegacyCsvOption::Header => self.has_header = true,
            CopyLegacyCsvOption::Quote(mark) => self.quote = Some(*mark),
            CopyLegacyCsvOption::Escape(mark) => self.escape = Some(*mark),
            other => return Err(unsupported(other)),
        }
        Ok(())
    }

    pub fn of_values(&self) -> Format {
        if self.kind == CopyEncoding::Binary { Format::UnifiedBinary } else { Format::UnifiedText }
    }

    pub fn announcement(&self, columns: &Schema) -> CopyOutResponse {
        let is_binary = self.kind == CopyEncoding::Binary;
        let count = columns.fields().len();
        CopyOutResponse::new(is_binary.into(), count as i16, vec![is_binary.into(); count])
    }

    /// What goes before the first row, in the same message, where drivers expect it.
    pub fn header(&self, columns: &Schema) -> BytesMut {
        match self.kind {
            CopyEncoding::Binary => BINARY_HEADER.into(),
            _ if self.has_header => {
                self.line(columns.fields().iter().map(|field| Some(field.name().clone()))).as_bytes().into()
            }
            _ => BytesMut::new(),
        }
    }

    pub fn write_row(&self, DataRow { mut data, field_count, .. }: DataRow, message: &mut BytesMut) {
        if self.kind == CopyEncoding::Binary {
            message.put_i16(field_count);
            return message.put(data);
        }
        // Each value follows its length, which is -1 for a null.
        let cells = (0..field_count).map(|_| {
            let length = usize::try_from(data.get_i32()).ok()?;
            Some(String::from_utf8_lossy(&data.split_to(length)).into_owned())
        });
        message.put(self.line(cells).as_bytes());
    }

    pub fn write_trailer(&self, message: &mut BytesMut) {
        if self.kind == CopyEncoding::Binary {
            message.put_i16(-1);
        }
    }

    fn line(&self, cells: impl Iterator<Item = Option<String>>) -> String {
        let is_csv = self.kind == CopyEncoding::Csv;
        let delimiter = self.delimiter.unwrap_or(if is_csv { ',' } else { '\t' });
        let null = self.null.as_deref().unwrap_or(if is_csv { "" } else { "\\N" });
        let mut line = String::new();
        for (index, cell) in cells.enumerate() {
            line.extend((index > 0).then_some(delimiter));
            match cell {
                None => line += null,
                Some(text) if is_csv => self.push_quoted(&text, delimiter, null, &mut line),
                Some(text) => push_escaped(&text, delimiter, &mut line),
            }
        }
        line + "\n"
    }

    fn push_quoted(&self, text: &str, delimiter: char, null: &str, line: &mut String) {
        let quote = self.quote.unwrap_or('"');
        let escape = self.escape.unwrap_or(quote);
        if text != null && text != "\\." && !text.contains([delimiter, quote, '\n', '\r']) {
            return line.push_str(text);
        }
        line.push(quote);
        for character in text.chars() {
            line.extend([quote, escape].contains(&character).then_some(escape));
            line.push(character);
        }
        line.push(quote);
    }
}

fn push_escaped(text: &str, delimiter: char, line: &mut String) {
    for character in text.chars() {
        match character {
            '\n' => line.push_str("\\n"),
            '\r' => line.push_str("\\r"),
            '\t' => line.push_str("\\t"),
            special if special == '\\' || special == delimiter => line.extend(['\\', special]),
            plain => line.push(plain),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{CopyEncoding, CopyFormat};

    #[test]
    fn nulls_and_awkward_text_stay_apart() {
        let cells =
            || [None, Some(""), Some("a,\"b\""), Some("c\\\td\n")].map(|cell| cell.map(String::from)).into_iter();
        assert_eq!(CopyFormat::default().line(cells()), "\\N\t\ta,\"b\"\tc\\\\\\td\\n\n");
        let csv = CopyFormat { kind: CopyEncoding::Csv, ..CopyFormat::default() };
        assert_eq!(csv.line(cells()), ",\"\",\"a,\"\"b\"\"\",\"c\\\td\n\"\n");
    }
}
