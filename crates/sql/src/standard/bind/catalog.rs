//! The tables, functions and types that one statement may name.

use std::collections::HashMap;
use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, Field, FieldRef, SchemaRef};
use datafusion::catalog::TableFunctionArgs;
use datafusion::catalog::cte_worktable::CteWorkTable;
use datafusion::common::file_options::file_type::FileType;
use datafusion::common::{DFSchema, ResolvedTableReference, TableReference, plan_datafusion_err};
use datafusion::config::ConfigOptions;
use datafusion::datasource::file_format::format_as_file_type;
use datafusion::datasource::{ViewTable, provider_as_source};
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::planner::{ContextProvider, ExprPlanner, TypePlanner};
use datafusion::logical_expr::simplify::SimplifyContext;
use datafusion::logical_expr::{AggregateUDF, Expr, HigherOrderUDF, LogicalPlan, ScalarUDF, TableSource, WindowUDF};
use datafusion::optimizer::simplify_expressions::ExprSimplifier;
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast::{self, ExactNumberInfo};

use crate::standard::numbers;

/// How a session's configuration holds the names of further types.
#[derive(Debug)]
pub struct OtherTypes(pub Arc<dyn TypePlanner>);

#[derive(Debug)]
struct Types(Option<Arc<OtherTypes>>);

impl TypePlanner for Types {
    fn plan_type_field(&self, name: &ast::DataType) -> Result<Option<FieldRef>> {
        match (name, &self.0) {
            // As in PostgreSQL. Seven digits are too few for dollars.
            (ast::DataType::Float(ExactNumberInfo::None | ExactNumberInfo::Precision(25..)), _) => {
                Ok(Some(Arc::new(Field::new("", DataType::Float64, true))))
            }
            (_, Some(others)) => others.0.plan_type_field(name),
            (_, None) => Ok(None),
        }
    }
}

pub struct Catalog<'a> {
    pub state: &'a SessionState,
    options: Arc<ConfigOptions>,
    tables: HashMap<ResolvedTableReference, Arc<dyn TableSource>>,
}

impl<'a> Catalog<'a> {
    pub async fn of(state: &'a SessionState, statement: &Statement) -> Result<Self> {
        let mut catalog = Self { state, options: Arc::clone(state.config_options()), tables: HashMap::new() };
        for name in state.resolve_table_references(statement)? {
            let name = catalog.resolve(name);
            if let Ok(schema) = state.schema_for_ref(name.clone())
                && let Some(table) = schema.table(&name.table).await?
            {
                catalog.tables.insert(name, provider_as_source(table));
            }
        }
        Ok(catalog)
    }

    fn resolve(&self, name: TableReference) -> ResolvedTableReference {
        name.resolve(&self.options.catalog.default_catalog, &self.options.catalog.default_schema)
    }

    /// Makes a plan a table, which keeps its order.
    pub fn add(&mut self, name: &str, plan: LogicalPlan) {
        Arc::make_mut(&mut self.options).sql_parser.enable_subquery_sort_elimination = false;
        let table = provider_as_source(Arc::new(ViewTable::new(plan, None)));
        self.tables.insert(self.resolve(TableReference::bare(name)), table);
    }

    /// An expression that reads no column, worked out as far as it can be.
    pub fn constant(&self, expr: Expr) -> Result<Expr> {
        let context = SimplifyContext::builder()
            .with_config_options(Arc::clone(&self.options))
            .with_query_execution_start_time(self.state.execution_props().query_execution_start_time);
        let (simplifier, schema) = (ExprSimplifier::new(context.build()), DFSchema::empty());
        simplifier.simplify(numbers::exact(simplifier.coerce(expr, &schema)?, &schema)?)
    }
}

impl ContextProvider for Catalog<'_> {
    fn get_table_source(&self, name: TableReference) -> Result<Arc<dyn TableSource>> {
        let name = self.resolve(name);
        self.tables.get(&name).cloned().ok_or_else(|| plan_datafusion_err!("table '{name}' not found"))
    }

    fn get_table_function_source(&self, name: &str, args: Vec<Expr>) -> Result<Arc<dyn TableSource>> {
        let function = self.state.table_functions().get(name);
        let function = function.ok_or_else(|| plan_datafusion_err!("table function '{name}' not found"))?;
        Ok(provider_as_source(function.create_table_provider_with_args(TableFunctionArgs::new(&args, self.state))?))
    }

    fn create_cte_work_table(&self, name: &str, schema: SchemaRef) -> Result<Arc<dyn TableSource>> {
        Ok(provider_as_source(Arc::new(CteWorkTable::new(name, schema))))
    }

    fn get_file_type(&self, extension: &str) -> Result<Arc<dyn FileType>> {
        let format = self.state.get_file_format_factory(extension);
        format.map(format_as_file_type).ok_or_else(|| plan_datafusion_err!("there is no format {extension}"))
    }

    fn get_expr_planners(&self) -> &[Arc<dyn ExprPlanner>] {
        self.state.expr_planners()
    }

    fn get_type_planner(&self) -> Option<Arc<dyn TypePlanner>> {
        Some(Arc::new(Types(self.state.config().get_extension())))
    }

    fn get_function_meta(&self, name: &str) -> Option<Arc<ScalarUDF>> {
        self.state.scalar_functions().get(name).cloned()
    }

    fn get_higher_order_meta(&self, name: &str) -> Option<Arc<HigherOrderUDF>> {
        self.state.higher_order_functions().get(name).cloned()
    }

    fn get_aggregate_meta(&self, name: &str) -> Option<Arc<AggregateUDF>> {
        self.state.aggregate_functions().get(name).cloned()
    }

    fn get_window_meta(&self, name: &str) -> Option<Arc<WindowUDF>> {
        self.state.window_functions().get(name).cloned()
    }

    fn get_variable_type(&self, _: &[String]) -> Option<DataType> {
        None
    }

    fn options(&self) -> &ConfigOptions {
        &self.options
    }

    fn udf_names(&self) -> Vec<String> {
        self.state.scalar_functions().keys().cloned().collect()
    }

    fn higher_order_function_names(&self) -> Vec<String> {
        self.state.higher_order_functions().keys().cloned().collect()
    }

    fn udaf_names(&self) -> Vec<String> {
        self.state.aggregate_functions().keys().cloned().collect()
    }

    fn udwf_names(&self) -> Vec<String> {
        self.state.window_functions().keys().cloned().collect()
    }
}
