//! What clients see: the session's tables at each elasticity in use, and PostgreSQL's catalog of them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};

use datafusion::arrow::datatypes::DataType;
use datafusion::catalog::SchemaProvider;
use datafusion::common::ScalarValue;
use datafusion::logical_expr::{ColumnarValue, Volatility, create_udf};
use datafusion_postgres::datafusion_pg_catalog::pg_catalog::context::EmptyContextProvider;
use datafusion_postgres::datafusion_pg_catalog::pg_catalog::oid_type_planner::PgOidTypePlanner;
use datafusion_postgres::datafusion_pg_catalog::setup_pg_catalog;

use super::options::SERVER_VERSION;
use crate::session::Session;
use bydegree_core::error::{Error, Result};
use bydegree_core::sync::lock;
use bydegree_sql::{CATALOG, OtherTypes};

pub struct Served {
    operators: Session,
    pub usual: Arc<Session>,
    /// By the bits of the elasticity. Each lasts while some connection uses it.
    others: Mutex<HashMap<u64, Weak<Session>>>,
}

fn for_clients(operators: &Session, elasticity: Option<f64>) -> Result<Arc<Session>> {
    let session = operators.confined(elasticity)?;
    let context = session.context();
    setup_pg_catalog(context, CATALOG, EmptyContextProvider).map_err(Error::Query)?;
    context.state_ref().write().config_mut().set_extension(Arc::new(OtherTypes(Arc::new(PgOidTypePlanner))));
    let constant = |name, arguments, value: ScalarValue| {
        let returns = value.data_type();
        let body = move |_: &[_]| Ok(ColumnarValue::Scalar(value.clone()));
        context.register_udf(create_udf(name, arguments, returns, Volatility::Stable, Arc::new(body)));
    };
    // Drivers read the first to choose their dialect, and ask the second about extensions' types, of which there are none.
    constant("version", Vec::new(), format!("PostgreSQL {SERVER_VERSION}").into());
    constant("to_regtype", vec![DataType::Utf8], ScalarValue::Int32(None));
    // Pools call this when they take a connection back. No lock is ever held.
    constant("pg_advisory_unlock_all", Vec::new(), "".into());
    super::comments::add_to(&session)?;
    Ok(Arc::new(session))
}

impl Served {
    pub fn new(operators: Session) -> Result<Self> {
        Ok(Self { usual: for_clients(&operators, None)?, operators, others: Mutex::default() })
    }

    fn schema(&self, name: &str) -> Option<Arc<dyn SchemaProvider>> {
        self.usual.context().catalog(CATALOG)?.schema(name)
    }

    pub fn has_schema(&self, name: &str) -> bool {
        self.schema(name).is_some()
    }

    pub fn has_table(&self, schema: &str, name: &str) -> bool {
        self.schema(schema).is_some_and(|schema| schema.table_exist(name))
    }

    pub fn at(&self, elasticity: f64) -> Result<Arc<Session>> {
        let mut others = lock(&self.others);
        if let Some(session) = others.get(&elasticity.to_bits()).and_then(Weak::upgrade) {
            return Ok(session);
        }
        let session = for_clients(&self.operators, Some(elasticity))?;
        others.retain(|_, other| other.strong_count() > 0);
        others.insert(elasticity.to_bits(), Arc::downgrade(&session));
        Ok(session)
    }
}
