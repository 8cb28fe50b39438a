//! The paper's two checks on a set of parameters: what truncation does to a mean, and how near draws come to dividing by zero.

use itertools::Itertools;

use super::distribution::{Distribution, Value};
use super::files::{Parameter, ParameterSet, Shape};
use crate::models::schema::ModelSchema;
use bydegree_core::arrays::{counts, numbers, optional_texts, texts};
use bydegree_core::error::Result;
use bydegree_core::random::Key;

/// Each parameter that is in a denominator, the value that makes it zero, and the denominator.
const DENOMINATORS: [(&str, f64, &str); 13] = [
    ("agtopt", 1.6, "10.24 - 6.4 agtopt"),
    ("roebakercsparameter", 1.0, "1 - roebakercsparameter"),
    ("agtime", 0.0, "agtime"),
    ("dbsta", 0.0, "dbsta"),
    ("lifech4", 0.0, "lifech4"),
    ("lifeco2", 0.0, "lifeco2"),
    ("lifeco3", 0.0, "lifeco3"),
    ("lifeco4", 0.0, "lifeco4"),
    ("lifeco5", 0.0, "lifeco5"),
    ("lifen2o", 0.0, "lifen2o"),
    ("lifesea", 0.0, "lifesea"),
    ("lifesf6", 0.0, "lifesf6"),
    ("valinc", 0.0, "valinc"),
];

/// A parameter's name, the parameter, and one of its cells.
type Cell<'a> = (&'a str, &'a Parameter, usize);

fn cells(set: &ParameterSet) -> impl Iterator<Item = Cell<'_>> {
    let is_listed =
        |(_, parameter): &(_, &Parameter)| !matches!(parameter.shape, Shape::Yearly | Shape::YearlyRegional);
    set.iter()
        .filter(is_listed)
        .flat_map(|(name, parameter)| (0..parameter.cells.len()).map(move |cell| (*name, parameter, cell)))
}

fn uncertain(cell: Cell<'_>) -> Option<(Cell<'_>, &Distribution)> {
    if let Value::Uncertain(distribution) = &cell.1.cells[cell.2] { Some((cell, distribution)) } else { None }
}

fn keys<'a>(cells: impl Iterator<Item = Cell<'a>> + Clone) -> [(&'static str, datafusion::arrow::array::ArrayRef); 2] {
    let region = |(_, parameter, cell): Cell| Some(parameter.shape.label(cell)).filter(|label| !label.is_empty());
    [("parameter", texts(cells.clone().map(|cell| cell.0))), ("region", optional_texts(cells.map(region)))]
}

/// Adds the tables `parameters` and `distributions`.
pub fn add_parameters(set: &ParameterSet, schema: &ModelSchema) -> Result<()> {
    let all = cells(set).collect_vec();
    let best_guess = ("best_guess", numbers(all.iter().map(|(_, parameter, cell)| parameter.get(*cell, None))));
    schema.add_columns("parameters", keys(all.iter().copied()).into_iter().chain([best_guess]))?;
    let rows = cells(set).filter_map(uncertain).collect_vec();
    let column = |name, value: &dyn Fn(&Distribution) -> f64| {
        (name, numbers(rows.iter().map(|row| Some(value(row.1)).filter(|number| number.is_finite()))))
    };
    let from_mean = |sds: f64| {
        move |distribution: &Distribution| match distribution.family {
            super::distribution::Family::Normal { mean, sd } => mean + sds * sd,
            _ => f64::NAN,
        }
    };
    let values = [
        ("distribution", texts(rows.iter().map(|row| row.1.family.name()))),
        column("stated_mean", &|distribution| distribution.family.mean_and_sd().0),
        column("stated_sd", &|distribution| distribution.family.mean_and_sd().1),
        column("low_95", &from_mean(-1.96)),
        column("high_95", &from_mean(1.96)),
        column("min", &|distribution| distribution.min),
        column("max", &|distribution| distribution.max),
        column("share_cut_off", &|distribution| 1.0 - distribution.kept()),
        column("true_mean", &Distribution::true_mean),
        column("true_median", &Distribution::true_median),
    ];
    schema.add_columns("distributions", keys(rows.iter().map(|row| row.0)).into_iter().chain(values))
}

/// Adds the table `denominators`. The draws are the very ones that a run with this seed uses.
pub fn add_denominators(set: &ParameterSet, within: f64, draws: usize, seed: Key, schema: &ModelSchema) -> Result<()> {
    let find = |(cell, distribution)| {
        let (name, ..): Cell = cell;
        DENOMINATORS
            .iter()
            .find(|denominator| denominator.0 == name)
            .map(|(_, zero, formula)| (cell, distribution, *zero, *formula))
    };
    let rows: Vec<(Cell, &Distribution, f64, &str)> = cells(set).filter_map(uncertain).filter_map(find).collect();
    let observe = |((_, parameter, cell), _, zero, _): &(Cell, _, f64, _)| {
        let distances = (1..=draws as u64).map(|draw| (parameter.get(*cell, Some(seed.with(draw))) - zero).abs());
        distances.fold((0, f64::INFINITY), |(near, least), distance| {
            (near + usize::from(distance < within), distance.min(least))
        })
    };
    let observed = rows.iter().map(observe).collect_vec();
    let in_sds = |distribution: &Distribution, zero: f64| {
        let (mean, sd) = distribution.family.mean_and_sd();
        (zero - mean).abs() / sd
    };
    let values = [
        ("denominator", texts(rows.iter().map(|row| row.3))),
        ("zero_at", numbers(rows.iter().map(|row| row.2))),
        ("sds_from_mean", numbers(rows.iter().map(|row| in_sds(row.1, row.2)))),
        ("within", numbers(rows.iter().map(|_| within))),
        ("chance", numbers(rows.iter().map(|row| row.1.chance(row.2 - within, row.2 + within)))),
        ("draws", counts(rows.iter().map(|_| draws))),
        ("draws_within", counts(observed.iter().map(|seen| seen.0))),
        ("nearest", numbers(observed.iter().map(|seen| seen.1))),
    ];
    schema.add_columns("denominators", keys(rows.iter().map(|row| row.0)).into_iter().chain(values))
}
