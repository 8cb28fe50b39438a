//! Ackerman and Munitz's experiments, run on the Working Group's FUND 3.8, beside the figures that they print for 3.5.

use std::num::NonZeroU32;

use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::datatypes::{Float64Type, Int64Type};

use super::inputs::{Agriculture, FundInputs, Task};
use super::social_costs::open_runs;
use crate::models::host::Host;
use crate::models::schema::ModelSchema;
use bydegree_core::arrays::{counts, numbers, optional_texts, texts};
use bydegree_core::error::Result;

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
const PRINTED: [(&str, &str, f64); 19] = [
    ("Best guess", TOTAL, 11.19),
    ("Monte Carlo", TOTAL, 5.85),
    ("Monte Carlo", "agriculture", -6.0),
    ("Monte Carlo", "cooling and heating", 8.0),
    ("Monte Carlo", "12 other categories", 4.0),
    ("Monte Carlo", "fertilization", -14.0),
    ("Effect of uncertainty", TOTAL, -5.34),
    ("DICE damages", TOTAL, 31.0),
    ("Equation 2, best guess", TOTAL, 11.19),
    ("Equation 2", TOTAL, 5.85),
    ("Equation 2", "agriculture", -6.0),
    ("Equation 2", "cooling and heating", 8.0),
    ("Equation 2", "12 other categories", 4.0),
    ("Equation 2", "fertilization", -14.0),
    ("Equation 2, effect of uncertainty", TOTAL, -5.34),
    ("Equation 2, optimum fixed", TOTAL, 16.21),
    ("Equation 3, best guess", TOTAL, 11.68),
    ("Equation 3", TOTAL, 17.98),
    ("Fertilization fixed", TOTAL, 21.60),
];

/// Each experiment that changes one thing, and the run that it is a change from.
const BASELINES: [(&str, &str); 7] = [
    ("Monte Carlo", "Best guess"),
    ("DICE damages", "Monte Carlo"),
    ("Equation 2", "Equation 2, best guess"),
    ("Equation 2, optimum fixed", "Equation 2"),
    ("Equation 3, best guess", "Equation 2, best guess"),
    ("Equation 3", "Equation 2"),
    ("Fertilization fixed", "Monte Carlo"),
];

/// An experiment, a part and its outcome.
type Row = (&'static str, &'static str, Outcome);

/// A part's mean, standard error and median, and the draws that failed.
type Outcome = ([Option<f64>; 3], usize);

type Change<'a> = dyn Fn(&mut FundInputs) + Sync + 'a;

fn outcome(summary: &RecordBatch, part: &str) -> Outcome {
    let row = summary["part"].as_string_view().iter().position(|name| name == Some(part));
    let number = |name: &str| summary[name].as_primitive::<Float64Type>().iter().nth(row?)?;
    let failed = row.map_or(0, |row| summary["failed"].as_primitive::<Int64Type>().value(row));
    (["mean", "standard_error", "median"].map(number), failed as usize)
}

/// Every part's best guess, its outcome over the draws, and the difference, under the three names.
fn with_uncertainty(names: [&'static str; 3], best: &RecordBatch, drawn: &RecordBatch) -> Vec<Row> {
    let effect = |part| {
        let ([mean, error, median], failed) = outcome(drawn, part);
        let ([guess, ..], _) = outcome(best, part);
        let less = |value: Option<f64>| Some(value? - guess?);
        ([less(mean), error, less(median)], failed)
    };
    let guesses = PARTS.map(|part| (names[0], part, outcome(best, part)));
    [
        guesses,
        PARTS.map(|part| (names[1], part, outcome(drawn, part))),
        PARTS.map(|part| (names[2], part, effect(part))),
    ]
    .concat()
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
    let mut rows = with_uncertainty(["Best guess", "Monte Carlo", "Effect of uncertainty"], &best, &drawn);
    rows.push(("DICE damages", TOTAL, outcome(&drawn, "dice")));
    let two = Some(Agriculture::Equation2);
    let three = Some(Agriculture::Equation3);
    let best = run(&|inputs| (inputs.agriculture, inputs.draws) = (two, None)).await?;
    let drawn = run(&|inputs| inputs.agriculture = two).await?;
    rows.extend(with_uncertainty(
        ["Equation 2, best guess", "Equation 2", "Equation 2, effect of uncertainty"],
        &best,
        &drawn,
    ));
    let others: [(_, &Change); 4] = [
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
    let ours = |name, part| rows.iter().find(|row| (row.0, row.1) == (name, part))?.2.0[0];
    let baseline = |row: &Row| BASELINES.iter().find(|(name, _)| *name == row.0).map(|(_, baseline)| *baseline);
    let change = |of: &dyn Fn(&'static str, &'static str) -> Option<f64>| {
        numbers(rows.iter().map(|row| Some(of(row.0, row.1)? - of(baseline(row)?, row.1)?)))
    };
    let columns = [
        ("experiment", texts(rows.iter().map(|row| row.0))),
        ("part", texts(rows.iter().map(|row| row.1))),
        ("paper", numbers(rows.iter().map(|row| printed(row.0, row.1)))),
        column("social_cost", 0),
        column("standard_error", 1),
        column("median", 2),
        ("failed", counts(rows.iter().map(|row| row.2.1))),
        ("baseline", optional_texts(rows.iter().map(baseline))),
        ("paper_change", change(&printed)),
        ("change", change(&ours)),
    ];
    host.notes().note("fund 3.5", || "the paper used FUND 3.5, which is not available. These runs are of 3.8, where even signs can differ. Compare each experiment's change from its baseline, and set the paper's own runs beside Equation 2".into());
    schema.add_columns("experiments", columns)
}
