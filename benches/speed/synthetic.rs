//! A seeded synthetic ensemble, in the shape of the RFF one: annual temperatures, and five-yearly GDP and regional population.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bydegree::datafusion::arrow::array::{ArrayRef, Float64Array, Int32Array, RecordBatch, StringArray};
use bydegree::datafusion::parquet::arrow::ArrowWriter;
use bydegree::datafusion::parquet::basic::Compression;
use bydegree::datafusion::parquet::file::properties::WriterProperties;
use itertools::Itertools;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

const REGIONS: [&str; 7] =
    ["Midwest", "Northeast", "Northern Plains", "Northwest", "Southeast", "Southern Plains", "Southwest"];
const GROUP_SCENARIOS: usize = 500;

/// Year, region and value.
type Points = Vec<(i32, &'static str, f64)>;

/// Temperature, temperature after a pulse, GDP and population.
fn scenario(id: usize) -> [Points; 4] {
    let mut random = StdRng::seed_from_u64(id as u64);
    let warming = random.random_range(1.0..8.0);
    let growth = random.random_range(0.005..0.025);
    let temp: Points = (2000..=2300)
        .map(|year| {
            (
                year,
                "",
                0.15 + warming * (1.0 - (f64::from(2000 - year) / 150.0).exp()) + random.random_range(-0.02..0.02),
            )
        })
        .collect();
    let pulse = temp.iter().map(|&(year, _, temp)| (year, "", if year > 2020 { temp + 0.002 } else { temp })).collect();
    let grown = |region, start: f64, rate: f64| {
        (2010..=2300).step_by(5).map(move |year| (year, region, start * (rate * f64::from(year - 2010)).exp()))
    };
    let pop = REGIONS.into_iter().flat_map(|region| grown(region, 44e6, random.random_range(-0.002..0.004))).collect();
    [temp, pulse, grown("", 16.7e12, growth).collect(), pop]
}

fn emptied(folder: &Path) -> PathBuf {
    fs::remove_dir_all(folder).ok();
    fs::create_dir_all(folder).expect("a folder");
    folder.to_owned()
}

pub fn ensemble(folder: &Path, count: usize) -> PathBuf {
    let files = [
        ("temp_baseline", "temp_C_global"),
        ("temp_co2_pulse_2020", "temp_C_global"),
        ("gdp", "gdp_usd"),
        ("pop", "reg_pop"),
    ];
    let folder = emptied(folder);
    let mut writers = [None, None, None, None];
    for ids in &(1..=count).chunks(GROUP_SCENARIOS) {
        let scenarios = ids.map(|id| (id as i32, scenario(id))).collect_vec();
        for (input, ((file, column), writer)) in files.iter().zip(&mut writers).enumerate() {
            let points =
                || scenarios.iter().flat_map(|(id, inputs)| inputs[input].iter().map(move |point| (*id, point)));
            let mut columns: Vec<(&str, ArrayRef)> = vec![
                ("scenario", Arc::new(Int32Array::from_iter_values(points().map(|(id, _)| id)))),
                ("year", Arc::new(Int32Array::from_iter_values(points().map(|(_, point)| point.0)))),
                (column, Arc::new(Float64Array::from_iter_values(points().map(|(_, point)| point.2)))),
            ];
            columns.extend((*file == "pop").then(|| {
                ("region", Arc::new(StringArray::from(points().map(|(_, point)| point.1).collect_vec())) as ArrayRef)
            }));
            let batch = RecordBatch::try_from_iter(columns).expect("a batch");
            let writer = writer.get_or_insert_with(|| {
                let properties = WriterProperties::builder()
                    .set_compression(Compression::SNAPPY)
                    .set_column_dictionary_enabled((*column).into(), false)
                    .build();
                ArrowWriter::try_new(
                    File::create(folder.join(format!("{file}.parquet"))).expect("a file"),
                    batch.schema(),
                    Some(properties),
                )
                .expect("a writer")
            });
            writer.write(&batch).and_then(|()| writer.flush()).expect("a row group");
        }
    }
    writers.into_iter().flatten().for_each(|writer| drop(writer.close().expect("a footer")));
    folder
}

/// Three CSV files for each scenario, as FrEDI's users keep them.
pub fn small_files(folder: &Path, count: usize) -> PathBuf {
    let folder = emptied(folder);
    for id in 1..=count {
        let [temp, _, gdp, pop] = scenario(id);
        let lines = |points: &Points| points.iter().map(|(year, _, value)| format!("{year},{value}\n")).join("");
        let years = gdp.len();
        let wide = (0..years)
            .map(|row| format!("{},{}\n", gdp[row].0, pop[row..].iter().step_by(years).map(|point| point.2).join(",")))
            .join("");
        for (name, header, body) in [
            ("temp", "temp_C_global", lines(&temp)),
            ("gdp", "gdp_usd", lines(&gdp)),
            ("pop", &REGIONS.join(","), wide),
        ] {
            fs::write(folder.join(format!("{name}_{id}.csv")), format!("year,{header}\n{body}")).expect("a file");
        }
    }
    folder
}
