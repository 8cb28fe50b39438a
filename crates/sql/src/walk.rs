//! Walks over a statement's syntax with any visitor.
//!
//! The parser's own `visit` is compiled again for each type of visitor, at half a megabyte each. Here every visitor is put
//! behind a pointer, so the walk is compiled once for reading and once for changing.

use std::ops::ControlFlow;

use datafusion::sql::sqlparser::ast::{
    Expr, ObjectName, Query, Select, Statement, TableFactor, ValueWithSpan, Visit, VisitMut, Visitor, VisitorMut,
};

/// The one type of visitor that the parser sees.
struct Pointer<'a, V: ?Sized>(&'a mut V);

/// Keeps what a visitor stopped with, so that all can be behind one type of pointer.
struct Keeping<'a, V, B>(&'a mut V, Option<B>);

/// Implements each step of a visitor as that of the one within it, and passes on the outcome through `after`.
macro_rules! steps {
    ($($mutable:ident)?; |$this:ident, $outcome:ident| $after:expr) => {
        steps!(@each [$($mutable)?] |$this, $outcome| $after;
            pre_visit_statement post_visit_statement Statement, pre_visit_query post_visit_query Query,
            pre_visit_select post_visit_select Select, pre_visit_relation post_visit_relation ObjectName,
            pre_visit_table_factor post_visit_table_factor TableFactor, pre_visit_expr post_visit_expr Expr,
            pre_visit_value post_visit_value ValueWithSpan);
    };
    (@each $mutable:tt |$this:ident, $outcome:ident| $after:expr; $($pre:ident $post:ident $node:ty),*) => {
        type Break = ();
        $(
            steps!(@one $mutable $pre $node, |$this, $outcome| $after);
            steps!(@one $mutable $post $node, |$this, $outcome| $after);
        )*
    };
    (@one [$($mutable:ident)?] $step:ident $node:ty, |$this:ident, $outcome:ident| $after:expr) => {
        fn $step(&mut self, node: &$($mutable)? $node) -> ControlFlow<()> {
            let $this = self;
            let $outcome = $this.0.$step(node);
            $after
        }
    };
}

impl Visitor for Pointer<'_, dyn Visitor<Break = ()> + '_> {
    steps!(; |this, outcome| outcome);
}

impl VisitorMut for Pointer<'_, dyn VisitorMut<Break = ()> + '_> {
    steps!(mut; |this, outcome| outcome);
}

impl<V: Visitor> Visitor for Keeping<'_, V, V::Break> {
    steps!(; |this, outcome| outcome.map_break(|found| this.1 = Some(found)));
}

impl<V: VisitorMut> VisitorMut for Keeping<'_, V, V::Break> {
    steps!(mut; |this, outcome| outcome.map_break(|found| this.1 = Some(found)));
}

pub trait Walk: Visit {
    fn walk<V: Visitor>(&self, visitor: &mut V) -> ControlFlow<V::Break> {
        let mut keeping = Keeping(visitor, None);
        _ = self.visit(&mut Pointer::<dyn Visitor<Break = ()>>(&mut keeping));
        keeping.1.map_or(ControlFlow::Continue(()), ControlFlow::Break)
    }
}

pub trait WalkMut: VisitMut {
    fn walk_mut<V: VisitorMut>(&mut self, visitor: &mut V) -> ControlFlow<V::Break> {
        let mut keeping = Keeping(visitor, None);
        _ = self.visit(&mut Pointer::<dyn VisitorMut<Break = ()>>(&mut keeping));
        keeping.1.map_or(ControlFlow::Continue(()), ControlFlow::Break)
    }
}

impl<T: Visit> Walk for T {}
impl<T: VisitMut> WalkMut for T {}

struct Expressions<F>(F);

impl<B, F: FnMut(&Expr) -> ControlFlow<B>> Visitor for Expressions<F> {
    type Break = B;

    fn pre_visit_expr(&mut self, expr: &Expr) -> ControlFlow<B> {
        self.0(expr)
    }
}

impl<B, F: FnMut(&mut Expr) -> ControlFlow<B>> VisitorMut for Expressions<F> {
    type Break = B;

    fn post_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<B> {
        self.0(expr)
    }
}

/// Each expression comes before its parts.
pub fn walk_expressions<B>(node: &impl Visit, look: impl FnMut(&Expr) -> ControlFlow<B>) -> ControlFlow<B> {
    node.walk(&mut Expressions(look))
}

/// Each expression comes after its parts.
pub fn change_expressions<B>(
    node: &mut impl VisitMut,
    change: impl FnMut(&mut Expr) -> ControlFlow<B>,
) -> ControlFlow<B> {
    node.walk_mut(&mut Expressions(change))
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;

    use datafusion::sql::sqlparser::dialect::GenericDialect;
    use datafusion::sql::sqlparser::parser::Parser;

    use super::{Expr, change_expressions, walk_expressions};

    #[test]
    fn a_walk_keeps_its_order_and_what_it_stopped_with() {
        let mut statements = Parser::parse_sql(&GenericDialect, "SELECT a + b FROM t WHERE c").unwrap();
        assert_eq!(
            walk_expressions(&statements, |expr| ControlFlow::Break(expr.to_string())).break_value().unwrap(),
            "a + b"
        );
        let mut seen = Vec::new();
        let note = |expr: &mut Expr| {
            seen.push(expr.to_string());
            ControlFlow::<()>::Continue(())
        };
        assert!(change_expressions(&mut statements, note).is_continue());
        assert_eq!(seen, ["a", "b", "a + b", "c"]);
    }
}
