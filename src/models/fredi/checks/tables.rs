//! The sketches of the built-in tables and views.

use std::any::Any;
use std::sync::Arc;

use datafusion::arrow::array::ArrayRef;
use datafusion::catalog::default_table_source::source_as_provider;
use datafusion::common::DFSchemaRef;
use datafusion::common::tree_node::TreeNode;
use datafusion::logical_expr::{LogicalPlan, TableScan};
use itertools::Itertools;

use super::advice::LABELS;
use super::amount::{Amount, Term};
use super::checker::{Checked, Checker};
use super::sketch::{Column, Role, Sketch, Spread, Values, positions};
use crate::arrays::{flags, optional_texts};
use crate::fold::Cube;
use crate::models::fredi::analysis::Sequence;
use crate::models::fredi::schema::PackSchema;
use crate::pack::{ALL, FIRST_YEAR, Pack, SEA_MODEL, sectors};
use crate::scenario::DriverTable;
use crate::sql::built_in::{self, BuiltIn};

/// The views whose cells are listed here. Those that are built on them are read as any query is.
const CELL_VIEWS: [&str; 5] = ["impacts", "interpolated_impacts", "averaged_impacts", "variant_damages", "damages"];

fn has_cells(plan: &LogicalPlan) -> bool {
    let is_of_cells = |step: &LogicalPlan| match step {
        LogicalPlan::TableScan(scan) => CELL_VIEWS.contains(&scan.table_name.table()),
        _ => built_in::view_of(step).is_some_and(|view| CELL_VIEWS.contains(&view.name)),
    };
    plan.exists(|step| Ok(is_of_cells(step))).unwrap_or_default()
}

/// A term for each cell of a view with these columns.
fn cells<'a>(of: &'a PackSchema, schema: &DFSchemaRef) -> Vec<Term<'a>> {
    let contents = &*of.ensemble.pack.contents;
    let [by_model, by_year] = ["model", "impact_year"].map(|name| schema.has_column_with_unqualified_name(name));
    let by_degree = contents.curves.iter().map(|curve| (curve.series, curve.place, &*curve.model, curve.impact_year));
    let by_height = contents.sea_curves.iter().map(|curve| (curve.series, curve.place, SEA_MODEL, None));
    let subjects = contents.variants.iter().map(|variant| sectors::subject(&variant.sector)).collect_vec();
    let keys = by_degree.chain(by_height);
    let keys =
        keys.map(|(series, place, model, year)| (series, place, by_model.then_some(model), year.filter(|_| by_year)));
    let term = |(series, place, model, impact_year): (usize, _, _, _)| {
        let series = &contents.series[series];
        Term {
            pack: of.setting.number,
            variant: &contents.variants[series.variant],
            series,
            subject: subjects[series.variant],
            place,
            model,
            impact_year,
            is_physical: false,
            factor: 1.0,
            unknowns: 0,
            is_settled: Default::default(),
        }
    };
    keys.sorted_unstable().dedup().map(term).collect()
}

fn cell_values<'a>(name: &str, cells: &[Term<'a>], pack: &'a Pack) -> Option<Values<'a>> {
    let texts = |label: &dyn Fn(&Term<'a>) -> Option<&'a str>| optional_texts(cells.iter().map(label));
    let physical = |cell: &Term<'a>| cell.series.physical_measure.as_ref().map(|_| Term { is_physical: true, ..*cell });
    let year = |cell: &Term| cell.impact_year.map_or(ALL.to_owned(), |year| year.to_string());
    Some(Values::Known(match name {
        "annual_impacts" => return Some(Values::Amounts(cells.iter().map(|cell| Amount::of([*cell])).collect())),
        "physical_impacts" => return Some(Values::Amounts(cells.iter().map(physical).map(Amount::of).collect())),
        "sector" => texts(&|cell| Some(&cell.variant.sector)),
        "variant" => texts(&|cell| Some(&cell.variant.name)),
        "impact_type" => texts(&|cell| Some(&cell.series.impact_type)),
        "impact_year" => crate::arrays::texts(cells.iter().map(year)),
        "model" => texts(&|cell| cell.model),
        "model_type" => texts(&|cell| Some(cell.series.model_type())),
        "physical_measure" => texts(&|cell| cell.series.physical_measure.as_deref()),
        "sector_primary" => flags(cells.iter().map(|cell| cell.variant.sector_primary)),
        "in_total" => flags(cells.iter().map(|cell| cell.variant.in_total)),
        _ => place_values(name, cells.iter().map(|cell| cell.place), pack)?,
    }))
}

fn place_values(name: &str, places: impl Iterator<Item = usize>, pack: &Pack) -> Option<ArrayRef> {
    let places = places.map(|place| &pack.contents.places[place]);
    match name {
        "region" => Some(optional_texts(places.map(|place| Some(&place.region)))),
        "state" => Some(optional_texts(places.map(|place| place.state.as_ref()))),
        _ => None,
    }
}

/// What a column of a built-in table is, by their names.
fn role<'a>(of: &'a PackSchema, table: &str, column: &str) -> Role<'a> {
    // These may have years before or after the run's.
    let has_other_years =
        table.starts_with("pack_") || ["annual_inputs", "annual_population", "economy"].contains(&table);
    match column {
        "scenario" => Role::Scenario(of),
        "year" if !has_other_years => Role::Year(FIRST_YEAR..=of.ensemble.last_year),
        _ => LABELS.iter().find(|label| **label == column).map_or(Role::None, |label| Role::Label(of, label)),
    }
}

impl<'a> Checker<'a> {
    /// A table's sketch, from its name and columns alone.
    fn by_name(&mut self, of: &'a PackSchema, table: &str, schema: &DFSchemaRef) -> Checked<Sketch<'a>> {
        let pack = &of.ensemble.pack;
        let cells = if CELL_VIEWS.contains(&table) { Some(cells(of, schema)) } else { None };
        let places = (table == "population").then_some(0..pack.contents.places.len());
        let rows = cells.as_ref().map(Vec::len).or(places.as_ref().map(ExactSizeIterator::len)).unwrap_or(1);
        self.spend(rows)?;
        let has_scenarios = schema.has_column_with_unqualified_name("scenario");
        let column = |name: &str| {
            let of_places = || place_values(name, places.clone()?, pack).map(Values::Known);
            let values = cells.as_ref().and_then(|cells| cell_values(name, cells, pack)).or_else(of_places);
            let values = values.unwrap_or_else(|| Values::Unknown(vec![0; rows]));
            let role = role(of, table, name);
            let spread = match (&values, &role) {
                _ if (table, name) == ("scenario_weights", "weight") => Spread::Weighted,
                (Values::Unknown(_) | Values::Amounts(_), Role::None) if has_scenarios => Spread::ByScenario,
                _ => Spread::Same,
            };
            Column { values, role, spread }
        };
        let columns = schema.fields().iter().map(|field| column(field.name())).collect();
        Ok(Sketch { schema: Arc::clone(schema), columns, conditions: vec![0; rows], has_scenarios })
    }

    pub fn view(&mut self, view: BuiltIn, schema: &DFSchemaRef) -> Checked<Sketch<'a>> {
        let Some(of) = view.owner.parse().ok().and_then(|number| self.packs.numbered(number)) else {
            return Ok(Sketch::unknown(schema));
        };
        let has = |name| schema.has_column_with_unqualified_name(name);
        if view.name == "all_but" {
            let scans = built_in::scans(view.plan);
            let runs = scans.iter().find_map(|table| (&**table as &dyn Any).downcast_ref::<Sequence>());
            runs.map(|runs| self.result(runs.first())).transpose()?;
        }
        if CELL_VIEWS.contains(&view.name) || !has_cells(view.plan) {
            return self.by_name(of, view.name, schema);
        }
        self.lacks_in_total |= self.within.is_none() && has("variant") && !has("in_total");
        let outer = self.within.replace(of);
        let mut sketch = self.sketch(view.plan)?;
        self.within = outer;
        for (column, field) in sketch.columns.iter_mut().zip(schema.fields()) {
            column.role = role(of, view.name, field.name());
        }
        Ok(Sketch { schema: Arc::clone(schema), ..sketch })
    }

    pub fn scan(&mut self, scan: &TableScan) -> Checked<Sketch<'a>> {
        let name = scan.table_name.table();
        let table = source_as_provider(&scan.source).ok();
        let table = table.as_ref().map(|table| &**table as &dyn Any);
        let cube = table.and_then(|table| table.downcast_ref::<Cube>()).map(|cube| &*cube.space.rows);
        let of = match cube.or_else(|| table?.downcast_ref::<DriverTable>()) {
            Some(rows) => self.packs.with_pack(&rows.ensemble.pack),
            None => self.within.or_else(|| self.schema_of(scan)).filter(|of| of.is_of_model(name)),
        };
        let sketch = match of {
            Some(of) => self.by_name(of, name, &scan.projected_schema)?,
            None => Sketch::unknown(&scan.projected_schema),
        };
        // A plan that a program has built may have filters or a limit here.
        Ok(if scan.filters.is_empty() && scan.fetch.is_none() { sketch } else { sketch.any_of() })
    }

    fn schema_of(&self, scan: &TableScan) -> Option<&'a PackSchema> {
        let schema = self.state.schema_for_ref(scan.table_name.clone()).ok()?;
        self.packs.numbered((&*schema as &dyn Any).downcast_ref::<PackSchema>()?.setting.number)
    }

    /// Fills in the sketch of a plan that reads no scenarios with its real rows, if they are few.
    pub fn with_rows(&mut self, plan: &LogicalPlan, sketch: Sketch<'a>) -> Checked<Sketch<'a>> {
        let rows = if crate::fold::reads_scenarios(plan) || sketch.rows() != 1 { None } else { self.run(plan)? };
        let Some(rows) = rows else { return Ok(sketch) };
        let mut sketch = sketch.take(&positions(vec![0; rows.num_rows()]))?;
        sketch.conditions.fill(0);
        for (column, values) in sketch.columns.iter_mut().zip(rows.columns()) {
            column.values = Values::Known(Arc::clone(values));
        }
        Ok(sketch)
    }
}
