//! A query's rows, checked against what a kind of chart needs.

use clap::ValueEnum;
use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Float64Type};
use itertools::Itertools;

use super::canvas::SERIES;
use super::kind::ChartKind;
use bydegree_core::error::{Error, Result};

/// Panels, bars or heatmap rows that can still be read.
const MAX_LABELS: usize = 100;

pub struct Row {
    /// Empty where the kind has no labels.
    pub label: String,
    /// Empty where the kind has no series.
    pub series: String,
    /// Zero where the kind has no x.
    pub x: f64,
    pub values: Vec<f64>,
}

pub struct ChartData {
    pub x_name: String,
    pub value_names: Vec<String>,
    /// Only those whose numbers are all finite.
    pub rows: Vec<Row>,
}

impl ChartData {
    pub fn new(batch: RecordBatch, kind: ChartKind) -> Result<Self> {
        let has_series = match kind {
            ChartKind::Map => batch.num_columns() == 3,
            ChartKind::Stack => batch.num_columns() == 4,
            _ => matches!(kind, ChartKind::Lines | ChartKind::Bars),
        };
        let (has_label, has_x, counts): (_, _, &[usize]) = match kind {
            ChartKind::Fan => {
                (batch.columns().first().is_some_and(|first| first.data_type().is_string()), true, &[1, 3, 5])
            }
            ChartKind::Ribbon | ChartKind::Degrees => (true, true, &[1, 3, 5]),
            ChartKind::Heatmap | ChartKind::Scatter | ChartKind::Variance | ChartKind::Stack => (true, true, &[1]),
            ChartKind::Lines | ChartKind::SvImpacts | ChartKind::SvRates => (true, true, &[1, 2]),
            ChartKind::Sectors | ChartKind::Tail => (true, false, &[1, 3]),
            ChartKind::Map | ChartKind::Bars | ChartKind::SvRisk => (true, false, &[1]),
        };
        let first_number = usize::from(has_label) + usize::from(has_series);
        let first_value = first_number + usize::from(has_x);
        let names = batch.schema().fields().iter().map(|field| field.name().clone()).collect_vec();
        let fits = names.len().checked_sub(first_value).is_some_and(|count| counts.contains(&count));
        if !fits || !batch.columns()[first_number..].iter().all(|column| column.data_type().is_numeric()) {
            let help =
                kind.to_possible_value().and_then(|value| Some(value.get_help()?.to_string())).unwrap_or_default();
            let wanted = help
                .split_once("Columns: ")
                .map_or("", |(_, columns)| columns)
                .replace("as for ribbon", "panel, x, then one value or low, middle, high");
            return Err(Error::Usage(format!("the query gives: {}. This chart needs: {wanted}", names.join(", "))));
        }
        let labels = cast(batch.column(0), &DataType::Utf8)?;
        let series = cast(batch.column(usize::from(has_series)), &DataType::Utf8)?;
        let numbers: Vec<_> =
            batch.columns()[first_number..].iter().map(|column| cast(column, &DataType::Float64)).try_collect()?;
        let mut columns = numbers.iter().map(|column| column.as_primitive::<Float64Type>().iter()).collect_vec();
        let mut row = |(label, series): (Option<&str>, Option<&str>)| {
            let cells = columns
                .iter_mut()
                .map(|column| column.next().flatten().filter(|number| number.is_finite()))
                .collect_vec();
            let mut values = cells.into_iter().collect::<Option<Vec<_>>>()?;
            let label = if has_label { label.unwrap_or("NULL") } else { "" };
            let series = if has_series { series.unwrap_or("NULL") } else { "" };
            Some(Row {
                label: label.to_owned(),
                series: series.to_owned(),
                x: if has_x { values.remove(0) } else { 0.0 },
                values,
            })
        };
        let rows = labels.as_string::<i32>().iter().zip(series.as_string::<i32>()).filter_map(&mut row).collect_vec();
        check_rows(&rows, kind, has_label, has_x)?;
        Ok(Self { x_name: names[first_number].clone(), value_names: names[first_value..].to_vec(), rows })
    }

    pub fn value_name(&self) -> &str {
        &self.value_names[if self.x_name == self.value_names[0] { 0 } else { self.value_names.len() / 2 }]
    }

    /// In the query's order.
    pub fn labels(&self) -> Vec<&str> {
        self.rows.iter().map(|row| row.label.as_str()).unique().collect()
    }

    pub fn series_names(&self) -> Vec<&str> {
        self.rows.iter().map(|row| row.series.as_str()).unique().collect()
    }

    pub fn largest(&self) -> f64 {
        self.rows.iter().flat_map(|row| &row.values).fold(0.0, |largest, value| value.abs().max(largest))
    }

    /// The rows of each label in order of x, and the labels in order of their last value, largest first.
    pub fn series(&self) -> Vec<Vec<&Row>> {
        let groups = self
            .rows
            .iter()
            .into_group_map_by(|row| &row.label)
            .into_values()
            .map(|rows| rows.into_iter().sorted_by(|a, b| a.x.total_cmp(&b.x)).collect_vec());
        let last = |rows: &[&Row]| rows.last().map_or(0.0, |row| row.values[row.values.len() / 2]);
        groups.sorted_by(|a, b| last(b).total_cmp(&last(a)).then_with(|| a[0].label.cmp(&b[0].label))).collect()
    }
}

/// Refuses rows that would not make a picture that can be read.
fn check_rows(rows: &[Row], kind: ChartKind, has_label: bool, has_x: bool) -> Result<()> {
    if rows.is_empty() {
        return Err(Error::Data("there is nothing to draw: every row has a null".into()));
    } else if let Some(row) = rows
        .iter()
        .duplicates_by(|row| (&row.label, &row.series, row.x.to_bits()))
        .next()
        .filter(|_| kind != ChartKind::Scatter)
    {
        let place =
            [has_label.then(|| row.label.clone()), has_x.then(|| row.x.to_string())].into_iter().flatten().join(", ");
        return Err(Error::Data(format!(
            "the query has several rows for {place}. Summarize them first, with GROUP BY and avg or quantile"
        )));
    } else if rows.iter().unique_by(|row| &row.label).count() > MAX_LABELS {
        return Err(Error::Data(format!(
            "the query has over {MAX_LABELS} different labels, too many to read. Keep fewer"
        )));
    } else if rows.iter().unique_by(|row| &row.series).count() > SERIES.len() {
        return Err(Error::Data(format!(
            "the query has over {} series, too many to tell apart. Keep fewer",
            SERIES.len()
        )));
    }
    Ok(())
}
