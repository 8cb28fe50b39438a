//! Holds what no table shows to FaIR's own run: the layers, the lifetimes and the matrices. `tests/it` has the rest.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::compute::{cast, concat_batches};
use datafusion::arrow::datatypes::{DataType, Float64Type};
use datafusion::parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use itertools::Itertools;

use super::components::{Parameters, State};
use super::experiment::Experiment;
use super::pathway::Pathway;
use super::position;
use super::release::{Release, SSPS};
use bydegree_core::notes::Notes;
use bydegree_io::read::cell_text;
use bydegree_pack::LAST_YEAR;
use bydegree_scenario::{Inspection, Simulation};

fn folder() -> PathBuf {
    Path::new(&std::env::var("BYDEGREE_REFERENCE").expect("set BYDEGREE_REFERENCE")).join("fair")
}

fn case(name: &str) -> RecordBatch {
    let file = std::fs::File::open(folder().join("cases").join(name)).unwrap();
    let batches: Vec<_> =
        ParquetRecordBatchReaderBuilder::try_new(file).unwrap().build().unwrap().try_collect().unwrap();
    concat_batches(&batches[0].schema(), &batches).unwrap()
}

fn numbers(rows: &RecordBatch, name: &str) -> Vec<Option<f64>> {
    cast(&rows[name], &DataType::Float64).unwrap().as_primitive::<Float64Type>().iter().collect()
}

/// Every SSP under the five members that the cases follow in every year, and the lane of each row's member.
fn experiment(rows: &RecordBatch) -> (Experiment, Vec<Option<usize>>) {
    let release = Arc::new(Release::read(&folder().join("release")).unwrap());
    let chosen =
        super::choices::members(&[2463, 31449, 182_388, 985_373, 1_488_439], &release.member_ids().collect_vec());
    let inspection = Inspection { flag: String::new(), source: String::new(), facts: Vec::new() };
    let pathways = (0..SSPS.len()).map(Pathway::of_ssp).collect();
    let experiment =
        Experiment::new(release, pathways, &chosen.unwrap(), inspection, &Notes::default(), &Default::default());
    let lane = |member: Option<f64>| experiment.design().members.iter().position(|id| Some(*id as f64) == member);
    let lanes = numbers(rows, "member").into_iter().map(lane).collect();
    (experiment, lanes)
}

/// A column, and its value from the states at a bound and after it.
type Traced = (&'static str, fn(&[State], usize) -> f64);

/// Compares some columns of a file whose rows are scenarios, members and bounds. Returns how many values it compared.
fn compare(file: &str, bound: &str, columns: &[Traced], tolerance: f64) -> usize {
    let rows = case(file);
    let (experiment, lanes) = experiment(&rows);
    let runs = (0..SSPS.len()).map(|ssp| experiment.states(0, &experiment.drivers(ssp, LAST_YEAR))).collect_vec();
    let bounds = numbers(&rows, bound);
    let mut count = 0;
    for (name, ours) in columns {
        for (row, wanted) in numbers(&rows, name).into_iter().enumerate() {
            let Some((lane, wanted)) = lanes[row].zip(wanted) else { continue };
            let ssp = SSPS.iter().position(|ssp| *ssp == cell_text(&rows["scenario"], row)).unwrap();
            let got = ours(&runs[ssp][position(bounds[row].unwrap() as i32)..], lane);
            assert!(
                (got - wanted).abs() <= tolerance * wanted.abs().max(1.0),
                "{name}, row {row}: {got}, not {wanted}"
            );
            count += 1;
        }
    }
    count
}

#[test]
#[ignore = "needs the reference data"]
fn the_layers_and_lifetimes_are_fairs() {
    let columns: [Traced; 6] = [
        ("F_lagged", |states, lane| states[0].layers[0][lane]),
        ("T1", |states, lane| states[0].layers[1][lane]),
        ("T2", |states, lane| states[0].layers[2][lane]),
        ("T3", |states, lane| states[0].layers[3][lane]),
        ("alpha_co2", |states, lane| states[1].co2_alpha[lane]),
        ("alpha_ch4", |states, lane| states[1].ch4_alpha[lane]),
    ];
    for (file, tolerance) in [("trace/expected_expm1.parquet", 1e-9), ("trace/expected.parquet", 1e-6)] {
        assert_eq!(compare(file, "bound", &columns, tolerance), 15 * (6 * 552 - 2));
    }
    let surface: Traced = ("bound_C", |states, lane| states[0].surface()[lane]);
    assert_eq!(compare("ssps/expected.parquet", "year", &[surface], 1e-6), 8 * 5 * 551);
}

#[test]
#[ignore = "needs the reference data"]
fn the_matrices_are_fairs() {
    let rows = case("trace/matrices.parquet");
    let (experiment, lanes) = experiment(&rows);
    let ours = Parameters::new(experiment.block(0)).energy_balance;
    assert_eq!(rows.num_rows(), 20);
    for (index, row) in numbers(&rows, "row").into_iter().enumerate() {
        let row = row.unwrap() as usize;
        for (name, got) in
            ["M0", "M1", "M2", "M3", "v"].into_iter().zip(ours.matrix[row].iter().chain([&ours.response[row]]))
        {
            assert!(
                (got[lanes[index].unwrap()] - numbers(&rows, name)[index].unwrap()).abs() < 1e-12,
                "{name}, row {index}"
            );
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_names_of_the_species_are_those_of_the_release() {
    let release = Release::read(&folder().join("release")).unwrap();
    assert_eq!(release.species.rows[..super::species::NAMES.len()], super::species::NAMES);
}
