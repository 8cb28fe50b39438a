//! A user's table of simulated outcomes, standardized to the method's nine columns.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, Float64Array, RecordBatch, UInt32Array};
use datafusion::arrow::buffer::ScalarBuffer;
use datafusion::catalog::MemTable;
use foldhash::HashMap;
use itertools::Itertools;

use super::labels::Labels;
use crate::models::host::Host;
use crate::models::schema::ModelSchema;
use bydegree_core::arrays::{batch_of, counts, optional_texts, texts, with_nulls, years};
use bydegree_core::error::{Error, Result, did_you_mean};
use bydegree_io::read::whole::Whole;
use bydegree_io::read::{Header, Sheet};
use bydegree_io::{self as io, File, blocking, header, parts};

/// What `--columns` may name. `income` is the other way to give `log_income`.
const STANDARD: [&str; 9] = ["region", "year", "y", "T", "log_income", "income", "w", "sdev", "scenario"];
const BATCH_ROWS: usize = 8192;

#[derive(Debug)]
pub struct Panel {
    pub name: String,
    pub regions: Labels,
    pub scenarios: Labels,
    /// Each year and scenario that occur together.
    pub cells: Vec<(i32, Option<u32>)>,
    pub region: ScalarBuffer<u32>,
    pub cell: ScalarBuffer<u32>,
    pub y: ScalarBuffer<f64>,
    pub t: ScalarBuffer<f64>,
    pub log_income: ScalarBuffer<f64>,
    pub w: ScalarBuffer<f64>,
    /// NaN where it is not given.
    pub sdev: ScalarBuffer<f64>,
    pub dropped_rows: usize,
}

/// The user's own names for standard columns.
#[derive(Clone, Default)]
struct Names(BTreeMap<&'static str, String>);

impl Names {
    fn parse(pairs: &[String]) -> Result<Self> {
        let pair = |text: &String| {
            let (standard, own) = text.split_once('=').ok_or_else(|| {
                Error::Usage(format!("--columns takes STANDARD=OWN, such as y=deaths, not \"{text}\""))
            })?;
            let unknown = || {
                Error::Usage(format!(
                    "--columns: \"{standard}\" is no standard column.{} They are: {}",
                    did_you_mean(standard, STANDARD),
                    STANDARD.join(", ")
                ))
            };
            Ok((
                STANDARD.into_iter().find(|name| name.eq_ignore_ascii_case(standard.trim())).ok_or_else(unknown)?,
                own.trim().to_owned(),
            ))
        };
        pairs.iter().map(pair).collect::<Result<_>>().map(Self)
    }

    fn own(table: &Whole, name: &str) -> Result<usize> {
        header::named(table.rows.batch.schema_ref(), name)
            .ok_or_else(|| table.lacks(&format!("{name}, as --columns says")))
    }

    fn find(&self, table: &Whole, standard: &str) -> Result<Option<usize>> {
        self.0
            .get(standard)
            .map_or(Ok(header::named(table.rows.batch.schema_ref(), standard)), |own| Self::own(table, own).map(Some))
    }

    fn require(&self, table: &Whole, standard: &str) -> Result<usize> {
        self.find(table, standard)?
            .ok_or_else(|| table.lacks(&format!("{standard}. If it has another name, pass --columns {standard}=NAME")))
    }

    fn log_incomes(&self, table: &Whole) -> Result<Float64Array> {
        match self.find(table, "income")? {
            Some(column) if self.0.contains_key("income") || self.find(table, "log_income")?.is_none() => {
                Ok(table.numbers(column)?.unary(f64::ln))
            }
            _ => table.numbers(self.require(table, "log_income")?),
        }
    }

    /// A scenario may be several columns, as in `rcp+ssp`.
    fn scenarios(&self, table: &Whole) -> Result<Vec<usize>> {
        match self.0.get("scenario").filter(|own| header::named(table.rows.batch.schema_ref(), own).is_none()) {
            Some(several) => several.split('+').map(|own| Self::own(table, own.trim())).collect(),
            None => Ok(self.find(table, "scenario")?.into_iter().collect()),
        }
    }
}

#[derive(Default)]
struct Builder {
    names: Names,
    regions: Labels,
    scenarios: Labels,
    cells: HashMap<(i32, Option<u32>), u32>,
    keys: [Vec<u32>; 2],
    values: [Vec<f64>; 5],
    /// By the first column that had no usable value: how many rows, and where the first is.
    dropped: BTreeMap<&'static str, (usize, String)>,
    unweighted: usize,
    lacks_weights: bool,
}

impl Builder {
    fn add(&mut self, table: &Whole) -> Result<()> {
        let names = &self.names;
        let regions = table.labels(names.require(table, "region")?)?;
        let years = table.years(names.require(table, "year")?)?;
        let y = table.numbers(names.require(table, "y")?)?;
        let t = table.numbers(names.require(table, "T")?)?;
        let x = names.log_incomes(table)?;
        let optional = |name| names.find(table, name)?.map(|column| table.numbers(column)).transpose();
        let w = optional("w")?;
        let sdev = optional("sdev")?;
        let scenarios: Vec<_> = names.scenarios(table)?.into_iter().map(|column| table.labels(column)).try_collect()?;
        let number = |column: &Float64Array, row| {
            Some(column.value(row)).filter(|number| column.is_valid(row) && number.is_finite())
        };
        let mut label = String::new();
        self.lacks_weights |= w.is_none();
        for (row, (region, year)) in regions.iter().zip(years).enumerate() {
            let given = (
                region.ok_or("region"),
                year.ok_or("year"),
                number(&y, row).ok_or("y"),
                number(&t, row).ok_or("T"),
                number(&x, row).ok_or("income"),
            );
            let (region, year, y, t, x) = match given {
                (Ok(region), Ok(year), Ok(y), Ok(t), Ok(x)) => (region, year, y, t, x),
                (Err(lacking), ..)
                | (_, Err(lacking), ..)
                | (_, _, Err(lacking), ..)
                | (.., Err(lacking), _)
                | (.., Err(lacking)) => {
                    self.dropped
                        .entry(lacking)
                        .or_insert_with(|| (0, format!("{}, {}", table.name, table.rows.place(row))))
                        .0 += 1;
                    continue;
                }
            };
            let w = w.as_ref().map_or(Some(1.0), |w| number(w, row));
            let sdev = sdev.as_ref().and_then(|sdev| number(sdev, row));
            if w.is_some_and(|w| w < 0.0) || sdev.is_some_and(|sdev| sdev < 0.0) {
                return Err(table.fault(row, "w and sdev cannot be negative"));
            }
            self.unweighted += usize::from(w.is_none());
            label.clear();
            for part in scenarios.iter().filter(|part| part.is_valid(row)) {
                label.extend([if label.is_empty() { "" } else { "_" }, part.value(row)]);
            }
            let scenario = (!label.is_empty()).then(|| self.scenarios.add(&label));
            let next = self.cells.len() as u32;
            self.keys[0].push(self.regions.add(region));
            self.keys[1].push(*self.cells.entry((year, scenario)).or_insert(next));
            self.values
                .iter_mut()
                .zip([y, t, x, w.unwrap_or(0.0), sdev.unwrap_or(f64::NAN)])
                .for_each(|(column, value)| column.push(value));
        }
        Ok(())
    }

    /// Makes each file a scenario, if the rows name none and the files are not pieces of one. Each comes with its rows.
    fn use_file_ids(&mut self, files: &[(File, Range<usize>)], host: &Host) -> Result<()> {
        if files.len() < 2 || !self.scenarios.names.is_empty() {
            return Ok(());
        }
        let years: HashMap<u32, i32> = self.cells.iter().map(|((year, _), cell)| (*cell, *year)).collect();
        let [regions, cells] = &mut self.keys;
        let points = |index: usize| Ok(files[index].1.clone().map(|row| (regions[row], years[&cells[row]])).collect());
        // A file for each year or region is a piece of the panel, whatever its name.
        if parts::share_no_point(&(0..files.len()).collect_vec(), points)?
            || files.iter().all(|(file, _)| file.is_part())
        {
            return Ok(());
        }
        host.notes()
            .note("panel ids", || "the panel has no column for the scenario, so each file was read as one".into());
        self.cells.clear();
        for (file, rows) in files.iter().filter(|(_, rows)| !rows.is_empty()) {
            let scenario = file.id.as_deref().map(|id| self.scenarios.add(id));
            for cell in &mut cells[rows.clone()] {
                let next = self.cells.len() as u32;
                *cell = *self.cells.entry((years[cell], scenario)).or_insert(next);
            }
        }
        Ok(())
    }

    fn finish(self, name: String, host: &Host) -> Result<Panel> {
        let dropped_rows = self.dropped.values().map(|(count, _)| count).sum();
        let why = self
            .dropped
            .iter()
            .map(|(column, (count, first))| format!("{count} with no usable {column} (first at {first})"))
            .join(", ");
        if self.values[0].is_empty() {
            return Err(Error::at(
                name,
                if why.is_empty() { "it has no rows".into() } else { format!("every row was dropped: {why}") },
            ));
        } else if dropped_rows > 0 {
            host.notes().warn("dropped rows", || {
                format!("{dropped_rows} of {} rows were dropped: {why}", dropped_rows + self.values[0].len())
            });
        }
        if self.lacks_weights {
            host.notes().warn("no weights", || {
                format!(
                    "{name} has no column w, so every row has weight 1. For population weights, pass --columns w=NAME"
                )
            });
        } else if self.unweighted > 0 {
            host.notes()
                .warn("no weights", || format!("{name}: {} rows have no w, and were given weight 0", self.unweighted));
        }
        fn held<T: datafusion::arrow::datatypes::ArrowNativeType>(mut column: Vec<T>) -> ScalarBuffer<T> {
            column.shrink_to_fit();
            column.into()
        }
        let [region, cell] = self.keys.map(held);
        let [y, t, log_income, w, sdev] = self.values.map(held);
        let cells = self.cells.into_iter().sorted_by_key(|(_, number)| *number).map(|(cell, _)| cell).collect();
        Ok(Panel {
            name,
            regions: self.regions,
            scenarios: self.scenarios,
            cells,
            region,
            cell,
            y,
            t,
            log_income,
            w,
            sdev,
            dropped_rows,
        })
    }
}

pub async fn read(source: &str, columns: &[String], host: &Host<'_>) -> Result<Panel> {
    let mut builder = Builder { names: Names::parse(columns)?, ..Builder::default() };
    let mut files = Vec::new();
    for file in io::list(&host.opener.stores, source).await? {
        let listed = file.clone();
        let first_row = builder.keys[0].len();
        let content = file.open().await?;
        let reading = host.opener.reading.clone();
        let read = move || {
            let sheet = Sheet::open(&file, content, Header::First, &|schema| schema.fields().len() > 4, &reading)?;
            for rows in sheet.parts {
                builder.add(&Whole { name: sheet.name.clone(), rows: rows?, decimal: sheet.decimal }.checked()?)?;
            }
            Ok(builder)
        };
        builder = blocking(read).await?;
        files.push((listed, first_row..builder.keys[0].len()));
    }
    builder.use_file_ids(&files, host)?;
    builder.finish(io::redact(source), host)
}

impl Panel {
    pub fn len(&self) -> usize {
        self.y.len()
    }

    /// Adds the rows, with numbers for their labels, and the tables of what the numbers stand for.
    pub fn add_to(&self, schema: &ModelSchema, partitions: usize) -> Result<()> {
        let keys = |keys: &ScalarBuffer<u32>| Arc::new(UInt32Array::new(keys.clone(), None)) as ArrayRef;
        let values = |values: &ScalarBuffer<f64>| Arc::new(Float64Array::new(values.clone(), None)) as ArrayRef;
        let all = batch_of([
            ("region_number", keys(&self.region)),
            ("cell_number", keys(&self.cell)),
            ("y", values(&self.y)),
            ("t", values(&self.t)),
            ("log_income", values(&self.log_income)),
            ("w", values(&self.w)),
            ("sdev", with_nulls(self.sdev.clone())),
        ])?;
        let batches: Vec<RecordBatch> = (0..self.len())
            .step_by(BATCH_ROWS)
            .map(|first| all.slice(first, BATCH_ROWS.min(self.len() - first)))
            .collect();
        let parts = batches.chunks(batches.len().div_ceil(partitions)).map(<[_]>::to_vec).collect();
        schema.add("panel_rows", Arc::new(MemTable::try_new(all.schema(), parts)?));
        let numbered = |count: usize| Arc::new(UInt32Array::from_iter_values(0..count as u32)) as ArrayRef;
        schema.add_columns(
            "panel_regions",
            [("region_number", numbered(self.regions.names.len())), ("region", texts(&self.regions.names))],
        )?;
        let scenarios = optional_texts(
            self.cells.iter().map(|(_, scenario)| scenario.map(|number| &self.scenarios.names[number as usize])),
        );
        schema.add_columns(
            "panel_cells",
            [
                ("cell_number", numbered(self.cells.len())),
                ("year", years(self.cells.iter().map(|cell| cell.0))),
                ("scenario", scenarios),
            ],
        )
    }

    /// Adds the table of which cells make each period of a comparison.
    pub fn add_periods(&self, periods: &[String], schema: &ModelSchema) -> Result<()> {
        let last_years = self.cells.iter().map(|(year, scenario)| (*scenario, *year)).into_grouping_map().max();
        let mut rows = Vec::new();
        for period in periods.iter().map(|period| period.trim()).chain(periods.is_empty().then_some("last")).unique() {
            let (first, last) = period.split_once(['-', '_']).unwrap_or((period, period));
            let span = first.parse::<i32>().ok().zip(last.parse().ok()).map(|(first, last)| first..=last);
            let label = |(year, scenario): &(i32, Option<u32>)| match &span {
                Some(span) => span.contains(year).then(|| period.to_owned()),
                None => {
                    (period == "each" || period == "last" && last_years[scenario] == *year).then(|| year.to_string())
                }
            };
            let found =
                self.cells.iter().enumerate().filter_map(|(number, cell)| Some((number, label(cell)?))).collect_vec();
            if found.is_empty() {
                return Err(Error::Usage(format!(
                    "--periods: {} has no year in \"{period}\". Give years, ranges such as 2080-2099, \"last\" or \"each\"",
                    self.name
                )));
            }
            rows.extend(found);
        }
        let rows = rows.into_iter().unique().collect_vec();
        schema.add_columns(
            "periods",
            [("cell_number", counts(rows.iter().map(|row| row.0))), ("period", texts(rows.iter().map(|row| &row.1)))],
        )
    }
}
