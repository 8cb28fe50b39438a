//! Ackerman and Munitz's experiments, run on the Working Group's FUND 3.8, beside the figures that they print for 3.5.

use std::num::NonZeroU32;

use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::datatypes::{Float64Type, Int64Type};
use itertools::Itertools;

use super::inputs::{Agriculture, FundInputs, Task};
use super::social_costs::open_runs;
use crate::arrays::{counts, numbers, texts};
use crate::error::Result;
use crate::models::host::Host;
use crate::models::schema::ModelSchema;

const DRAWS: NonZeroU32 = NonZeroU32::new(1000).expect("above zero");
const TOTAL: &str = "total";
const PARTS: [&str; 7] = [
    TOTAL,
    "agriculture",
    "cooling and heating",
    "12 other categories",
    "fertilization",
    "optimum temperature",
    "adjustment rate",
];

/// In 2007 dollars a tonne of CO2. The whole numbers are as the text rounds them; its charts' own are not printed.
const PRINTED: [(&str, &str, f64); 13] = [
    ("Best guess", TOTAL, 11.19),
    ("Monte Carlo", TOTAL, 5.85),
    ("Monte Carlo", "agriculture", -6.0),
    ("Monte Carlo", "cooling and heating", 8.0),
    ("Monte Carlo", "12 other categories", 4.0),
    ("Monte Carlo", "fertilization", -14.0),
    ("Effect of uncertainty", TOTAL, -5.34),
    ("DICE damages", TOTAL, 31.0),
    ("Equation 2", TOTAL, 5.85),
    ("Equation 2, optimum fixed", TOTAL, 16.21),
    ("Equation 3, best guess", TOTAL, 11.68),
    ("Equation 3", TOTAL, 17.98),
    ("Fertilization fixed", TOTAL, 21.60),
];

/// A part's mean, standard error and median, and the draws that failed.
type Outcome = ([Option<f64>; 3], usize);

type Change<'a> = dyn Fn(&mut FundInputs) + Sync + 'a;

fn outcome(summary: &RecordBatch, part: &str) -> Outcome {
    let row = summary["part"].as_string_view().iter().position(|name| name == Some(part));
    let number = |name: &str| summary[name].as_primitive::<Float64Type>().iter().nth(row?)?;
    let failed = row.map_or(0, |row| summary["failed"].as_primitive::<Int64Type>().value(row));
    (["mean", "standard_error", "median"].map(number), failed as usize)
}

/// Adds the table `experiments`. All of them share their random numbers.
pub async fn add(given: &FundInputs, schema: &ModelSchema, host: &Host<'_>) -> Result<()> {
    let usual = FundInputs { iwg: true, draws: given.draws.or(Some(DRAWS)), task: Task::Run, ..given.clone() };
    let run = async |change: &Change<'_>| {
        let mut inputs = usual.clone();
        change(&mut inputs);
        open_runs(&inputs, host).await?.rows("SELECT * FROM paper_parts").await
    };
    let best = run(&|inputs| inputs.draws = None).await?;
    let drawn = run(&|_| {}).await?;
    let effect = |part| {
        let ([mean, error, median], failed) = outcome(&drawn, part);
        let ([guess, ..], _) = outcome(&best, part);
        let less = |value: Option<f64>| Some(value? - guess?);
        ([less(mean), error, less(median)], failed)
    };
    let mut rows = PARTS.iter().map(|part| ("Best guess", *part, outcome(&best, part))).collect_vec();
    rows.extend(PARTS.map(|part| ("Monte Carlo", part, outcome(&drawn, part))));
    rows.extend(PARTS.map(|part| ("Effect of uncertainty", part, effect(part))));
    rows.push(("DICE damages", TOTAL, outcome(&drawn, "dice")));
    let two = Some(Agriculture::Equation2);
    let three = Some(Agriculture::Equation3);
    let others: [(_, &Change); 5] = [
        ("Equation 2", &|inputs| inputs.agriculture = two),
        ("Equation 2, optimum fixed", &|inputs| (inputs.agriculture, inputs.fix_optimum) = (two, true)),
        ("Equation 3, best guess", &|inputs| (inputs.agriculture, inputs.draws) = (three, None)),
        ("Equation 3", &|inputs| inputs.agriculture = three),
        ("Fertilization fixed", &|inputs| inputs.fix_fertilization = true),
    ];
    for (name, change) in others {
        rows.push((name, TOTAL, outcome(&run(change).await?, TOTAL)));
    }
    let printed = |name, part| PRINTED.iter().find(|row| (row.0, row.1) == (name, part)).map(|row| row.2);
    let column = |name, index: usize| (name, numbers(rows.iter().map(|row| row.2.0[index])));
    let columns = [
        ("experiment", texts(rows.iter().map(|row| row.0))),
        ("part", texts(rows.iter().map(|row| row.1))),
        ("paper", numbers(rows.iter().map(|row| printed(row.0, row.1)))),
        column("social_cost", 0),
        column("standard_error", 1),
        column("median", 2),
        ("failed", counts(rows.iter().map(|row| row.2.1))),
    ];
    host.notes().note("fund 3.5", || "the paper used FUND 3.5, which is not available. These runs are of 3.8, so compare signs and rough sizes, not dollars".into());
    schema.add_columns("experiments", columns)
}
