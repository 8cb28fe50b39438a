//! The twin of `sql/impacts.sql`: its cells, their labels, and what turns a curve's value into an impact.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, RecordBatch, StringViewBuilder};
use datafusion::arrow::datatypes::{DataType, Field, Schema};
use datafusion::common::ScalarValue;
use datafusion::error::Result;
use datafusion::logical_expr::{Case, Expr, ident, lit};
use itertools::Itertools;

use super::twin::Twin;
use super::{averaged_impacts, exposures, interpolated_impacts, scaled_impacts, sea_curves, unit_values};
use crate::models::fredi::assumptions::kinds::{VSL, is_of_life};
use bydegree_core::arrays::{batch_of, flags, numbers};
use bydegree_fold::{
    Amount, Cell, CellCurve, Cells, Cube, Definition, Factor, Gate, MAIN_AXIS, Scale, Space, has_physical_measure,
    is_extrapolated,
};
use bydegree_pack::{ALL, Curve, SEA_MODEL, SeaCurve, Valuation};
use bydegree_sql::View;

/// The columns that depend on the cell alone.
const LABELS: [&str; 11] = [
    "sector",
    "variant",
    "impact_type",
    "impact_year",
    "region",
    "state",
    "model",
    "model_type",
    "sector_primary",
    "in_total",
    "physical_measure",
];

/// Which of the finest grain's dimensions a view keeps.
#[derive(Debug, Clone, Copy)]
pub struct Grain {
    /// If not, the impact years are interpolated.
    pub by_impact_year: bool,
    /// If not, the climate models are averaged.
    pub by_model: bool,
    /// If not, it has only those that count in totals.
    pub has_every_variant: bool,
}

pub const GRAIN: Grain = Grain { by_impact_year: true, by_model: true, has_every_variant: true };

/// `impacts`, or one of the views that average or interpolate it.
#[derive(Debug)]
pub struct ImpactView {
    pub twin: Arc<Twin>,
    grain: Grain,
    space: Arc<Space>,
}

pub fn cube(view: &'static View, twin: &Arc<Twin>, grain: Grain) -> Cube {
    let mut columns = vec![("scenario", twin.space.rows.ensemble.id_type()), ("year", DataType::Int32)];
    columns.extend(LABELS[..8].iter().map(|name| (*name, DataType::Utf8View)));
    columns.extend([
        ("driver_value", DataType::Float64),
        ("extrapolated", DataType::Boolean),
        ("sector_primary", DataType::Boolean),
        ("in_total", DataType::Boolean),
        ("physical_measure", DataType::Utf8View),
        ("physical_impacts", DataType::Float64),
        ("annual_impacts", DataType::Float64),
    ]);
    columns
        .retain(|(name, _)| (*name != "impact_year" || grain.by_impact_year) && (*name != "model" || grain.by_model));
    let fields = columns.into_iter().map(|(name, data_type)| Field::new(name, data_type, true)).collect_vec();
    let space = if grain.by_model || grain.by_impact_year { &twin.space } else { &twin.layered };
    let definition = Arc::new(ImpactView { twin: Arc::clone(twin), grain, space: Arc::clone(space) });
    Cube::new(view, Arc::new(Schema::new(fields)), Arc::clone(space), definition)
}

/// A cell, and the labels that its series and place do not give.
struct Labelled<'a> {
    cell: Cell,
    model: &'a str,
    impact_year: String,
}

impl ImpactView {
    /// One part for each impact year among the curves, which is the mean of their models, or a layer's own model.
    fn by_degree(&self, curves: &[&Curve], weights: &[(i32, Arc<[f64]>)]) -> Cell {
        let axis = &self.space.axes[MAIN_AXIS];
        let series = &self.twin.contents.series[curves[0].series];
        let mut cell = Cell {
            series: curves[0].series,
            place: curves[0].place,
            axis: MAIN_AXIS,
            parts: Vec::new(),
            is_present: vec![false; axis.bins],
            is_extrapolated: vec![false; axis.bins],
        };
        for impact_year in curves.iter().map(|curve| curve.impact_year).sorted().dedup() {
            let line = |bin: usize| {
                let models = curves.iter().filter(|curve| curve.impact_year == impact_year);
                let piece = |curve: &&Curve| scaled_impacts::by_degree(curve, series, axis, bin);
                let assumed = axis.layers.map(|_| &self.twin.models[bin / axis.bins_in_layer]);
                let own = assumed.and_then(|model| piece(models.clone().find(|curve| curve.model == *model)?));
                let Some(mean) = own.or_else(|| averaged_impacts::mean(models.filter_map(piece))) else {
                    return Default::default();
                };
                cell.is_present[bin] = true;
                cell.is_extrapolated[bin] |= mean.is_extrapolated;
                mean.line
            };
            let lines = (0..axis.bins).map(line).collect();
            let own = weights.iter().find(|(year, _)| Some(*year) == impact_year && !self.grain.by_impact_year);
            cell.parts.push(CellCurve { lines, weights: own.map(|(_, weights)| Arc::clone(weights)) });
        }
        cell
    }

    fn by_height(&self, curve: &SeaCurve) -> Cell {
        let (contents, space) = (&self.twin.contents, &self.space);
        let family = contents.series[curve.series].sea_family.as_deref().unwrap_or_default();
        let index = sea_curves::axis_of(contents, family);
        let axis = &space.axes[index];
        let lines = scaled_impacts::by_height(curve, &contents.sea_levels[family], axis, space.year_count());
        Cell {
            series: curve.series,
            place: curve.place,
            axis: index,
            parts: vec![CellCurve { lines: lines.into(), weights: None }],
            is_present: vec![true; space.axes[MAIN_AXIS].bins],
            is_extrapolated: (1..=axis.bins).map(|bin| bin == axis.bins).collect(),
        }
    }
}

impl Definition for ImpactView {
    fn recipe(&self) -> String {
        self.twin.elasticity.unwrap_or_default().to_string()
    }

    fn cells(&self) -> Result<Cells> {
        let Twin { contents, space, counting, .. } = &*self.twin;
        let weights =
            contents.series.iter().map(|series| interpolated_impacts::weights(series, &space.years)).collect_vec();
        let mut cells = Vec::new();
        let is_kept = |series: usize| {
            self.grain.has_every_variant || counting.conditions[contents.series[series].variant].is_some()
        };
        let by_place = contents.curves.chunk_by(|a, b| (a.series, a.place) == (b.series, b.place));
        for curves in by_place.filter(|curves| is_kept(curves[0].series)) {
            let keyed = curves.iter().map(|curve| {
                let model = if self.grain.by_model { curve.model.as_str() } else { "" };
                ((model, curve.impact_year.filter(|_| self.grain.by_impact_year)), curve)
            });
            for ((model, impact_year), members) in &keyed.sorted_by_key(|(key, _)| *key).chunk_by(|(key, _)| *key) {
                let cell = self.by_degree(&members.map(|(_, curve)| curve).collect_vec(), &weights[curves[0].series]);
                let impact_year = impact_year.map_or(ALL.into(), |year| year.to_string());
                cells.push(Labelled { cell, model, impact_year });
            }
        }
        for curve in contents.sea_curves.iter().filter(|curve| is_kept(curve.series)) {
            cells.push(Labelled { cell: self.by_height(curve), model: SEA_MODEL, impact_year: ALL.into() });
        }
        cells.sort_by_key(|labelled| (labelled.cell.series, labelled.cell.place));
        Ok(Cells {
            labels: labels(&self.twin, self.grain, &cells)?,
            cells: cells.into_iter().map(|labelled| labelled.cell).collect(),
        })
    }

    fn scales(&self, amount: Amount, series: usize, place: usize) -> Vec<Scale> {
        let Twin { contents, space, elasticity, growths, first_pop, .. } = &*self.twin;
        let series = &contents.series[series];
        let pop = series.per_person.then_some(first_pop + place);
        let exposures = exposures::by_year(contents, series, place, space.year_count());
        let ensemble = &space.rows.ensemble;
        let assumed = |is_of_life| self.twin.assumed(series.variant, is_of_life, !self.grain.has_every_variant);
        if amount != Amount::Dollars {
            return vec![Scale {
                factor: Factor { pop, growth: None, assumed: assumed(false) },
                by_year: exposures.into(),
            }];
        }
        let in_dollars = |term: &Valuation| {
            let wanted = unit_values::growth(term, place, *elasticity);
            let index = growths.iter().position(|growth| Some(*growth) == wanted);
            let growth = index.map(|index| first_pop + contents.places.len() + index);
            let is_assumed = is_of_life(term) && ensemble.assumes(VSL);
            Scale {
                factor: Factor { pop, growth, assumed: assumed(is_assumed) },
                by_year: unit_values::by_year(&ensemble.pack, term, is_assumed, place, &exposures).into(),
            }
        };
        series
            .valuations
            .iter()
            .map(in_dollars)
            .filter(|scale| scale.by_year.iter().any(|value| *value != 0.0))
            .collect()
    }

    fn column(&self, name: &str) -> Expr {
        match name {
            "driver_value" => {
                let is_warming = ident("model_type").eq(lit(ScalarValue::Utf8View(Some("GCM".into()))));
                Expr::Case(Case::new(
                    None,
                    vec![(is_warming.into(), ident("temp_c").into())],
                    Some(ident("slr_cm").into()),
                ))
            }
            "in_total" if self.grain.has_every_variant && !self.twin.counting.gates.is_empty() => {
                let gates = self.twin.counting.gates.iter();
                let cases = gates.map(|gate| (ident(&gate.label).is_not_null().into(), gate.is_taken().into()));
                Expr::Case(Case::new(None, cases.collect(), Some(ident(name).into())))
            }
            "extrapolated" => is_extrapolated(),
            "physical_impacts" => has_physical_measure() * Amount::Physical.column(),
            "annual_impacts" => Amount::Dollars.column(),
            _ => ident(name),
        }
    }

    fn is_label(&self, name: &str) -> bool {
        LABELS.contains(&name) || self.twin.counting.gates.iter().any(|gate| gate.label == name)
    }

    fn gates(&self) -> &[Gate] {
        if self.grain.has_every_variant { &[] } else { &self.twin.counting.gates }
    }
}

/// A row for each cell, with the columns of [`LABELS`] and of the gates.
fn labels<'a>(twin: &'a Twin, grain: Grain, cells: &'a [Labelled]) -> Result<RecordBatch> {
    let Twin { contents, counting, .. } = twin;
    let series = |of: &Labelled| &contents.series[of.cell.series];
    let variant = |of: &Labelled| &contents.variants[series(of).variant];
    let texts = |label: &dyn Fn(&'a Labelled) -> Option<&'a str>| {
        let mut builder = StringViewBuilder::with_capacity(cells.len()).with_deduplicate_strings();
        builder.extend(cells.iter().map(label));
        Arc::new(builder.finish()) as ArrayRef
    };
    let counts = |of: &Labelled| !grain.has_every_variant || counting.conditions[series(of).variant].is_some();
    let options = counting.gates.iter().zip(&counting.options).map(|(gate, (variants, _))| {
        let option = |of: &Labelled| variants.iter().position(|at| *at == series(of).variant).map(|at| at as f64);
        (gate.label.as_str(), numbers(cells.iter().map(option)))
    });
    let usual = [
        ("sector", texts(&|of| Some(&variant(of).sector))),
        ("variant", texts(&|of| Some(&variant(of).name))),
        ("impact_type", texts(&|of| Some(&series(of).impact_type))),
        ("impact_year", texts(&|of| Some(&of.impact_year))),
        ("region", texts(&|of| Some(&contents.places[of.cell.place].region))),
        ("state", texts(&|of| contents.places[of.cell.place].state.as_deref())),
        ("model", texts(&|of| Some(of.model))),
        ("model_type", texts(&|of| Some(if of.cell.axis == MAIN_AXIS { "GCM" } else { "SLR" }))),
        ("sector_primary", flags(cells.iter().map(|of| variant(of).sector_primary))),
        ("in_total", flags(cells.iter().map(counts))),
        ("physical_measure", texts(&|of| series(of).physical_measure.as_deref())),
    ];
    Ok(batch_of(usual.into_iter().chain(options))?)
}
