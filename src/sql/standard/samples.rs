//! `TABLESAMPLE`, which DataFusion parses and then ignores.

use std::ops::ControlFlow;

use datafusion::common::plan_err;
use datafusion::error::Result;
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast::{TableFactor, Visitor};

use crate::sql::syntax::innermost;
use crate::sql::walk::Walk;

pub fn refuse_samples(statement: &mut Statement) -> Result<()> {
    if innermost(statement).is_some_and(|statement| statement.walk(&mut Samples).is_break()) {
        return plan_err!(
            "TABLESAMPLE is not supported. Choose rows with a condition, such as WHERE scenario % 10 = 0"
        );
    }
    Ok(())
}

struct Samples;

impl Visitor for Samples {
    type Break = ();

    fn pre_visit_table_factor(&mut self, table: &TableFactor) -> ControlFlow<()> {
        match table {
            TableFactor::Table { sample: Some(_), .. } | TableFactor::Derived { sample: Some(_), .. } => {
                ControlFlow::Break(())
            }
            _ => ControlFlow::Continue(()),
        }
    }
}
