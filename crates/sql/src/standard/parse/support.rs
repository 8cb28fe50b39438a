//! Every kind of node in a query's syntax tree, and whether it is honoured or refused.
//!
//! No pattern here ends in `..` unless the whole node is refused, and no match has a catch-all. So when a new version of the
//! parser adds a node or a field, the build fails until it is placed. A field that is bound to `_` is honoured.
#![deny(clippy::wildcard_enum_match_arm)]

use std::fmt::Display;
use std::ops::ControlFlow;

use datafusion::common::not_impl_err;
use datafusion::error::{DataFusionError, Result};
use datafusion::sql::sqlparser::ast::{
    Cte, Expr, Fetch, Function, FunctionArg, FunctionArgExpr, FunctionArgumentClause, FunctionArgumentList,
    FunctionArguments, GroupByExpr, GroupByWithModifier, Join, JoinOperator, LimitClause, OrderBy, OrderByExpr,
    OrderByKind, PipeOperator, Query, Select, SelectItem, SelectItemQualifiedWildcardKind, SetExpr, TableAlias,
    TableAliasColumnDef, TableFactor, TableFunctionArgs, TableWithJoins, Values, Visit, Visitor,
    WildcardAdditionalOptions, WindowFrame, WindowSpec, WindowType, With,
};

use super::tokens::says_materialized;
use crate::walk::Walk;

pub const SAMPLING: &str = "Choose rows with a condition, such as WHERE scenario % 10 = 0";
const NEEDLESS: &str = "Leave it out";

fn refuse(what: impl Display, advice: &str) -> Result<()> {
    not_impl_err!("{what} is not supported. {advice}")
}

fn refuse_if(is_there: bool, what: &str, advice: &str) -> Result<()> {
    if is_there { refuse(what, advice) } else { Ok(()) }
}

/// The start of a node's text.
fn shown(node: &impl Display) -> String {
    let text = node.to_string();
    text.char_indices().nth(60).map_or(text.clone(), |(end, _)| format!("{}...", &text[..end]))
}

pub fn refuse_the_unsupported(statement: &impl Visit) -> Result<()> {
    statement.walk(&mut Inventory).break_value().map_or(Ok(()), Err)
}

struct Inventory;

fn flow(result: Result<()>) -> ControlFlow<DataFusionError> {
    result.map_or_else(ControlFlow::Break, ControlFlow::Continue)
}

impl Visitor for Inventory {
    type Break = DataFusionError;

    fn pre_visit_query(&mut self, node: &Query) -> ControlFlow<Self::Break> {
        flow(query(node))
    }

    fn pre_visit_select(&mut self, node: &Select) -> ControlFlow<Self::Break> {
        flow(select(node))
    }

    fn pre_visit_table_factor(&mut self, node: &TableFactor) -> ControlFlow<Self::Break> {
        flow(table(node))
    }

    fn pre_visit_expr(&mut self, node: &Expr) -> ControlFlow<Self::Break> {
        flow(expr(node))
    }
}

fn query(node: &Query) -> Result<()> {
    let Query { with, body, order_by, limit_clause, fetch, locks, for_clause, settings, format_clause, pipe_operators } =
        node;
    if let Some(With { with_token: _, recursive: _, cte_tables }) = with {
        for Cte { alias: name, query: _, from, materialized: _, closing_paren_token: _ } in cte_tables {
            refuse_if(from.is_some(), "FROM before SELECT, after a WITH query,", "Write SELECT ... FROM")?;
            alias(Some(name))?;
        }
    }
    if let Some(OrderBy { kind, interpolate }) = order_by {
        refuse_if(interpolate.is_some(), "INTERPOLATE", "Use interpolate_linear")?;
        match kind {
            OrderByKind::All(_) => {}
            OrderByKind::Expressions(keys) => order(keys)?,
        }
    }
    match limit_clause {
        Some(LimitClause::LimitOffset { limit: _, offset: _, limit_by }) => {
            refuse_if(!limit_by.is_empty(), "LIMIT BY", "Write QUALIFY row_number() OVER (PARTITION BY ...) <= n")?;
        }
        Some(LimitClause::OffsetCommaLimit { offset: _, limit: _ }) | None => {}
    }
    if let Some(Fetch { with_ties, percent, quantity: _ }) = fetch {
        refuse_if(*with_ties, "FETCH WITH TIES", "Write QUALIFY rank() OVER (ORDER BY ...) <= n")?;
        refuse_if(*percent, "FETCH PERCENT", "Write QUALIFY cume_dist() OVER (ORDER BY ...) <= 0.1")?;
    }
    refuse_if(!locks.is_empty(), "FOR UPDATE or FOR SHARE", "Nothing is locked here, so leave it out")?;
    refuse_if(for_clause.is_some() || format_clause.is_some(), "A format in a query", "Pass --format")?;
    refuse_if(settings.is_some() && !says_materialized(node), "SETTINGS", NEEDLESS)?;
    pipe_operators.iter().try_for_each(pipe)?;
    set(body)
}

fn order(keys: &[OrderByExpr]) -> Result<()> {
    let is_filled = keys.iter().any(|OrderByExpr { expr: _, options: _, with_fill }| with_fill.is_some());
    refuse_if(is_filled, "WITH FILL", "Join to the table years")
}

fn set(node: &SetExpr) -> Result<()> {
    match node {
        SetExpr::SetOperation { left, op: _, set_quantifier: _, right } => set(left).and_then(|()| set(right)),
        SetExpr::Select(_) | SetExpr::Query(_) => Ok(()),
        SetExpr::Values(Values { explicit_row: _, value_keyword: _, rows: _ }) => Ok(()),
        SetExpr::Table(_) => refuse("TABLE as a query", "Write SELECT * FROM"),
        SetExpr::Insert(_) | SetExpr::Update(_) | SetExpr::Delete(_) | SetExpr::Merge(_) => {
            refuse("A change to a table within a query", "Run it as a statement of its own")
        }
    }
}

fn pipe(node: &PipeOperator) -> Result<()> {
    use PipeOperator::*;
    match node {
        Limit { expr: _, offset: _ } | Where { expr: _ } | As { alias: _ } => Ok(()),
        Set { assignments: _ } | Drop { columns: _ } | Rename { mappings: _ } => Ok(()),
        Union { set_quantifier: _, queries: _ }
        | Intersect { set_quantifier: _, queries: _ }
        | Except { set_quantifier: _, queries: _ } => Ok(()),
        OrderBy { exprs } => order(exprs),
        Select { exprs } | Extend { exprs } => exprs.iter().try_for_each(item),
        Aggregate { full_table_exprs, group_by_expr } => {
            let is_sorted =
                full_table_exprs.iter().chain(group_by_expr).any(|part| part.order_by != Default::default());
            refuse_if(is_sorted, "ASC or DESC in |> AGGREGATE", "Add |> ORDER BY")
        }
        Join(own) => join(own),
        TableSample { .. } => refuse("TABLESAMPLE", SAMPLING),
        Call { .. } | Pivot { .. } | Unpivot { .. } => refuse(format!("|> {}", shown(node)), "Write it in FROM"),
    }
}

fn select(node: &Select) -> Result<()> {
    let Select {
        select_token: _,
        optimizer_hints: _,
        distinct: _,
        select_modifiers,
        top,
        top_before_distinct: _,
        projection,
        exclude,
        into: _,
        from,
        lateral_views,
        prewhere,
        selection: _,
        connect_by,
        group_by,
        cluster_by,
        distribute_by,
        sort_by,
        having: _,
        named_window: _,
        qualify: _,
        window_before_qualify: _,
        value_table_mode,
        flavor: _,
    } = node;
    refuse_if(select_modifiers.is_some() || value_table_mode.is_some(), "That word after SELECT", NEEDLESS)?;
    refuse_if(top.is_some(), "TOP", "Write LIMIT at the end")?;
    refuse_if(exclude.is_some(), "EXCLUDE after a list of columns", "Put it straight after *")?;
    refuse_if(!lateral_views.is_empty(), "LATERAL VIEW", "Write unnest(...) in the select list")?;
    refuse_if(prewhere.is_some(), "PREWHERE", "Write WHERE")?;
    refuse_if(!connect_by.is_empty(), "CONNECT BY", "Write WITH RECURSIVE")?;
    let is_spread = !(cluster_by.is_empty() && distribute_by.is_empty() && sort_by.is_empty());
    refuse_if(is_spread, "CLUSTER BY, DISTRIBUTE BY or SORT BY", "Write ORDER BY")?;
    let (GroupByExpr::All(modifiers) | GroupByExpr::Expressions(_, modifiers)) = group_by;
    for modifier in modifiers {
        use GroupByWithModifier::*;
        let (Rollup | Cube | Totals | GroupingSets(_)) = modifier;
        refuse(format!("{} after GROUP BY's columns", shown(modifier)), "Write GROUP BY ROLLUP (a, b), or the like")?;
    }
    projection.iter().try_for_each(item)?;
    from.iter().try_for_each(joins)
}

fn item(node: &SelectItem) -> Result<()> {
    match node {
        SelectItem::UnnamedExpr(_) | SelectItem::ExprWithAlias { expr: _, alias: _ } => Ok(()),
        SelectItem::ExprWithAliases { .. } => refuse("A list of names for one column", "Give it one name"),
        SelectItem::QualifiedWildcard(SelectItemQualifiedWildcardKind::Expr(_), _) => {
            refuse("* after an expression", "Write unnest(...)")
        }
        SelectItem::QualifiedWildcard(SelectItemQualifiedWildcardKind::ObjectName(_), options)
        | SelectItem::Wildcard(options) => {
            let WildcardAdditionalOptions {
                wildcard_token: _,
                opt_ilike: _,
                opt_exclude: _,
                opt_except: _,
                opt_replace: _,
                opt_rename: _,
                opt_alias,
            } = options;
            refuse_if(opt_alias.is_some(), "A name for *", "Write * RENAME (a AS b)")
        }
    }
}

fn joins(TableWithJoins { relation: _, joins }: &TableWithJoins) -> Result<()> {
    joins.iter().try_for_each(join)
}

fn join(Join { relation: _, global, join_operator }: &Join) -> Result<()> {
    use JoinOperator::*;
    refuse_if(*global, "GLOBAL JOIN", "Write JOIN")?;
    match join_operator {
        Join(_) | Inner(_) | Left(_) | LeftOuter(_) | Right(_) | RightOuter(_) | FullOuter(_) | CrossJoin(_) => Ok(()),
        Semi(_) | LeftSemi(_) | RightSemi(_) | Anti(_) | LeftAnti(_) | RightAnti(_) => Ok(()),
        CrossApply | OuterApply => refuse("APPLY", "Write CROSS JOIN LATERAL, or LEFT JOIN LATERAL ... ON true"),
        AsOf { .. } => refuse("ASOF JOIN", "Write JOIN LATERAL (SELECT ... LIMIT 1)"),
        StraightJoin(_) => refuse("STRAIGHT_JOIN", "Write JOIN"),
        ArrayJoin | LeftArrayJoin | InnerArrayJoin => refuse("ARRAY JOIN", "Write unnest(...) in the select list"),
    }
}

fn alias(node: Option<&TableAlias>) -> Result<()> {
    let Some(TableAlias { explicit: _, name: _, columns, at }) = node else { return Ok(()) };
    let is_typed = columns.iter().any(|TableAliasColumnDef { name: _, data_type }| data_type.is_some());
    refuse_if(is_typed, "A type in a list of columns' names", "Use CAST")?;
    refuse_if(at.is_some(), "AT after a table's name", "Use row_number()")
}

fn table(node: &TableFactor) -> Result<()> {
    use TableFactor::*;
    let (name, is_sampled, is_numbered) = match node {
        Table {
            name: _,
            alias,
            args,
            with_hints,
            version,
            with_ordinality,
            partitions,
            json_path,
            sample,
            index_hints,
        } => {
            refuse_if(!(with_hints.is_empty() && index_hints.is_empty()), "A hint after a table's name", NEEDLESS)?;
            refuse_if(version.is_some(), "A table's version", "Read the files of that version")?;
            refuse_if(!partitions.is_empty(), "PARTITION after a table's name", "Write WHERE")?;
            refuse_if(json_path.is_some(), "A path after a table's name", "Write unnest(...)")?;
            if let Some(TableFunctionArgs { args: _, settings }) = args {
                refuse_if(settings.is_some(), "SETTINGS", NEEDLESS)?;
            }
            (alias, sample.is_some(), *with_ordinality)
        }
        Derived { lateral: _, subquery: _, alias, sample } => (alias, sample.is_some(), false),
        Function { lateral: _, name: _, args: _, with_ordinality, alias } => (alias, false, *with_ordinality),
        UNNEST { alias, array_exprs: _, with_offset, with_offset_alias: _, with_ordinality } => {
            (alias, false, *with_offset || *with_ordinality)
        }
        NestedJoin { table_with_joins, alias } => joins(table_with_joins).map(|()| (alias, false, false))?,
        Pivot { table: _, aggregate_functions: _, value_column: _, value_source: _, default_on_null: _, alias }
        | Unpivot { table: _, value: _, name: _, columns: _, null_inclusion: _, alias } => (alias, false, false),
        TableFunction { .. } => return refuse("TABLE(...)", "Call the function in FROM"),
        JsonTable { .. } | OpenJsonTable { .. } | XmlTable { .. } | SemanticView { .. } | MatchRecognize { .. } => {
            return refuse(shown(node), "Read the data as a table, and query that");
        }
    };
    refuse_if(is_sampled, "TABLESAMPLE", SAMPLING)?;
    refuse_if(is_numbered, "WITH ORDINALITY or WITH OFFSET", "Use row_number(), or unnest a range beside the list")?;
    alias(name.as_ref())
}

fn expr(node: &Expr) -> Result<()> {
    use Expr::*;
    match node {
        Identifier(_) | CompoundIdentifier(_) | CompoundFieldAccess { root: _, access_chain: _ } | Nested(_) => Ok(()),
        Value(_) | TypedString(_) | Interval(_) | Array(_) | Map(_) | Dictionary(_) | Tuple(_) => Ok(()),
        Struct { values: _, fields: _ } | Named { expr: _, name: _ } => Ok(()),
        IsFalse(_) | IsNotFalse(_) | IsTrue(_) | IsNotTrue(_) | IsNull(_) | IsNotNull(_) | IsUnknown(_) => Ok(()),
        IsNotUnknown(_) | IsDistinctFrom(_, _) | IsNotDistinctFrom(_, _) => Ok(()),
        InList { expr: _, list: _, negated: _ } | Between { expr: _, negated: _, low: _, high: _ } => Ok(()),
        InSubquery { expr: _, subquery: _, negated: _ } | Exists { subquery: _, negated: _ } | Subquery(_) => Ok(()),
        AnyOp { left: _, compare_op: _, right: _, is_some: _ } | AllOp { left: _, compare_op: _, right: _ } => Ok(()),
        // DataFusion refuses, by name, the operators that it lacks.
        BinaryOp { left: _, op: _, right: _ } | UnaryOp { op: _, expr: _ } => Ok(()),
        Case { case_token: _, end_token: _, operand: _, conditions: _, else_result: _ } => Ok(()),
        GroupingSets(_) | Cube(_) | Rollup(_) => Ok(()),
        AtTimeZone { timestamp: _, time_zone: _ } | Extract { field: _, syntax: _, expr: _ } => Ok(()),
        Ceil { expr: _, field: _ } | Floor { expr: _, field: _ } | Position { expr: _, r#in: _ } => Ok(()),
        Substring { expr: _, substring_from: _, substring_for: _, special: _, shorthand: _ } => Ok(()),
        Overlay { expr: _, overlay_what: _, overlay_from: _, overlay_for: _ } => Ok(()),
        Trim { trim_where: _, trim_what: _, expr: _, trim_characters } => {
            refuse_if(trim_characters.as_ref().is_some_and(|all| all.len() > 1), "A third argument of trim", NEEDLESS)
        }
        Like { negated: _, any, expr: _, pattern: _, escape_char: _ }
        | ILike { negated: _, any, expr: _, pattern: _, escape_char: _ } => {
            refuse_if(*any, "LIKE ANY", "Join the patterns with OR")
        }
        Cast { kind: _, expr: _, data_type: _, array, format } => {
            refuse_if(*array || format.is_some(), "ARRAY or FORMAT in CAST", "Write INT[], or use to_char")
        }
        Function(call) => function(call),
        SimilarTo { .. } => refuse("SIMILAR TO", "Write LIKE, or ~ for a regular expression"),
        RLike { .. } => refuse("RLIKE or REGEXP", "Write ~"),
        InUnnest { .. } | MemberOf(_) => refuse(shown(node), "Write x = ANY(list)"),
        Convert { .. } => refuse("CONVERT", "Write CAST"),
        Collate { .. } => refuse("COLLATE", "Compare lower(x) to ignore case"),
        JsonAccess { .. } => refuse("A colon in an expression", "Write x['field'], or name a column with AS"),
        OuterJoin(_) => refuse("(+)", "Write LEFT JOIN"),
        Prior(_) => refuse("PRIOR", "Write WITH RECURSIVE"),
        Lambda(_) => refuse("A lambda", "Unnest the list, and work on its rows"),
        MatchAgainst { .. } => refuse("MATCH AGAINST", "Write ILIKE"),
        IsNormalized { .. } | Prefixed { .. } => refuse(shown(node), NEEDLESS),
        Wildcard(_) | QualifiedWildcard(..) => refuse("* in an expression", "Name a column"),
    }
}

/// Whether a modifier suits the function is seen when it is bound.
fn function(node: &Function) -> Result<()> {
    let Function { name, uses_odbc_syntax: _, parameters, args, filter: _, null_treatment: _, over, within_group } =
        node;
    refuse_if(*parameters != FunctionArguments::None, "A second list of arguments", "Put them in one list")?;
    order(within_group)?;
    match over {
        Some(WindowType::WindowSpec(WindowSpec { window_name: _, partition_by: _, order_by, window_frame })) => {
            let (None | Some(WindowFrame { units: _, start_bound: _, end_bound: _ })) = window_frame;
            order(order_by)?;
        }
        Some(WindowType::NamedWindow(_)) | None => {}
    }
    let (args, clauses) = match args {
        FunctionArguments::None => return Ok(()),
        FunctionArguments::Subquery(_) => {
            return refuse(
                format!("{name}(SELECT ...)"),
                "Write (SELECT list(x) FROM ...), or put it in brackets of its own",
            );
        }
        FunctionArguments::List(FunctionArgumentList { duplicate_treatment: _, args, clauses }) => (args, clauses),
    };
    for argument in args {
        use FunctionArg::*;
        let (Named { name: _, arg, operator: _ } | ExprNamed { name: _, arg, operator: _ } | Unnamed(arg)) = argument;
        match arg {
            FunctionArgExpr::Expr(_) | FunctionArgExpr::Wildcard => {}
            FunctionArgExpr::QualifiedWildcard(_) | FunctionArgExpr::WildcardWithOptions(_) => {
                refuse(format!("{name}({})", shown(arg)), "Name a column, or write count(*)")?;
            }
        }
    }
    clauses.iter().try_for_each(|clause| {
        use FunctionArgumentClause::*;
        match clause {
            IgnoreOrRespectNulls(_) => Ok(()),
            OrderBy(keys) => order(keys),
            Limit(_) | OnOverflow(_) | Having(_) | Separator(_) | JsonNullClause(_) | JsonReturningClause(_) => {
                refuse(format!("{} in the call of {name}", shown(clause)), NEEDLESS)
            }
        }
    })
}
