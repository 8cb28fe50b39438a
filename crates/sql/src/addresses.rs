//! Gives each address that a statement reads a name with no secrets, before anything can repeat it.
//!
//! A table's name is in the names of columns, in plans, in errors and in the definitions of views.

use std::convert::Infallible;
use std::ops::ControlFlow;

use datafusion::execution::SessionState;
use datafusion::sql::parser::{CopyToSource, Statement};
use datafusion::sql::sqlparser::ast::{Expr, Ident, ObjectName, ObjectNamePart, VisitorMut};

use super::walk::WalkMut;
use bydegree_io::Stores;

struct Renaming<'a>(&'a Stores);

impl Renaming<'_> {
    fn rename(&self, address: &mut String) {
        if let Some(name) = self.0.public_name(address) {
            *address = name;
        }
    }
}

impl VisitorMut for Renaming<'_> {
    type Break = Infallible;

    fn pre_visit_relation(&mut self, table: &mut ObjectName) -> ControlFlow<Infallible> {
        if let Some(ObjectNamePart::Identifier(Ident { value, .. })) = table.0.last_mut() {
            self.rename(value);
        }
        ControlFlow::Continue(())
    }

    fn pre_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<Infallible> {
        if let Expr::CompoundIdentifier(parts) = expr
            && let [.., table, _column] = &mut parts[..]
        {
            self.rename(&mut table.value);
        }
        ControlFlow::Continue(())
    }
}

pub fn hide_secrets(statement: &mut Statement, state: &SessionState) {
    let Some(stores) = state.config().get_extension::<Stores>() else { return };
    let mut renaming = Renaming(&stores);
    match statement {
        Statement::Statement(inner) => _ = inner.walk_mut(&mut renaming),
        Statement::Explain(explain) => hide_secrets(&mut explain.statement, state),
        Statement::CreateExternalTable(create) => create.locations.iter_mut().for_each(|place| renaming.rename(place)),
        Statement::CopyTo(copy) => {
            renaming.rename(&mut copy.target);
            match &mut copy.source {
                CopyToSource::Query(query) => _ = query.walk_mut(&mut renaming),
                CopyToSource::Relation(table) => _ = renaming.pre_visit_relation(table),
            }
        }
        Statement::Reset(_) => {}
    }
}
