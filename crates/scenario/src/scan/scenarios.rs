//! The table `scenarios`: a row for each scenario, and a column for each part of its id and each label that goes with it.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, Int64Array, RecordBatch};
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::catalog::{Session, TableProvider};
use datafusion::logical_expr::{Expr, TableType};
use datafusion::physical_plan::ExecutionPlan;
use futures::future::BoxFuture;
use itertools::{Either, Itertools, iproduct};
use tokio::sync::OnceCell;

use super::annual::id_array;
use super::table_scan::{TableAddress, TableScan};
use crate::ensemble::Ensemble;
use crate::sample::Sample;
use crate::sea_draws;
use crate::store::attributes::Attributes;
use crate::store::input::OpenInput;
use bydegree_core::arrays::{counts, in_memory, numbers};
use bydegree_core::boxed::forward;
use bydegree_core::error::Result;
use bydegree_io::Id;
use bydegree_io::read::Decimal;

const DRAW: &str = "slr_draw";
/// A cluster is sent so many rows with a plan. It works out a longer table for itself.
const SENT_ROWS: usize = 2000;

/// Where a column's values come from.
#[derive(Debug)]
struct Origin {
    /// Whether it is of the socioeconomic side of `--cross`.
    is_crossed: bool,
    /// An input and one of its attributes, or else the id of that side.
    attribute: Option<(Arc<OpenInput>, usize)>,
}

#[derive(Debug)]
pub struct ScenarioTable {
    ensemble: Arc<Ensemble>,
    schema: SchemaRef,
    /// For each column after the id, up to those of the sea's draws.
    origins: Vec<Origin>,
    rows: OnceCell<RecordBatch>,
}

/// A header as a name that SQL needs no quotes for. The id itself has the name `scenario`.
pub fn column_name(header: &str) -> String {
    let lower = header.to_lowercase();
    let name = lower.split(|next: char| !next.is_alphanumeric()).filter(|word| !word.is_empty()).join("_");
    if name == "scenario" { "scenario_name".into() } else { name }
}

fn number(id: &Id) -> Option<f64> {
    let text = id.to_string();
    // A leading zero marks a code, which stays text.
    let is_code = matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let with_comma = || Decimal::Comma.parse(&text).filter(|_| text.starts_with("0,"));
    text.parse().ok().or_else(with_comma).filter(|number: &f64| number.is_finite() && !is_code)
}

fn id_type(input: &OpenInput) -> DataType {
    if input.has_text_ids { DataType::Utf8View } else { DataType::Int64 }
}

fn data_type(input: &OpenInput, attributes: &Attributes, column: usize) -> DataType {
    if attributes.is_pathway(column) {
        DataType::Utf8View
    } else if attributes.is_id(column) && (!input.has_text_ids || attributes.values(column).next().is_none()) {
        id_type(input)
    } else if attributes.values(column).all(|value| value.as_integer().is_some()) {
        DataType::Int64
    } else if attributes.values(column).all(|value| number(value).is_some()) {
        DataType::Float64
    } else {
        DataType::Utf8View
    }
}

impl ScenarioTable {
    pub fn new(ensemble: &Arc<Ensemble>) -> Self {
        let mut fields = vec![Field::new("scenario", ensemble.id_type(), true)];
        let mut origins = Vec::<Origin>::new();
        let inputs = || ensemble.inputs.iter().flatten().filter_map(|input| Some((input, input.attributes.as_ref()?)));
        let is_crossed = |input: &OpenInput| ensemble.crossed.is_some() && input.reader.quantity.must_be_positive();
        let sides = usize::from(ensemble.has_joined_ids()) + usize::from(ensemble.crossed.is_some());
        for (name, side) in [("climate", false), ("economy", true)].into_iter().take(sides) {
            let input = inputs().find(|(input, _)| is_crossed(input) == side);
            fields.push(Field::new(name, input.map_or(DataType::Int64, |(input, _)| id_type(input)), true));
            origins.push(Origin { is_crossed: side, attribute: None });
        }
        for (input, attributes) in inputs() {
            for (column, header) in attributes.columns() {
                let name = column_name(header);
                let earlier = fields.iter().position(|field| *field.name() == name).map(|at| &origins[at - 1]);
                let is_paired_by = |origin: &Origin| {
                    let is_part = |(other, column): &(Arc<OpenInput>, usize)| {
                        other.attributes.as_ref().is_some_and(|other| other.is_part(*column))
                    };
                    origin.is_crossed == is_crossed(input)
                        && attributes.is_part(column)
                        && origin.attribute.as_ref().is_some_and(is_part)
                };
                let name = if earlier.is_some() {
                    format!("{}_{name}", column_name(input.reader.quantity.flag()))
                } else {
                    name
                };
                let is_the_id = attributes.is_id(column) && header.eq_ignore_ascii_case("scenario");
                if !is_the_id && !earlier.is_some_and(is_paired_by) && fields.iter().all(|field| *field.name() != name)
                {
                    fields.push(Field::new(name, data_type(input, attributes, column), true));
                    origins
                        .push(Origin { is_crossed: is_crossed(input), attribute: Some((Arc::clone(input), column)) });
                }
            }
        }
        if !ensemble.sea_draws.is_empty() {
            fields.push(Field::new(DRAW, DataType::Int64, true));
            fields.extend(sea_draws::COLUMNS.map(|(name, _)| Field::new(name, DataType::Float64, true)));
        }
        let rows = ensemble.assumed.as_ref().map(|assumed| assumed.table.clone());
        let schema = rows.as_ref().map_or_else(|| Arc::new(Schema::new(fields)), RecordBatch::schema);
        Self { ensemble: Arc::clone(ensemble), schema, origins, rows: OnceCell::new_with(rows) }
    }

    /// The columns that together make the id. A sample's ids have none.
    pub fn parts(&self) -> Vec<&str> {
        match &self.ensemble.assumed {
            _ if self.ensemble.sample.is_some() => Vec::new(),
            Some(assumed) => assumed.parts.iter().map(String::as_str).collect(),
            None => self.dimensions(),
        }
    }

    /// What is crossed to make the scenarios: for a simulation, the pathway, the member, and any economy and draw of the sea.
    pub(crate) fn dimensions(&self) -> Vec<&str> {
        let is_part = |origin: &Origin| match &origin.attribute {
            Some((input, column)) => {
                input.has_ids
                    && !origin.is_crossed
                    && input.attributes.as_ref().is_some_and(|own| own.is_part(*column) && !own.is_id(*column))
            }
            None => origin.is_crossed,
        };
        let columns = || self.schema.fields()[1..].iter().map(|field| field.name().as_str()).zip(&self.origins);
        let mut parts = columns()
            .filter(|(_, origin)| is_part(origin))
            .sorted_by_key(|(_, origin)| origin.is_crossed)
            .map(|(name, _)| name)
            .collect_vec();
        let is_drawn = !self.ensemble.sea_draws.is_empty();
        if parts == ["economy"] || parts.is_empty() && self.ensemble.has_joined_ids() {
            parts.insert(0, "climate");
        }
        parts.extend(is_drawn.then_some(DRAW));
        parts
    }

    /// Its rows, which may take reading an input.
    pub async fn rows(&self) -> Result<&RecordBatch> {
        self.rows.get_or_try_init(async || Ok(self.rows_of(&self.ensemble.paired_ids().await?)?.1)).await
    }

    /// The ids and the rows of the scenarios of some climates.
    pub(crate) fn rows_of(&self, climates: &[Id]) -> Result<(Vec<Id>, RecordBatch)> {
        let crossed = self.ensemble.crossed.as_ref().map(|crossed| &crossed.ids[..]);
        let (economies, draws) = (crossed.unwrap_or(&[Id::ONLY]), &self.ensemble.sea_draws);
        let sample = self.ensemble.sample.as_deref();
        let rows = || match sample {
            Some(sample) => Either::Left(
                sample.drawn.iter().map(|own| (&sample.climates[own.climate], &economies[own.economy], own.sea)),
            ),
            None => Either::Right(iproduct!(climates, economies, 0..draws.len().max(1))),
        };
        let id = |(climate, economy, draw): (&Id, &Id, usize)| {
            let id = if crossed.is_some() { Id::crossed(climate, economy) } else { climate.clone() };
            if draws.is_empty() { id } else { sea_draws::drawn_id(&id, draw) }
        };
        let ids =
            sample.map_or_else(|| rows().map(id).collect_vec(), |all| (0..all.drawn.len()).map(Sample::id).collect());
        let column = |(origin, field): (&Origin, &Arc<Field>)| -> ArrayRef {
            let values = rows().map(|(climate, economy, _)| {
                let id = if origin.is_crossed { economy } else { climate };
                origin
                    .attribute
                    .as_ref()
                    .map_or(Some(id), |(input, column)| input.attributes.as_ref()?.get(input.own_id(id), *column))
            });
            match field.data_type() {
                DataType::Float64 => numbers(values.map(|value| number(value?))),
                DataType::Int64 => {
                    let whole =
                        |value: &Id| value.as_integer().or_else(|| Id::from_label(&value.to_string()).as_integer());
                    Arc::new(values.map(|value| whole(value?)).collect::<Int64Array>())
                }
                other => id_array(values, other),
            }
        };
        let first = id_array(ids.iter().map(Some), &self.ensemble.id_type());
        let columns = std::iter::once(first).chain(self.origins.iter().zip(&self.schema.fields()[1..]).map(column));
        let mut columns = columns.collect_vec();
        if !draws.is_empty() {
            columns.push(counts(rows().map(|(.., draw)| draw + 1)));
            columns.extend(
                sea_draws::COLUMNS.map(|(_, parameter)| numbers(rows().map(|(.., draw)| parameter(&draws[draw])))),
            );
        }
        Ok((ids, RecordBatch::try_new(Arc::clone(&self.schema), columns)?))
    }
}

impl TableProvider for ScenarioTable {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    fn table_type(&self) -> TableType {
        TableType::Base
    }

    forward!(scan to boxed_scan);
}

impl ScenarioTable {
    fn boxed_scan<'a>(
        &'a self,
        state: &'a dyn Session,
        projection: Option<&'a Vec<usize>>,
        filters: &'a [Expr],
        limit: Option<usize>,
    ) -> BoxFuture<'a, datafusion::error::Result<Arc<dyn ExecutionPlan>>> {
        Box::pin(async move {
            let rows = self.rows().await?;
            let plan = in_memory(rows.clone())?.scan(state, projection, filters, limit).await?;
            if rows.num_rows() <= SENT_ROWS {
                return Ok(plan);
            }
            let table = TableAddress::Scenarios(Arc::clone(&self.ensemble));
            Ok(TableScan { table, projection: projection.cloned(), filters: filters.to_vec(), limit }
                .around(plan, state))
        })
    }
}
