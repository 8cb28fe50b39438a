//! A function's call: its named window, the modifiers that DataFusion would pass over, and DuckDB's names.

use std::ops::ControlFlow;

use datafusion::common::{not_impl_err, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::planner::ContextProvider;
use datafusion::sql::sqlparser::ast::{
    BinaryOperator, DuplicateTreatment, Expr, Function, FunctionArg, FunctionArgExpr, FunctionArgumentClause,
    FunctionArgumentList, FunctionArguments, Ident, NamedWindowDefinition, NamedWindowExpr, ObjectName, Value,
    WindowSpec, WindowType,
};

use super::Catalog;
use crate::standard::parse;
use crate::syntax::folded;
use crate::walk::change_expressions;

/// Functions that are others by another name, and those that stand for an expression of their arguments. An aggregate
/// within one takes the call's `FILTER` and `OVER`.
const SYNONYMS: [(&str, &str); 5] = [
    ("list", "array_agg"),
    ("first", "first_value"),
    ("arbitrary", "first_value"),
    ("last", "last_value"),
    ("ceiling", "ceil"),
];
const FORMULAS: [(&[&str], usize, &str); 7] = [
    (&["if"], 3, "CASE WHEN $1 THEN $2 ELSE $3 END"),
    (&["mod"], 2, "$1 % $2"),
    (&["isfinite"], 1, "abs($1::DOUBLE) < 'inf'::DOUBLE"),
    (&["isinf"], 1, "abs($1::DOUBLE) = 'inf'::DOUBLE"),
    (&["count_if", "countif"], 1, "sum($1::BOOLEAN::INT)"),
    (&["arg_max", "argmax", "max_by"], 2, "first_value($1 ORDER BY $2 DESC) FILTER (WHERE $1 NOTNULL AND $2 NOTNULL)"),
    (&["arg_min", "argmin", "min_by"], 2, "first_value($1 ORDER BY $2) FILTER (WHERE $1 NOTNULL AND $2 NOTNULL)"),
];
/// The last two over a window, where an aggregate can have no order of its own.
const OVER_A_WINDOW: &str = "(EXTREME({'by': $2, 'of': $1}) FILTER (WHERE $1 NOTNULL AND $2 NOTNULL))['of']";

/// The aggregates that honour `DISTINCT`, or that it cannot change.
const WITH_DISTINCT: [&str; 16] = [
    "count",
    "sum",
    "avg",
    "min",
    "max",
    "median",
    "array_agg",
    "string_agg",
    "bool_and",
    "bool_or",
    "stddev",
    "stddev_pop",
    "var",
    "var_pop",
    "approx_distinct",
    "percentile_cont",
];
const WITH_NULL_TREATMENT: [&str; 5] = ["first_value", "last_value", "nth_value", "lag", "lead"];

/// A call's name, if it has no schema.
pub fn function_name(call: &Function) -> Option<String> {
    let [name] = &call.name.0[..] else { return None };
    name.as_ident().map(folded)
}

fn list_of(call: &mut Function) -> Option<&mut FunctionArgumentList> {
    if let FunctionArguments::List(list) = &mut call.args { Some(list) } else { None }
}

/// Says whether the call is now one of another function.
pub fn respell(sql: &mut Expr, windows: &[NamedWindowDefinition], catalog: &Catalog) -> Result<bool> {
    let Expr::Function(call) = sql else { return Ok(false) };
    if let Some(over) = call.over.take() {
        call.over = Some(WindowType::WindowSpec(match over {
            WindowType::NamedWindow(name) => window_named(&name, windows)?,
            WindowType::WindowSpec(own) => window(own, windows)?,
        }));
    }
    let Some(name) = function_name(call) else {
        return check_modifiers(call, &call.name.to_string(), catalog).map(|()| false);
    };
    let is_known = catalog.get_function_meta(&name).is_some() || catalog.get_aggregate_meta(&name).is_some();
    if let Some((_, arguments, formula)) = FORMULAS.iter().find(|(names, ..)| !is_known && names.contains(&&*name)) {
        let extreme = if name.contains("max") { "max" } else { "min" };
        let formula = if call.over.is_some() && formula.contains("ORDER BY") { OVER_A_WINDOW } else { formula };
        *sql = Expr::Nested(Box::new(filled(&formula.replace("EXTREME", extreme), *arguments, call.clone(), catalog)?));
        return Ok(true);
    }
    let mut meant = SYNONYMS.iter().find(|(own, _)| !is_known && *own == name).map_or(&*name, |(_, meant)| meant);
    let is_ordered = |clause: &FunctionArgumentClause| matches!(clause, FunctionArgumentClause::OrderBy(_));
    if let Some(list) = list_of(call).filter(|list| name == "any_value" && list.clauses.iter().any(is_ordered))
        && let [FunctionArg::Unnamed(FunctionArgExpr::Expr(value))] = &list.args[..]
    {
        let is_there = Expr::IsNotNull(Box::new(value.clone()));
        meant = "first_value";
        and_filter(call, Some(Box::new(is_there)));
    }
    call.name = ObjectName::from(vec![Ident::with_quote('"', meant)]);
    check_modifiers(call, meant, catalog)?;
    Ok(meant != name)
}

fn and_filter(call: &mut Function, more: Option<Box<Expr>>) {
    let both = |left, right| Box::new(Expr::BinaryOp { left, op: BinaryOperator::And, right });
    call.filter = call.filter.take().into_iter().chain(more).reduce(both);
}

/// A formula with a call's arguments in it.
fn filled(formula: &str, count: usize, mut call: Function, catalog: &Catalog) -> Result<Expr> {
    let name = call.name.to_string();
    let plain = |argument: &FunctionArg| match argument {
        FunctionArg::Unnamed(FunctionArgExpr::Expr(own)) => Some(own.clone()),
        _ => None,
    };
    let list = list_of(&mut call).filter(|list| list.clauses.is_empty() && list.duplicate_treatment.is_none());
    let arguments: Option<Vec<_>> = list.and_then(|list| list.args.iter().map(plain).collect());
    let Some(arguments) =
        arguments.filter(|all| all.len() == count && call.within_group.is_empty() && call.null_treatment.is_none())
    else {
        return plan_err!(
            "{name} takes {count} argument{}, and nothing else in its brackets",
            if count == 1 { "" } else { "s" }
        );
    };
    let mut expr = parse::parser(parse::tokens(formula)?)?.parser.parse_expr()?;
    _ = change_expressions(&mut expr, |part| {
        match part {
            Expr::Value(value) if let Value::Placeholder(number) = &value.value => {
                let argument = number[1..].parse().ok().and_then(|number: usize| arguments.get(number - 1));
                *part = Expr::Nested(Box::new(argument.expect("a formula uses its own arguments").clone()));
            }
            Expr::Function(own) if catalog.get_aggregate_meta(&own.name.to_string()).is_some() => {
                and_filter(own, call.filter.take());
                own.over = call.over.take();
            }
            _ => {}
        }
        ControlFlow::<()>::Continue(())
    });
    if call.filter.is_some() || call.over.is_some() {
        return plan_err!("{name} is not an aggregate, so it takes no FILTER or OVER");
    }
    Ok(expr)
}

fn check_modifiers(call: &mut Function, name: &str, catalog: &Catalog) -> Result<()> {
    let (mut is_distinct, mut is_ordered, mut treats_nulls) = (false, false, call.null_treatment.is_some());
    if let Some(list) = list_of(call) {
        is_distinct = list.duplicate_treatment == Some(DuplicateTreatment::Distinct);
        for clause in &mut list.clauses {
            if let FunctionArgumentClause::OrderBy(keys) = clause {
                // A number here is a constant, which DataFusion would take for a position.
                keys.retain(|key| !matches!(key.expr, Expr::Value(_)));
                is_ordered = true;
            } else {
                treats_nulls = true;
            }
        }
        for argument in &mut list.args {
            if let FunctionArg::ExprNamed { name: Expr::Identifier(name), arg, operator } = argument {
                *argument = FunctionArg::Named { name: name.clone(), arg: arg.clone(), operator: operator.clone() };
            } else if *argument == FunctionArg::Unnamed(FunctionArgExpr::Wildcard) && (name != "count" || is_distinct) {
                return plan_err!("only count(*) takes a *. Name a column");
            }
        }
    }
    let is_window = call.over.is_some() && catalog.get_window_meta(name).is_some();
    let aggregate = catalog.get_aggregate_meta(name).filter(|_| !is_window);
    if aggregate.is_none() && catalog.get_window_meta(name).is_none() && catalog.get_function_meta(name).is_none() {
        return Ok(());
    }
    let is_among = |names: &[&str]| names.contains(&aggregate.as_ref().map_or(name, |own| own.name()));
    let takes_group = aggregate.as_ref().is_some_and(|own| own.supports_within_group_clause());
    let modifiers = [
        ("OVER", call.over.is_some(), is_window || aggregate.is_some()),
        ("FILTER", call.filter.is_some(), aggregate.is_some()),
        ("DISTINCT", is_distinct, is_among(&WITH_DISTINCT)),
        ("ORDER BY among its arguments", is_ordered, aggregate.is_some() && !takes_group && call.over.is_none()),
        ("WITHIN GROUP", !call.within_group.is_empty(), takes_group),
        (
            "IGNORE NULLS or RESPECT NULLS",
            treats_nulls,
            is_among(&WITH_NULL_TREATMENT) || name == "array_agg" && call.over.is_none(),
        ),
    ];
    match modifiers.iter().find(|(_, is_there, is_taken)| *is_there && !is_taken) {
        Some((modifier, ..)) => {
            not_impl_err!("{name} does not take {modifier} here. Leave it out, or choose the rows in a subquery")
        }
        None if call.over.is_none() && aggregate.is_none() && catalog.get_function_meta(name).is_none() => {
            plan_err!("{name} is a window function. Write {name}(...) OVER (ORDER BY ...)")
        }
        None => Ok(()),
    }
}

/// A window's definition may build on those before it.
fn window_named(name: &Ident, windows: &[NamedWindowDefinition]) -> Result<WindowSpec> {
    let mut places = windows.iter().enumerate().filter(|(_, window)| folded(&window.0) == folded(name));
    match (places.next(), places.next()) {
        (Some((at, NamedWindowDefinition(_, NamedWindowExpr::NamedWindow(other)))), None) => {
            window_named(other, &windows[..at])
        }
        (Some((at, NamedWindowDefinition(_, NamedWindowExpr::WindowSpec(own)))), None) => {
            window(own.clone(), &windows[..at])
        }
        _ => plan_err!("the window {name} must be defined once, with WINDOW {name} AS (...)"),
    }
}

fn window(mut own: WindowSpec, windows: &[NamedWindowDefinition]) -> Result<WindowSpec> {
    let Some(name) = own.window_name.take() else { return Ok(own) };
    let base = window_named(&name, windows)?;
    let adds = !own.order_by.is_empty() || own.window_frame.is_some();
    if !own.partition_by.is_empty()
        || !(own.order_by.is_empty() || base.order_by.is_empty())
        || adds && base.window_frame.is_some()
    {
        return plan_err!(
            "a window that builds on {name} can only add an order or a frame that it lacks. Write the window out"
        );
    }
    own.order_by.extend(base.order_by);
    Ok(WindowSpec { partition_by: base.partition_by, window_frame: own.window_frame.or(base.window_frame), ..own })
}
