//! Checks a table function's arguments, and puts them into its query.

use std::sync::Arc;

use datafusion::arrow::datatypes::DataType;
use datafusion::catalog::view::ViewTable;
use datafusion::catalog::{TableFunctionArgs, TableFunctionImpl, TableProvider};
use datafusion::common::{ScalarValue, plan_datafusion_err, plan_err};
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::{Expr, LogicalPlan};
use itertools::Itertools;

use super::call::{Call, plan};
use super::{all_but, fixed_climate, lent_economy, rates, tail, variance};
use crate::models::fredi::schema::PackSchema;
use ArgumentType::{Choice, Choices, Flag, Id, Name, Number, Numbers, Positive, Rate, Reference, Share, Text, Year};
use bydegree_pack::FIRST_YEAR;
use bydegree_sql::{View, bind, built_in, float, view};

#[derive(Debug, Clone, Copy)]
enum ArgumentType {
    Number,
    Positive,
    /// A fraction a year.
    Rate,
    /// Of the scenarios.
    Share,
    /// A year of the run.
    Year,
    Flag,
    /// A scenario's id.
    Id,
    /// That, or a pathway's name, as it is and not as SQL.
    Reference,
    /// A table's or column's name, as text.
    Name,
    Choice(&'static [&'static str]),
    /// One or more of them, with commas.
    Choices(&'static [&'static str]),
    Text,
    Numbers,
}

/// Its name, kind and default.
type Parameter = (&'static str, ArgumentType, Option<&'static str>);
type Planner = fn(&Call, &SessionState) -> Result<LogicalPlan>;

#[derive(Debug)]
pub struct Template {
    pub view: View,
    parameters: &'static [Parameter],
    plan: Planner,
}

const SOURCE: Parameter = ("source", Name, None);
const PULSE_YEAR: Parameter = ("pulse_year", Year, None);
const TONNES: Parameter = ("tonnes", Positive, None);
const RHO: Parameter = ("rho", Rate, Some(rates::OWN));
const ETA: Parameter = ("eta", Number, Some("0"));
const BOUND: Parameter = ("bound_by_gdp", Flag, Some("false"));
const BY_DEGREE: &[Parameter] =
    &[("year", Year, None), ("scale", Choice(&["conus", "global"]), Some("conus")), ("levels", Numbers, Some(""))];
const BY_HEIGHT: &[Parameter] = &[("year", Year, None), ("levels", Numbers, Some("25,50,75,100"))];
const PART: Parameter = ("part", Choices(&["sector", "region", "state", "impact_type", "model_type"]), None);
const MEASURE: Parameter = ("measure", Choice(&["annual_impacts", "gdp_share", "per_person"]), Some("annual_impacts"));

const fn as_written(view: View, parameters: &'static [Parameter]) -> Template {
    Template { view, parameters, plan: |call, state| plan(state, &call.sql) }
}

pub static TEMPLATES: &[Template] = &[
    Template {
        view: view!("analysis", "benefits"),
        parameters: &[("reference", Id, None)],
        plan: lent_economy::benefits,
    },
    Template {
        view: view!("analysis", "damages_in_economy_of"),
        parameters: &[("reference", Reference, None)],
        plan: lent_economy::damages,
    },
    Template {
        view: view!("analysis", "variant_damages_in_economy_of"),
        parameters: &[("reference", Reference, None)],
        plan: lent_economy::damages,
    },
    Template { view: view!("analysis", "impacts_by_degree"), parameters: BY_DEGREE, plan: fixed_climate::with_range },
    Template { view: view!("analysis", "damages_by_degree"), parameters: BY_DEGREE, plan: fixed_climate::by_degree },
    Template { view: view!("analysis", "models_by_degree"), parameters: BY_DEGREE, plan: fixed_climate::by_degree },
    Template { view: view!("analysis", "damages_by_height"), parameters: BY_HEIGHT, plan: fixed_climate::by_height },
    Template {
        view: view!("analysis", "variant_damages_by_degree"),
        parameters: BY_DEGREE,
        plan: fixed_climate::by_degree,
    },
    Template {
        view: view!("analysis", "variant_damages_by_height"),
        parameters: BY_HEIGHT,
        plan: fixed_climate::by_height,
    },
    as_written(view!("analysis", "chance_above"), &[("threshold", Number, None), MEASURE]),
    Template { view: view!("analysis", "npd"), parameters: &[PULSE_YEAR, TONNES, RHO, ETA, BOUND], plan: of_pulse },
    Template {
        view: view!("analysis", "npd_by"),
        parameters: &[PART, PULSE_YEAR, TONNES, RHO, ETA, BOUND],
        plan: of_pulse,
    },
    Template {
        view: view!("analysis", "present_damages"),
        parameters: &[SOURCE, PULSE_YEAR, TONNES, RHO, ETA, BOUND],
        plan: rates::discounted,
    },
    as_written(view!("analysis", "bounded_damages"), &[SOURCE, PULSE_YEAR, BOUND]),
    Template { view: view!("analysis", "all_but"), parameters: &[("query", Text, None)], plan: all_but::by_sector },
    Template {
        view: view!("analysis", "ozone_npd"),
        parameters: &[PULSE_YEAR, TONNES, RHO, ETA, BOUND],
        plan: of_pulse,
    },
    Template {
        view: view!("analysis", "present_benefits"),
        parameters: &[("rate", Rate, None), ("base_year", Year, None)],
        plan: rates::discounted,
    },
    Template {
        view: view!("analysis", "tail_profile"),
        parameters: &[("query", Text, None), ("parts", Text, Some("")), ("p", Share, Some("0.05"))],
        plan: tail::profile,
    },
    Template {
        view: view!("analysis", "variance_shares"),
        parameters: &[("query", Text, None), ("parts", Text, Some(""))],
        plan: variance::shares,
    },
];

fn number(value: &ScalarValue) -> Option<f64> {
    match value.cast_to(&DataType::Float64) {
        Ok(ScalarValue::Float64(number)) if value.data_type().is_numeric() => {
            number.filter(|number| number.is_finite())
        }
        _ => None,
    }
}

fn some_of(list: Option<&str>, choices: &[&str]) -> Option<String> {
    let items = list?.split(',').map(str::trim).unique().collect_vec();
    items.iter().all(|item| choices.contains(item)).then(|| items.join(", "))
}

/// The year and the tonnes of the pulse that a schema's emissions were run with.
fn own_pulse(schema: &PackSchema) -> Option<(i32, f64)> {
    schema.arm("pulse")?.ensemble.simulation()?.added_pulse()
}

/// Plans a call as it is written, unless it states another pulse than the one that was run.
fn of_pulse(call: &Call, state: &SessionState) -> Result<LogicalPlan> {
    let schema = PackSchema::default_of(state)?;
    if let Some((year, tonnes)) = own_pulse(&schema)
        && [call.argument("pulse_year"), call.argument("tonnes")] != [&year.to_string(), &float(tonnes)]
    {
        schema.ensemble.notes.stop(format!(
            "the pulse that was run is {tonnes:e} tonnes in {year}, but npd was given another size or year, so its result is not \
             for one tonne in that year. Write npd({year}, {tonnes:e}, ...), or run another with --pulse-year and --pulse-tonnes"
        ))?;
    }
    let asked = call.argument("pulse_year");
    if let Some(parted) =
        schema.setting.pulse_seen_in.filter(|parted| asked.parse().is_ok_and(|year: i32| year > *parted))
    {
        schema.ensemble.notes.stop(format!(
            "the temperatures of --pulse already differ from the others in {parted}, so their pulse was not in {asked}, and its \
             earlier damages would be lost. Give the year in which it was emitted, which is {parted} or before"
        ))?;
    }
    rates::discounted(call, state)
}

impl Template {
    /// How it is called, such as `npd(pulse_year, tonnes, rho[, eta][, bound_by_gdp])`.
    pub fn syntax(&self) -> String {
        let (required, optional): (Vec<&Parameter>, Vec<_>) =
            self.parameters.iter().partition(|parameter| parameter.2.is_none());
        format!(
            "{}({}{})",
            self.view.name,
            required.iter().map(|parameter| parameter.0).join(", "),
            optional.iter().map(|parameter| format!("[, {}]", parameter.0)).join("")
        )
    }

    /// A value that each argument can take, with which to learn the function's columns before the real ones are known.
    pub fn examples(&self, state: &SessionState) -> Vec<Option<ScalarValue>> {
        (0..self.parameters.len()).map(|position| self.example(position, state)).collect()
    }

    fn example(&self, position: usize, state: &SessionState) -> Option<ScalarValue> {
        let (name, kind, _) = *self.parameters.get(position)?;
        let pulse = PackSchema::default_of(state).ok().and_then(|schema| own_pulse(&schema));
        Some(match kind {
            Year if let Some((year, _)) = pulse.filter(|_| name == PULSE_YEAR.0) => year.into(),
            Positive if let Some((_, tonnes)) = pulse => tonnes.into(),
            Number | Positive => 1.0_f64.into(),
            Rate => 0.0_f64.into(),
            Share => 0.5_f64.into(),
            Year => FIRST_YEAR.into(),
            Flag => false.into(),
            Id | Reference => PackSchema::default_of(state).ok()?.ensemble.some_id()?,
            Name => "pulse_totals".into(),
            Choice(choices) | Choices(choices) => choices[0].into(),
            Text => "SELECT 1".into(),
            Numbers => ScalarValue::List(ScalarValue::new_list_nullable(&[1.0_f64.into()], &DataType::Float64)),
        })
    }

    fn argument(&self, (name, kind, _): Parameter, given: &ScalarValue, state: &SessionState) -> Result<String> {
        let text = given.try_as_str().flatten();
        let last_year = PackSchema::default_of(state).map_or(i32::MAX, |schema| schema.ensemble.last_year);
        let (value, wanted) = match kind {
            _ if given.is_null() && [RHO.0, ETA.0, "rate"].contains(&name) => return Ok(rates::OWN.into()),
            Share => (
                number(given).filter(|share| *share > 0.0 && *share < 1.0).map(|share| share.to_string()),
                "a fraction between 0 and 1: write 0.05 for the worst 5%".into(),
            ),
            Number => (number(given).map(float), "a number".to_owned()),
            Positive => (number(given).filter(|number| *number > 0.0).map(float), "a number above zero".into()),
            Rate => (
                number(given).filter(|rate| rate.abs() < 1.0).map(float),
                "a fraction between -1 and 1: write 0.02 for 2%".into(),
            ),
            Year => {
                let year = number(given)
                    .filter(|year| year.fract() == 0.0 && (FIRST_YEAR..=last_year).contains(&(*year as i32)));
                (
                    year.map(|year| year.to_string()),
                    format!("a year from {FIRST_YEAR} to {last_year}; --max-year sets the last"),
                )
            }
            Flag => (matches!(given, ScalarValue::Boolean(Some(_))).then(|| given.to_string()), "true or false".into()),
            Id => (
                PackSchema::default_of(state)?.ensemble.literal(&given.to_string()),
                "the id of one of the scenarios".into(),
            ),
            Reference => ((!given.is_null()).then(|| given.to_string()), "a scenario's id or a pathway".into()),
            Name => (
                text.filter(|name| name.chars().all(|c| c.is_alphanumeric() || "_.".contains(c))).map(str::to_owned),
                "a table's name, in quotes".into(),
            ),
            Choice(choices) => (
                text.filter(|text| choices.contains(text)).map(str::to_owned),
                format!("one of '{}'", choices.join("', '")),
            ),
            Choices(choices) => {
                (some_of(text, choices), format!("one of '{}', or several with commas", choices.join("', '")))
            }
            Text => (text.map(str::to_owned), "text, in quotes".into()),
            Numbers => {
                let items = if let ScalarValue::List(list) = given {
                    ScalarValue::convert_array_to_scalar_vec(list.as_ref())?.into_iter().flatten().flatten().collect()
                } else {
                    vec![given.clone()]
                };
                let numbers = items
                    .iter()
                    .map(number)
                    .collect::<Option<Vec<_>>>()
                    .filter(|numbers| (1..=100).contains(&numbers.len()));
                (
                    numbers.map(|numbers| numbers.iter().join(",")),
                    "a list of up to 100 numbers, such as [1.5, 2]".into(),
                )
            }
        };
        value.ok_or_else(|| plan_datafusion_err!("{}: {name} is {given}, but must be {wanted}", self.syntax()))
    }
}

impl TableFunctionImpl for &'static Template {
    fn call_with_args(&self, args: TableFunctionArgs) -> Result<Arc<dyn TableProvider>> {
        let Some(state) = args
            .session()
            .as_any()
            .downcast_ref::<SessionState>()
            .filter(|_| args.exprs().len() <= self.parameters.len())
        else {
            return plan_err!("the call must be {}", self.syntax());
        };
        if let Ok(schema) = PackSchema::default_of(state) {
            schema.setting.usage.begin()?;
        }
        let mut arguments = Vec::<(_, String)>::new();
        for (index, parameter) in self.parameters.iter().enumerate() {
            // A scenario's own rho goes with its own eta.
            let follows_own = arguments.last().is_some_and(|(name, value)| *name == RHO.0 && value == rates::OWN);
            arguments.push((
                parameter.0,
                match (args.exprs().get(index), parameter.2) {
                    (Some(Expr::Literal(given, _)), _) => self.argument(*parameter, given, state)?,
                    (None, _) if follows_own => rates::OWN.to_owned(),
                    (None, Some(default)) => default.to_owned(),
                    _ => return plan_err!("the call must be {}, with constants", self.syntax()),
                },
            ));
        }
        let code = self.view.sql.lines().filter(|line| !line.trim_start().starts_with("--")).join("\n");
        let call = Call { sql: bind(&code, &arguments), arguments };
        let pack = PackSchema::default_of(state).map_or(0, |schema| schema.setting.number);
        Ok(Arc::new(ViewTable::new(built_in::as_view((self.plan)(&call, state)?, pack, self.view.name)?, None)))
    }
}
