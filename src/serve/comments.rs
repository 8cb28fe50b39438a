//! The descriptions of columns, where PostgreSQL's clients look for comments: `pg_description` and `col_description`.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::array::{ArrayRef, AsArray, Int32Array, RecordBatch, StringArray};
use datafusion::arrow::datatypes::{DataType, Int32Type};
use datafusion::catalog::{SchemaProvider, TableProvider};
use datafusion::common::{TableReference, plan_datafusion_err};
use datafusion::error::Result;
use datafusion::logical_expr::{ColumnarValue, Volatility, create_udf};
use datafusion::sql::parser::Statement;
use itertools::izip;
use tokio::sync::OnceCell;

use crate::session::Session;
use bydegree_core::arrays::in_memory;
use bydegree_sql::CATALOG;

const SCHEMA: &str = "pg_catalog";
const TABLE: &str = "pg_description";
/// The oid of `pg_class` in every PostgreSQL.
const OF_TABLES: i32 = 1259;

const TABLES: &str = "SELECT CAST(c.oid AS INT), arrow_cast(nspname, 'Utf8'), arrow_cast(relname, 'Utf8')
    FROM pg_catalog.pg_class AS c JOIN pg_catalog.pg_namespace AS n ON relnamespace = n.oid
    WHERE nspname NOT IN ('pg_catalog', 'information_schema')";

/// By a table's oid and a column's number.
type Comments = BTreeMap<(i32, i32), String>;

/// PostgreSQL's catalog, with our comments in place of its own. They are there once [`prepare`] has been called.
#[derive(Debug)]
struct Commented {
    catalog: Arc<dyn SchemaProvider>,
    comments: Arc<OnceCell<Comments>>,
}

pub fn add_to(session: &Session) -> Result<()> {
    let missing = || plan_datafusion_err!("there is no {SCHEMA}");
    let schemas = session.context().catalog(CATALOG).ok_or_else(missing)?;
    let comments = Arc::<OnceCell<Comments>>::default();
    let catalog = schemas.schema(SCHEMA).ok_or_else(missing)?;
    let commented = Commented { catalog, comments: Arc::clone(&comments) };
    schemas.register_schema(SCHEMA, Arc::new(commented))?;
    let look_up = move |arguments: &[ColumnarValue]| {
        let keys = ColumnarValue::values_to_arrays(arguments)?;
        let keys = izip!(keys[0].as_primitive::<Int32Type>(), keys[1].as_primitive::<Int32Type>());
        let found: StringArray = keys.map(|(table, column)| comments.get()?.get(&table.zip(column)?)).collect();
        Ok(ColumnarValue::Array(Arc::new(found)))
    };
    let function =
        create_udf("col_description", vec![DataType::Int32; 2], DataType::Utf8, Volatility::Stable, Arc::new(look_up));
    session.context().register_udf(function);
    Ok(())
}

/// Gathers the comments the first time that a statement may want them, since that plans every view.
pub async fn prepare(statement: &Statement, session: &Session) -> crate::Result<()> {
    let schema = session.context().catalog(CATALOG).and_then(|schemas| schemas.schema(SCHEMA));
    if let Some(commented) = schema.as_ref().and_then(|schema| (&**schema as &dyn Any).downcast_ref::<Commented>())
        && statement.to_string().to_lowercase().contains("_description")
    {
        commented.comments.get_or_try_init(|| Box::pin(gather(session))).await?;
    }
    Ok(())
}

async fn gather(session: &Session) -> crate::Result<Comments> {
    let mut comments = Comments::new();
    let tables = session.rows(TABLES).await?;
    let text = |column: usize, row| tables.column(column).as_string::<i32>().value(row);
    for (row, oid) in tables.column(0).as_primitive::<Int32Type>().values().iter().enumerate() {
        let table = session.context().table(TableReference::partial(text(1, row), text(2, row))).await?;
        for (number, meaning) in (1..).zip(session.meanings(table.logical_plan())) {
            comments.extend(
                meaning.map(|meaning| ((*oid, number), format!("{} Unit: {}.", meaning.description, meaning.unit))),
            );
        }
    }
    Ok(comments)
}

#[async_trait]
impl SchemaProvider for Commented {
    fn table_names(&self) -> Vec<String> {
        self.catalog.table_names()
    }

    async fn table(&self, name: &str) -> Result<Option<Arc<dyn TableProvider>>> {
        let table = self.catalog.table(name).await?;
        let Some(theirs) = table.as_ref().filter(|_| name == TABLE) else { return Ok(table) };
        let Some(comments) = self.comments.get() else { return Ok(table) };
        let numbers =
            |of: fn(&(i32, i32)) -> i32| Arc::new(Int32Array::from_iter_values(comments.keys().map(of))) as ArrayRef;
        let texts = Arc::new(StringArray::from_iter_values(comments.values()));
        let columns = vec![numbers(|key| key.0), numbers(|_| OF_TABLES), numbers(|key| key.1), texts];
        Ok(Some(in_memory(RecordBatch::try_new(theirs.schema(), columns)?)?))
    }

    fn table_exist(&self, name: &str) -> bool {
        self.catalog.table_exist(name)
    }
}
