//! The sketches of the built-in tables and views.

use std::any::Any;
use std::sync::Arc;

use datafusion::arrow::array::ArrayRef;
use datafusion::catalog::default_table_source::source_as_provider;
use datafusion::common::DFSchemaRef;
use datafusion::common::tree_node::TreeNode;
use datafusion::logical_expr::{LogicalPlan, TableScan};
use itertools::Itertools;

use super::absent::{Absent, Standing};
use super::advice::LABELS;
use super::amount::{Amount, Term};
use super::checker::{Checked, Checker};
use super::lineage::{Lineage, Tally};
use super::owner::Owner;
use super::sketch::{Column, Role, Sketch, Spread, Values, all_different, positions};
use crate::models::fredi::analysis::Sequence;
use crate::models::fredi::assumptions::choices;
use crate::models::fredi::schema::PackSchema;
use bydegree_core::arrays::{flags, optional_texts};
use bydegree_fold::Cube;
use bydegree_pack::{ALL, Pack, SEA_MODEL, Variant, sectors};
use bydegree_scenario::{DriverTable, ScenarioTable};
use bydegree_sql::built_in::{self, BuiltIn};

/// The views whose cells are listed here. Those that are built on them are read as any query is.
const CELL_VIEWS: [&str; 5] = ["impacts", "interpolated_impacts", "averaged_impacts", "variant_damages", "damages"];

/// The columns of the other tables that are of damages, and those that are of the economy.
const IMPACTS: [&str; 8] = [
    "annual_impacts",
    "physical_impacts",
    "annual_benefits",
    "mortality_impacts",
    "asthma_impacts",
    "deaths",
    "asthma_cases",
    "emergency_visits",
];
const ECONOMY: [&str; 3] = ["pop", "national_pop", "gdp_usd"];

fn has_cells(plan: &LogicalPlan) -> bool {
    let is_of_cells = |step: &LogicalPlan| match step {
        LogicalPlan::TableScan(scan) => CELL_VIEWS.contains(&scan.table_name.table()),
        _ => built_in::view_of(step).is_some_and(|view| CELL_VIEWS.contains(&view.name)),
    };
    plan.exists(|step| Ok(is_of_cells(step))).unwrap_or_default()
}

/// A term for each cell of a view with these columns.
fn cells<'a>(of: Owner<'a>, schema: &DFSchemaRef) -> Vec<Term<'a>> {
    let contents = &*of.pack().contents;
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
            pack: of.number(),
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

/// Whether a table of counted rows lacks each cell.
fn standings<'a>(cells: &[Term<'a>], of: Owner<'a>) -> Vec<Standing<'a>> {
    let variants = &of.pack().contents.variants;
    let counted = variants.iter().filter(|variant| variant.in_total).map(|variant| &variant.sector).collect_vec();
    let chosen = variants.iter().filter(|variant| choices::conditions(of.ensemble, variant).is_some()).collect_vec();
    let absent = |variant: &'a Variant| Absent {
        variant,
        has_sector: counted.contains(&&variant.sector),
        is_assumed: chosen.iter().any(|other| std::ptr::eq(*other, variant)),
    };
    cells
        .iter()
        .map(|cell| Standing { absent: (!cell.variant.in_total).then(|| absent(cell.variant)), asked: None })
        .collect()
}

fn cell_values<'a>(name: &str, cells: &[Term<'a>], standings: &[Standing], pack: &'a Pack) -> Option<Values<'a>> {
    let texts = |label: &dyn Fn(&Term<'a>) -> Option<&'a str>| optional_texts(cells.iter().map(label));
    let real = || cells.iter().zip(standings).map(|(cell, standing)| standing.is_real().then_some(*cell));
    let physical = |cell: &Term<'a>| cell.series.physical_measure.as_ref().map(|_| Term { is_physical: true, ..*cell });
    let year = |cell: &Term| cell.impact_year.map_or(ALL.to_owned(), |year| year.to_string());
    Some(Values::Known(match name {
        "annual_impacts" => return Some(Values::Amounts(real().map(Amount::of).collect())),
        "physical_impacts" => {
            return Some(Values::Amounts(real().map(|cell| Amount::of(cell.as_ref().and_then(physical))).collect()));
        }
        "sector" => texts(&|cell| Some(&cell.variant.sector)),
        "variant" => texts(&|cell| Some(&cell.variant.name)),
        "impact_type" => texts(&|cell| Some(&cell.series.impact_type)),
        "impact_year" => bydegree_core::arrays::texts(cells.iter().map(year)),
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
fn role<'a>(of: Owner<'a>, table: &str, column: &str) -> Role<'a> {
    // These may have years before or after the run's.
    let has_other_years =
        table.starts_with("pack_") || ["annual_inputs", "annual_population", "economy"].contains(&table);
    match (column, of.schema) {
        ("scenario", _) => Role::Scenario(Some(of).filter(|_| !holds_climate(table))),
        (_, Some(schema)) if table == "scenarios" => {
            let scenarios = ScenarioTable::new(&schema.ensemble);
            let parts = scenarios.parts();
            let settles_weight = schema.setting.evenly_weighted.iter().any(|name| name == column);
            Role::OfScenario { parts: parts.contains(&column).then_some(parts.len()), settles_weight }
        }
        ("year", _) if !has_other_years => Role::Year(of.ensemble.first_year()..=of.ensemble.last_year),
        _ => LABELS
            .iter()
            .chain(&["sector_primary"])
            .find(|label| **label == column)
            .map_or(Role::None, |label| Role::Label(of, label)),
    }
}

/// Whether it is a table function whose scenarios are the economies alone.
fn holds_climate(table: &str) -> bool {
    table.ends_with("_by_degree") || table.ends_with("_by_height")
}

impl<'a> Checker<'a> {
    /// A table's sketch, from its name and columns alone.
    fn by_name(&mut self, of: Owner<'a>, table: &str, schema: &DFSchemaRef) -> Checked<Sketch<'a>> {
        let pack = of.pack();
        let cells = if CELL_VIEWS.contains(&table) { Some(cells(of, schema)) } else { None };
        let places = (table == "population").then_some(0..pack.contents.places.len());
        let rows = cells.as_ref().map(Vec::len).or(places.as_ref().map(ExactSizeIterator::len)).unwrap_or(1);
        self.spend(rows)?;
        let mut sketch = Sketch::new(schema, Vec::new(), rows);
        if let Some(cells) = cells.as_ref().filter(|_| table == "damages") {
            sketch.standings = standings(cells, of);
        }
        let is_by_scenario = schema.has_column_with_unqualified_name("scenario");
        let reading = self.new_mark();
        let column = |name: &str| {
            let of_places = || place_values(name, places.clone()?, pack).map(Values::Known);
            let values =
                cells.as_ref().and_then(|cells| cell_values(name, cells, &sketch.standings, pack)).or_else(of_places);
            let values = values
                .unwrap_or_else(|| Values::Unknown(if name == "pop" { all_different(rows) } else { vec![0; rows] }));
            let role = role(of, table, name);
            let spread = match (&values, &role) {
                _ if (table, name) == ("scenario_weights", "weight") => Spread::Weighted,
                (Values::Unknown(_) | Values::Amounts(_), Role::None) if is_by_scenario => Spread::ByScenario,
                _ => Spread::Same,
            };
            let tally =
                IMPACTS.contains(&name).then_some(Tally::Impacts).or(ECONOMY.contains(&name).then_some(Tally::Economy));
            Column { values, role, spread, lineage: Lineage::of_table(reading, name, rows, tally), is_bare_sum: false }
        };
        sketch.columns = schema.fields().iter().map(|field| column(field.name())).collect();
        sketch.has_scenarios = is_by_scenario && of.ensemble.estimated_scenarios() > 1;
        Ok(sketch)
    }

    pub fn view(&mut self, view: BuiltIn, schema: &DFSchemaRef) -> Checked<Sketch<'a>> {
        self.models.fault_of(view.owner, view.name).into_iter().for_each(|fault| self.refuse(fault));
        let Some(of) = self.models.owner(view.owner) else { return Ok(Sketch::unknown(schema)) };
        let has = |name| schema.has_column_with_unqualified_name(name);
        if view.name == "all_but" {
            let scans = built_in::scans(view.plan);
            let runs = scans.iter().find_map(|table| (&**table as &dyn Any).downcast_ref::<Sequence>());
            runs.map(|runs| self.result(runs.first())).transpose()?;
        }
        if CELL_VIEWS.contains(&view.name) || of.schema.is_none() || !has_cells(view.plan) {
            return self.by_name(of, view.name, schema);
        }
        self.lacks_in_total |= self.within.is_none() && has("variant") && !has("in_total");
        let outer = self.within.replace(of);
        let mut sketch = self.sketch(view.plan)?;
        self.within = outer;
        sketch.has_scenarios &=
            !holds_climate(view.name) || of.ensemble.has_several_economies() || of.ensemble.assumed.is_some();
        let reading = self.new_mark();
        let rows = sketch.rows();
        for (column, field) in sketch.columns.iter_mut().zip(schema.fields()) {
            column.role = role(of, view.name, field.name());
            column.is_bare_sum = false;
            let is_plain = column.lineage.is_plain;
            column.lineage =
                Lineage { is_plain, ..Lineage::of_table(reading, field.name(), rows, column.lineage.tally) };
        }
        Ok(Sketch { schema: Arc::clone(schema), ..sketch })
    }

    pub fn scan(&mut self, scan: &TableScan) -> Checked<Sketch<'a>> {
        let name = scan.table_name.table();
        let table = source_as_provider(&scan.source).ok();
        let table = table.as_ref().map(|table| &**table as &dyn Any);
        let cube = table.and_then(|table| table.downcast_ref::<Cube>()).map(|cube| &*cube.space.rows);
        let is_of_model = |of: &Owner| of.schema.is_some_and(|schema| schema.is_built_in(name));
        let of = match cube.or_else(|| table?.downcast_ref::<DriverTable>()) {
            Some(rows) => self.models.with_pack(&rows.ensemble.pack),
            None => self.within.or_else(|| self.schema_of(scan)).filter(is_of_model),
        };
        let sketch = match of {
            Some(of) => self.by_name(of, name, &scan.projected_schema)?,
            None => Sketch::unknown(&scan.projected_schema),
        };
        // A plan that a program has built may have filters or a limit here.
        Ok(if scan.filters.is_empty() && scan.fetch.is_none() { sketch } else { sketch.any_of() })
    }

    fn schema_of(&self, scan: &TableScan) -> Option<Owner<'a>> {
        let schema = self.state.schema_for_ref(scan.table_name.clone()).ok()?;
        self.models.owner(&(&*schema as &dyn Any).downcast_ref::<PackSchema>()?.setting.number.to_string())
    }

    /// Fills in the sketch of a plan that reads no scenarios with its real rows, if they are few.
    pub fn with_rows(&mut self, plan: &LogicalPlan, sketch: Sketch<'a>) -> Checked<Sketch<'a>> {
        let rows = if bydegree_fold::reads_scenarios(plan) || sketch.rows() != 1 { None } else { self.run(plan)? };
        let Some(rows) = rows else { return Ok(sketch) };
        let mut sketch = sketch.take(&positions(vec![0; rows.num_rows()]))?;
        sketch.conditions.fill(0);
        let reading = self.new_mark();
        for ((column, values), field) in sketch.columns.iter_mut().zip(rows.columns()).zip(rows.schema_ref().fields()) {
            column.values = Values::Known(Arc::clone(values));
            column.lineage = Lineage::of_table(reading, field.name(), rows.num_rows(), None);
        }
        Ok(sketch)
    }
}
