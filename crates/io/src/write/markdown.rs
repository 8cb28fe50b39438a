//! A Markdown table, in which every cell shows as the text that it holds.

use std::io::Write;

use datafusion::arrow::array::{ArrayRef, AsArray, RecordBatch};
use datafusion::arrow::datatypes::{FieldRef, Float64Type, SchemaRef};
use itertools::Itertools;

use super::encoder::{Failure, formatters};
use super::{Batches, figures};
use bydegree_core::arrays::optional_texts;
use bydegree_core::error::printable;

fn escape(text: &str) -> String {
    let characters = printable(&text.replace("\r\n", "\n")).chars().collect_vec();
    let is_in_word = |at: usize| {
        [at.wrapping_sub(1), at + 1].iter().all(|beside| characters.get(*beside).is_some_and(|c| c.is_alphanumeric()))
    };
    let escape = |(at, next): (usize, &char)| match next {
        '\n' => "<br>".into(),
        // Within a word it means nothing, and most names of columns have one.
        '_' if is_in_word(at) => "_".into(),
        '\\' | '|' | '<' | '>' | '*' | '_' | '`' | '[' | ']' | '&' | '~' | '$' => format!("\\{next}"),
        plain => plain.to_string(),
    };
    characters.iter().enumerate().map(escape).collect()
}

pub fn table(schema: &SchemaRef, batches: Batches, sink: &mut dyn Write) -> Result<(), Failure> {
    writeln!(sink, "| {} |", schema.fields().iter().map(|field| escape(field.name())).join(" | "))?;
    writeln!(
        sink,
        "|{}|",
        schema.fields().iter().map(|field| if field.data_type().is_numeric() { "---:" } else { "---" }).join("|")
    )?;
    for batch in batches {
        let batch = batch?;
        let columns = formatters(&batch)?;
        for row in 0..batch.num_rows() {
            writeln!(sink, "| {} |", columns.iter().map(|column| escape(&column.value(row).to_string())).join(" | "))?;
        }
    }
    Ok(())
}

/// Several named tables for a person to read, each under its heading.
pub fn document(tables: &[(&str, RecordBatch)], sink: &mut dyn Write) -> Result<(), Failure> {
    for (number, (name, rows)) in tables.iter().enumerate() {
        writeln!(sink, "{}## {}\n", if number > 0 { "\n" } else { "" }, escape(name))?;
        let rounded = |(field, column): (&FieldRef, &ArrayRef)| {
            let numbers = column.as_primitive_opt::<Float64Type>();
            let texts = numbers.map(|numbers| optional_texts(numbers.iter().map(|number| number.map(figures::shown))));
            (field.name().clone(), texts.unwrap_or_else(|| ArrayRef::clone(column)))
        };
        let shown = RecordBatch::try_from_iter(rows.schema_ref().fields().iter().zip(rows.columns()).map(rounded))?;
        table(&rows.schema(), &mut std::iter::once(Ok(shown)), sink)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn nothing_in_a_cell_is_markup() {
        assert_eq!(
            super::escape("_a_b_ ~~$1~~ &lt; ![x](y)|\r\n\x1b"),
            r"\_a_b\_ \~\~\$1\~\~ \&lt; !\[x\](y)\|<br>\\u{1b}"
        );
    }
}
