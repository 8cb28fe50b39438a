//! A user's parameters, put into their SQL as constants.
//!
//! This is done on the text's tokens, so a parameter can stand wherever a constant can, as in `LIMIT` or in the call of a
//! table function. The fold sees constants, and the SQL that is stored with a result is complete.

use std::collections::{BTreeMap, BTreeSet};

use datafusion::arrow::datatypes::DataType;
use datafusion::common::{ParamValues, ScalarValue};
use datafusion::error::DataFusionError;
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::keywords::Keyword;
use datafusion::sql::sqlparser::tokenizer::{Location, Token, Tokenizer};
use itertools::Itertools;

use super::binding::{float, quoted};
use bydegree_core::error::{Error, Result, require};

/// SQL with each `$1`, `$name` or `?` replaced by its value. Text in quotes and comments is left as it is.
///
/// A value is a number, text, a boolean, a date, a null or a list of those. A list after `IN` stands for its items.
/// It is an error if a placeholder has no value, or a value no placeholder.
///
/// ```
/// use datafusion::common::ScalarValue;
///
/// let values = vec![ScalarValue::from(2090), ScalarValue::from("Labor")];
/// let sql = bydegree_sql::bind_parameters("SELECT * FROM damages WHERE year = $1 AND sector = $2", values)?;
/// assert_eq!(sql, "SELECT * FROM damages WHERE year =  2090  AND sector =  'Labor' ");
/// # Ok::<(), bydegree_core::error::Error>(())
/// ```
pub fn bind_parameters(sql: &str, values: impl Into<ParamValues>) -> Result<String> {
    let values: BTreeMap<String, ScalarValue> = match values.into() {
        ParamValues::List(values) => {
            (1..).zip(values).map(|(number, value)| (format!("${number}"), value.value)).collect()
        }
        ParamValues::Map(values) => values.into_iter().map(|(name, value)| (format!("${name}"), value.value)).collect(),
    };
    let tokens = Tokenizer::new(&GenericDialect, sql).tokenize_with_location();
    let mut tokens = tokens.map_err(|error| DataFusionError::SQL(Box::new(error.into()), None))?;
    tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
    let mut text = Text { rest: sql, place: Location::new(1, 1) };
    let mut bound = String::new();
    let mut used = BTreeSet::new();
    let mut question_marks = 0;
    for (index, token) in tokens.iter().enumerate() {
        let name = match &token.token {
            Token::Placeholder(name) if name != "?" => name.replace('?', "$"),
            Token::Placeholder(_) | Token::Question => {
                question_marks += 1;
                format!("${question_marks}")
            }
            _ => continue,
        };
        let value = values.get(&name).ok_or_else(|| Error::Usage(format!("the parameter {name} has no value")))?;
        let before = |distance: usize| Some(&tokens[index.checked_sub(distance)?].token);
        let is_in = |token: Option<&Token>| matches!(token, Some(Token::Word(word)) if word.keyword == Keyword::IN);
        let constant = match items(value)? {
            Some(items) if is_in(before(1)) => format!("({})", choices(&items)),
            Some(items) if is_in(before(2)) && before(1) == Some(&Token::LParen) => choices(&items),
            _ => constant(value)?,
        };
        // The spaces keep it from joining a word or a quote beside it.
        bound.extend([text.take_until(token.span.start), " ", &constant, " "]);
        text.take_until(token.span.end);
        used.insert(name);
    }
    let unused = values.keys().filter(|name| !used.contains(*name)).join(", ");
    require(unused.is_empty(), format!("a value was given for {unused}, but the query has no such parameter"))?;
    Ok(bound + text.rest)
}

/// What is left of the text, and the line and column at which that starts.
struct Text<'a> {
    rest: &'a str,
    place: Location,
}

impl<'a> Text<'a> {
    fn take_until(&mut self, end: Location) -> &'a str {
        let mut characters = self.rest.chars();
        while self.place < end
            && let Some(next) = characters.next()
        {
            let Location { line, column } = self.place;
            self.place = if next == '\n' { Location::new(line + 1, 1) } else { Location::new(line, column + 1) };
        }
        let taken = &self.rest[..self.rest.len() - characters.as_str().len()];
        self.rest = characters.as_str();
        taken
    }
}

fn choices(items: &[String]) -> String {
    if items.is_empty() { "SELECT NULL WHERE false".into() } else { items.join(", ") }
}

/// A list's items as constants.
fn items(value: &ScalarValue) -> Result<Option<Vec<String>>> {
    let ScalarValue::List(list) = value else { return Ok(None) };
    let items = ScalarValue::convert_array_to_scalar_vec(&**list)?.pop().flatten();
    items.map(|items| items.iter().map(constant).collect()).transpose()
}

fn constant(value: &ScalarValue) -> Result<String> {
    let kind = value.data_type();
    Ok(match value {
        _ if value.is_null() => "NULL".into(),
        _ if let Some(items) = items(value)? => format!("[{}]", items.join(", ")),
        _ if let Some(Some(text)) = value.try_as_str() => quoted(text),
        ScalarValue::Boolean(Some(flag)) => flag.to_string(),
        ScalarValue::Float64(Some(number)) if number.is_finite() => float(*number),
        ScalarValue::Float64(Some(number)) => format!("CAST('{number}' AS DOUBLE)"),
        _ if kind.is_integer() => {
            let digits = value.to_string();
            if digits.starts_with('-') { format!("({digits})") } else { digits }
        }
        // Through text, so that 0.02 stays 0.02.
        _ if kind.is_numeric() => constant(&value.cast_to(&DataType::Utf8)?.cast_to(&DataType::Float64)?)?,
        _ if kind.is_temporal() => {
            let text = value.cast_to(&DataType::Utf8)?.to_string();
            format!("arrow_cast({}, {})", quoted(&text), quoted(&kind.to_string()))
        }
        _ => {
            return Err(Error::Usage(format!(
                "a parameter cannot be of the type {kind}. Give a number, text or a list"
            )));
        }
    })
}

#[cfg(test)]
mod tests {
    use datafusion::arrow::datatypes::DataType;
    use datafusion::common::ScalarValue;
    use itertools::Itertools;

    use super::bind_parameters;

    fn bound(sql: &str, values: &[ScalarValue]) -> String {
        let bound = bind_parameters(sql, values.to_vec()).unwrap_or_else(|error| error.to_string());
        bound.split(' ').filter(|word| !word.is_empty()).join(" ")
    }

    #[test]
    fn only_placeholders_are_replaced_and_values_stay_values() {
        let values = [(-1).into(), "'; $1 --".into()];
        let sql = "SELECT 'é $1', \"$2\", -- $3\n 1-$1, $2 /* ? */";
        assert_eq!(bound(sql, &values), "SELECT 'é $1', \"$2\", -- $3\n 1- (-1) , '''; $1 --' /* ? */");
        assert_eq!(bound("SELECT ?, ?", &[2.0.into(), f64::NAN.into()]), "SELECT (2e0) , CAST('NaN' AS DOUBLE)");
        assert_eq!(bound("$1", &[ScalarValue::Date32(Some(1))]), "arrow_cast('1970-01-02', 'Date32')");
    }

    #[test]
    fn a_list_after_in_stands_for_its_items() {
        let years = [ScalarValue::List(ScalarValue::new_list_nullable(&[1.into(), 2.into()], &DataType::Int32))];
        assert_eq!(bound("a IN $1, a in ($1), f($1)", &years), "a IN (1, 2) , a in ( 1, 2 ), f( [1, 2] )");
    }

    #[test]
    fn every_placeholder_has_a_value_and_every_value_a_placeholder() {
        assert!(bound("SELECT $1, $2", &[1.into()]).contains("$2 has no value"));
        assert!(bound("SELECT $2", &[1.into(), 2.into()]).contains("given for $1"));
        assert_eq!(bind_parameters("$year", vec![("year", ScalarValue::from(1))]).unwrap().trim(), "1");
    }
}
