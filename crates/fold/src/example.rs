//! The cube of two cells that the comments in this folder use, for their tests.

use std::sync::Arc;

use datafusion::arrow::array::StringArray;
use datafusion::arrow::datatypes::{DataType, Field, Schema};
use datafusion::arrow::util::pretty::pretty_format_batches;
use datafusion::error::Result;
use datafusion::execution::SessionStateBuilder;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::logical_expr::{Expr, ident};
use datafusion::physical_optimizer::optimizer::PhysicalOptimizer;
use datafusion::prelude::{SessionConfig, SessionContext};
use itertools::Itertools;

use super::amount::{Amount, Operand};
use super::axis::{Axis, Line, MAIN_AXIS};
use super::cube::{Cell, CellCurve, Cells, Cube, Definition, Factor, Scale, Space};
use super::members::Choice;
use super::operators::OwnOperators;
use super::request::{Measure, Request, Strategy, Total};
use bydegree_core::arrays::batch_of;
use bydegree_scenario::{Column, DriverTable, example};
use bydegree_sql::View;

#[derive(Debug)]
struct RoadsAndRail;

impl Definition for RoadsAndRail {
    fn recipe(&self) -> String {
        String::new()
    }

    fn cells(&self) -> Result<Cells> {
        let cell = |series, lines: [(f64, f64); 3], is_present: [bool; 3]| Cell {
            series,
            place: 0,
            axis: MAIN_AXIS,
            parts: vec![CellCurve { lines: lines.map(|(value, slope)| Line { value, slope }).into(), weights: None }],
            is_present: is_present.into(),
            is_extrapolated: vec![false; 3],
        };
        let roads = cell(0, [(0.0, 0.0), (0.0, 1.0), (2.0, 3.0)], [true, true, true]);
        let rail = cell(1, [(0.0, 0.0), (0.0, 2.0), (0.0, 0.0)], [true, true, false]);
        let labels = batch_of([("name", Arc::new(StringArray::from(vec!["roads", "rail"])) as _)])?;
        Ok(Cells { cells: vec![roads, rail], labels })
    }

    fn scales(&self, _: Amount, series: usize, _: usize) -> Vec<Scale> {
        vec![Scale { factor: Factor::default(), by_year: [[10.0, 1.0][series]; 3].into() }]
    }

    fn column(&self, name: &str) -> Expr {
        if name == "cost" { Amount::Dollars.column() } else { ident(name) }
    }

    fn is_label(&self, name: &str) -> bool {
        name == "name"
    }
}

/// Its one scenario is at 0.5, 1.5 and 3 degrees in 2010, 2011 and 2012.
pub async fn cube() -> Cube {
    static VIEW: View = View::new(None, "costs", "");
    let ensemble = example::ensemble("year,temp_c_conus\n2010,0.5\n2011,1.5\n2012,3\n").await.unwrap();
    let rows = Arc::new(DriverTable::new(&ensemble, 2010..=2012, [("temp_c".to_owned(), Column::TempC)]));
    let axes = vec![Axis::new("temp_c", false, vec![vec![0.0, 2.0]])];
    let space = Space { years: 2010..=2012, axes, rows, pops: Vec::new() };
    let columns = [
        ("scenario", DataType::Int64),
        ("year", DataType::Int32),
        ("name", DataType::Utf8),
        ("cost", DataType::Float64),
    ];
    let schema = Schema::new(columns.map(|(name, data_type)| Field::new(name, data_type, true)).to_vec());
    Cube::new(&VIEW, Arc::new(schema), Arc::new(space), Arc::new(RoadsAndRail))
}

/// The sum over all cells, with no keys.
pub fn sum_of_dollars(strategy: Strategy) -> Request {
    Request {
        choice: Choice::default(),
        areas: None,
        cell_keys: Vec::new(),
        keeps_each_cell: false,
        measures: vec![Measure::unweighted(Total::Sum(Operand { amount: Amount::Dollars, cube: 0 }))],
        row_keys: 0,
        row_weights: 0,
        having: None,
        strategy,
    }
}

/// The lines of a query's result, sorted. In `drivers`, `t` of scenario `n` of 60 is `n` in 2010 and `n + 4` in 2014.
pub async fn answer(query: &str, has_rule: bool) -> String {
    let lines = (1..=60).map(|id| format!("{id},2010,{id}\n{id},2014,{}\n", id + 4)).join("");
    let ensemble = example::ensemble(&format!("scenario,year,temp_c_conus\n{lines}")).await.unwrap();
    let mut rules = PhysicalOptimizer::new().rules;
    rules.splice(1..1, has_rule.then(|| Arc::new(OwnOperators) as _));
    let config =
        SessionConfig::new().with_target_partitions(3).with_batch_size(if query.contains("range") { 999 } else { 7 });
    // A query that says so has little memory, and must spill.
    let room = if query.contains("-- in little memory") { 1 << 20 } else { usize::MAX };
    let runtime = RuntimeEnvBuilder::new().with_memory_limit(if has_rule { room } else { usize::MAX }, 1.0);
    let state = SessionStateBuilder::new().with_config(config).with_default_features();
    let state = state.with_runtime_env(runtime.build_arc().unwrap());
    let context = SessionContext::new_with_state(state.with_physical_optimizer_rules(rules).build());
    bydegree_functions::register(&context);
    let table = DriverTable::new(&ensemble, 2010..=2014, [("t".to_owned(), Column::TempC)]);
    context.register_table("drivers", Arc::new(table)).unwrap();
    let batches = context.sql(query).await.unwrap().collect().await.unwrap();
    let filled = batches.into_iter().filter(|batch| batch.num_rows() > 0).collect_vec();
    pretty_format_batches(&filled).unwrap().to_string().lines().sorted().join("\n")
}

/// Our rule puts an operator into each query's plan, and changes no answer.
pub async fn assert_answers_stay(operator: &str, queries: &[impl AsRef<str>]) {
    for query in queries.iter().map(AsRef::as_ref) {
        assert!(answer(&format!("EXPLAIN {query}"), true).await.contains(operator), "{query}");
        assert_eq!(answer(query, true).await, answer(query, false).await, "{query}");
    }
}
