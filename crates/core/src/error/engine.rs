//! DataFusion's errors, worded for the person who wrote the query.

use datafusion::arrow::error::ArrowError;
use datafusion::error::DataFusionError;
use datafusion::sql::sqlparser::parser::ParserError;

/// Parts of its messages, each with what we say in their place.
const REWORDED: [(&str, &str); 6] = [
    (
        "Conflicting ordering requirements",
        "one SELECT cannot gather lists or text in two orders. Give each a query of its own, and join them",
    ),
    (
        "only support Literal types",
        "the number of rows and the default of lag, lead, nth_value and ntile must be constants",
    ),
    (
        "is out of range Int64",
        "a whole number overflows BIGINT. Make it a double before it is added up, as in sum(x::DOUBLE)",
    ),
    (
        "Scalar subquery returned more than one row",
        "a subquery that stands for one value gave more than one row. Use an aggregate, or ORDER BY ... LIMIT 1",
    ),
    ("Multiple recursive references", "a recursive query can read itself only once. Join its rows to other tables"),
    ("Divide by zero", "a whole number was divided by zero. To get null there, write a / nullif(b, 0)"),
];
const NO_MATCH: &str = "No function matches the given name and argument types '";

/// What is wrong with a query, less the names of the steps that found it. Any other error is shown whole.
pub fn plainly(error: &DataFusionError) -> String {
    use DataFusionError::*;
    let text = match error.find_root() {
        Plan(text) | NotImplemented(text) | Execution(text) => text.clone(),
        SchemaError(cause, _) => cause.to_string(),
        SQL(cause, _) => match &**cause {
            ParserError::TokenizerError(text) | ParserError::ParserError(text) => format!("syntax error: {text}"),
            ParserError::RecursionLimitExceeded => {
                "the statement is too complex: its brackets are nested too deeply".into()
            }
        },
        ArrowError(cause, _) if matches!(**cause, self::ArrowError::CastError(_) | self::ArrowError::DivideByZero) => {
            cause.to_string()
        }
        _ => return error.strip_backtrace(),
    };
    if let Some((_, ours)) = REWORDED.iter().find(|(theirs, _)| text.contains(theirs)) {
        return (*ours).into();
    }
    let Some((reason, call)) =
        text.split_once(NO_MATCH).and_then(|(reason, rest)| Some((reason, rest.split_once("'.")?.0)))
    else {
        return text;
    };
    // One of our own functions says what it takes.
    match reason.split_once("the call must be ").and_then(|(_, rest)| rest.rsplit_once(')')) {
        Some((syntax, _)) => format!("the call must be {syntax}), and not {call}"),
        None => format!("there is no function {call}. Check the number of arguments, or CAST one to another type"),
    }
}
