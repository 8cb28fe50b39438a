//! A query as far as it can be planned without its parameters' values.
//!
//! Some places need a value while the query is planned: a table function's arguments, and the ends of a window's frame.
//! Each is given one that it accepts. Those places also say what type a parameter in them has.

use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow;
use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::ScalarValue;
use datafusion::execution::SessionState;
use datafusion::sql::sqlparser::ast::{
    BinaryOperator, Expr, FunctionArg, FunctionArgExpr, NamedWindowExpr, Select, TableFactor, VisitorMut,
    WindowFrameBound, WindowSpec, WindowType,
};
use datafusion_postgres::arrow_pg::datatypes::field_into_pg_type;
use datafusion_postgres::pgwire::api::Type;

use super::values::{LISTS, constant};
use super::{index, indexes};
use crate::models::MODELS;
use crate::serve::command::Query;
use crate::serve::failure::Reply;
use crate::serve::settings::Settings;
use crate::serve::syntax::{call_of, last_word};
use bydegree_sql::walk::{WalkMut, change_expressions};

/// What is known of each parameter, by its index.
pub type Fields = HashMap<usize, FieldRef>;

pub struct Outline {
    pub query: Query,
    pub fields: Fields,
    /// The parameters that are lists of the type in `fields`.
    lists: HashSet<usize>,
}

impl Outline {
    pub fn of(mut query: Query, settings: &Settings) -> Reply<Self> {
        let mut filler = Filler { state: settings.session()?.1, fields: Fields::new() };
        _ = query.inner().map(|statement| statement.walk_mut(&mut filler));
        Ok(Self { query, fields: filler.fields, lists: HashSet::new() })
    }

    /// The query with each `x = ANY($1)` as `x = $1`, from which the type of the list's items can be inferred.
    pub fn with_single_values(&mut self) -> Query {
        let mut query = self.query.clone();
        let single = |expr: &mut Expr| {
            if let Expr::AnyOp { left, compare_op, right, .. } | Expr::AllOp { left, compare_op, right } = expr
                && let Some(list) = index(right)
            {
                self.lists.insert(list);
                *expr = Expr::BinaryOp { left: left.clone(), op: compare_op.clone(), right: right.clone() };
            }
            // A query about the catalog has already had its `ANY` turned into this.
            if let Some((name, arguments)) = call_of(expr)
                && let ("array_contains", [list, item]) = (name.as_str(), &arguments[..])
                && let Some(number) = index(list)
            {
                self.lists.insert(number);
                *expr = Expr::BinaryOp {
                    left: Box::new((*item).clone()),
                    op: BinaryOperator::Eq,
                    right: Box::new((*list).clone()),
                };
            }
            ControlFlow::<()>::Continue(())
        };
        _ = query.inner().map(|statement| change_expressions(statement, single));
        query
    }

    pub fn type_of(&self, index: usize) -> Option<Type> {
        let single = self.fields.get(&index).and_then(|field| match field.data_type() {
            DataType::Null => None,
            // Counts are unsigned, and are sent as `int8`.
            DataType::UInt64 => Some(Type::INT8),
            _ => field_into_pg_type(field).ok(),
        });
        if !self.lists.contains(&index) {
            return single;
        }
        Some(LISTS.into_iter().find(|(item, _)| Some(item) == single.as_ref()).map_or(Type::TEXT_ARRAY, |pair| pair.1))
    }
}

struct Filler {
    state: SessionState,
    fields: Fields,
}

impl Filler {
    fn fill(&mut self, place: &mut Expr, value: ScalarValue) {
        let within = indexes(place);
        let data_type = match value.data_type() {
            DataType::List(item) if index(place).is_none() && !matches!(place, Expr::Cast { .. }) => {
                item.data_type().clone()
            }
            whole => whole,
        };
        if let (false, Ok(value)) = (within.is_empty(), constant(value)) {
            self.fields
                .extend(within.into_iter().map(|index| (index, Arc::new(Field::new("", data_type.clone(), true)))));
            *place = value;
        }
    }

    fn fill_frame(&mut self, window: &mut WindowSpec) {
        let Some(frame) = &mut window.window_frame else { return };
        for bound in frame.end_bound.iter_mut().chain([&mut frame.start_bound]) {
            if let WindowFrameBound::Preceding(Some(rows)) | WindowFrameBound::Following(Some(rows)) = bound {
                self.fill(rows, 1_i64.into());
            }
        }
    }
}

impl VisitorMut for Filler {
    type Break = ();

    fn pre_visit_table_factor(&mut self, table: &mut TableFactor) -> ControlFlow<()> {
        let TableFactor::Table { name, args: Some(arguments), .. } = table else { return ControlFlow::Continue(()) };
        let name = last_word(name);
        let examples = MODELS.iter().find_map(|model| (model.example_arguments)(&name, &self.state));
        for (position, argument) in arguments.args.iter_mut().enumerate() {
            // DataFusion's own table functions count from one number to another.
            let example = examples.as_ref().map_or(Some(1_i64.into()), |examples| examples.get(position)?.clone());
            if let (FunctionArg::Unnamed(FunctionArgExpr::Expr(place)), Some(example)) = (argument, example) {
                self.fill(place, example);
            }
        }
        ControlFlow::Continue(())
    }

    fn pre_visit_select(&mut self, select: &mut Select) -> ControlFlow<()> {
        for definition in &mut select.named_window {
            if let NamedWindowExpr::WindowSpec(window) = &mut definition.1 {
                self.fill_frame(window);
            }
        }
        ControlFlow::Continue(())
    }

    fn pre_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<()> {
        if let Expr::Function(call) = expr
            && let Some(WindowType::WindowSpec(window)) = &mut call.over
        {
            self.fill_frame(window);
        }
        ControlFlow::Continue(())
    }
}
