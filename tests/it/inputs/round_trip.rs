//! One random table, written in many ways, always reads back the same.

use bydegree::Session;
use itertools::Itertools;
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};

use super::sheets::workbook;
use crate::rows::{Row, assert_same, rows};
use crate::sandbox::Sandbox;

const YEARS: [i32; 4] = [2020, 2035, 2060, 2090];
type Lines = Vec<Vec<String>>;

struct Writer {
    random: StdRng,
    /// Each scenario's sea level in cm, in each of the years.
    series: Vec<(&'static str, [f64; 4])>,
    unit: (&'static str, f64),
    year: &'static str,
}

impl Writer {
    fn new(seed: u64) -> Self {
        let mut random = StdRng::seed_from_u64(seed);
        let names = ["low", "SSP2-4.5", "Net zero", "a|b", "é 2", "NA", "x/y"];
        let count = random.random_range(2..5);
        let names = names.choose_multiple(&mut random, count).copied().collect_vec();
        let path = |name| (name, YEARS.map(|year| f64::from((year - 2000) * random.random_range(20..70)) / 100.0));
        let series = names.into_iter().map(path).collect();
        let unit = *[("cm", 1.0), ("mm", 10.0), ("m", 0.01), ("metres", 0.01)].choose(&mut random).unwrap();
        let year = ["{}", "X{}", "{} [YR{}]", "{}-01-01 00:00:00", "{}.5", "7/1/{}"].choose(&mut random).unwrap();
        Self { random, series, unit, year }
    }

    fn years(&self) -> [String; 4] {
        YEARS.map(|year| self.year.replace("{}", &year.to_string()))
    }

    fn cell(&self, cm: f64) -> String {
        format!("{:.4}", cm * self.unit.1)
    }

    /// The header, the rows, and whether the table states its own unit.
    fn table(&mut self) -> (Vec<String>, Lines, bool) {
        let words = |text: &str| text.split(',').map(str::to_owned).collect_vec();
        let unit = self.unit.0;
        let layout = self.random.random_range(0..5);
        let long = |more: &[&str]| {
            let points = self
                .series
                .iter()
                .flat_map(|(name, path)| self.years().into_iter().zip(path).map(move |point| (name, point)));
            points
                .map(|(name, (year, cm))| {
                    [
                        vec![(*name).to_owned(), year, self.cell(*cm)],
                        more.iter().map(|cell| (*cell).to_owned()).collect(),
                    ]
                    .concat()
                })
                .collect()
        };
        match layout {
            0 => (words(&format!("Scenario,Year,Sea level ({unit})")), long(&[]), true),
            1 => (words("run,time,value,variable,units"), long(&["GMSL|Total", unit]), true),
            2 => (words("scenario,year,rise"), long(&[]), false),
            3 => {
                let row = |(at, year)| {
                    std::iter::once(year)
                        .chain(self.series.iter().map(|(_, path): &(_, [f64; 4])| self.cell(path[at])))
                        .collect()
                };
                let names = self.series.iter().map(|(name, _)| (*name).to_owned());
                (
                    std::iter::once("year".to_owned()).chain(names).collect(),
                    self.years().into_iter().enumerate().map(row).collect(),
                    false,
                )
            }
            _ => {
                let row = |(name, path): &(&str, [f64; 4]), variable: &str| {
                    [words(&format!("M 1,{name},World,{variable}")), path.map(|cm| self.cell(cm)).into()].concat()
                };
                let variables =
                    [format!("Sea Level Rise|Global|Median,{unit}"), "Emissions|CO2|Energy,Mt CO2/yr".into()];
                let lines = self
                    .series
                    .iter()
                    .cartesian_product(&variables)
                    .map(|(series, variable)| row(series, variable))
                    .collect();
                ([words("Model,Scenario,Region,Variable,Unit"), self.years().into()].concat(), lines, true)
            }
        }
    }

    fn file(&mut self) -> Vec<u8> {
        let (header, mut lines, has_unit) = self.table();
        lines.shuffle(&mut self.random);
        lines.insert(0, header);
        if !has_unit || self.random.random() {
            lines.insert(0, vec![format!("Global sea level since 2000 in {}", self.unit.0)]);
        }
        if self.random.random() {
            lines.push(vec!["Source: made up".into()]);
        }
        let Some(separator) = [Some(b','), Some(b';'), Some(b'\t'), None].choose(&mut self.random).unwrap() else {
            return workbook(&[("data", &lines.iter().map(|line| line.join(",")).join("\n"))]);
        };
        let has_comma = *separator == b';' && self.random.random();
        let quotes = *[csv::QuoteStyle::Always, csv::QuoteStyle::Necessary].choose(&mut self.random).unwrap();
        let mut writer =
            csv::WriterBuilder::new().delimiter(*separator).quote_style(quotes).flexible(true).from_writer(Vec::new());
        for line in lines {
            let marked =
                |cell: String| if has_comma && cell.parse::<f64>().is_ok() { cell.replace('.', ",") } else { cell };
            writer.write_record(line.into_iter().map(marked)).unwrap();
        }
        let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
        match self.random.random_range(0..3) {
            0 => format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
            1 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ => text.into_bytes(),
        }
    }
}

/// `BYDEGREE_SEEDS` tries more.
#[tokio::test]
async fn every_form_gives_the_same_values() {
    let sandbox = Sandbox::new();
    let seeds: u64 = std::env::var("BYDEGREE_SEEDS").map_or(4, |count| count.parse().unwrap());
    for seed in 0..25 * seeds {
        let mut writer = Writer::new(seed);
        let bytes = writer.file();
        let shown = format!("seed {seed}:\n{:.600}", String::from_utf8_lossy(&bytes));
        let mut options = crate::sandbox::options();
        options.inputs.slr = Some(sandbox.write("slr", bytes).into());
        let session = Session::open(options).await.unwrap_or_else(|error| panic!("{error}\n{shown}"));
        let points =
            writer.series.iter().flat_map(|(name, path)| YEARS.iter().zip(path).map(move |point| (name, point)));
        let wanted =
            points.map(|(name, (year, cm))| -> Row { (vec![(*name).into(), year.to_string(), "#".into()], vec![*cm]) });
        let sql = format!("SELECT scenario, year, slr_cm FROM drivers WHERE year IN ({})", YEARS.iter().join(", "));
        assert_same(&rows(&session, &sql).await, &wanted.sorted_by(|a, b| a.0.cmp(&b.0)).collect_vec(), &shown);
        assert!(session.notes().all().iter().all(|note| !note.is_warning), "{:?}\n{shown}", session.notes());
    }
}
