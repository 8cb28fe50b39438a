//! The curves by degree of warming and by height of the sea.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::checker::Checker;
use crate::ALL;
use crate::contents::{Curve, SeaCurve};
use crate::timeline::Timeline;
use bydegree_core::error::Result;

impl Checker<'_> {
    pub fn curves(&mut self) -> Result<()> {
        let table = &self.tables["curves"];
        let degrees = table.numbers("degrees_c");
        let values = table.numbers("value");
        let mut curves = BTreeMap::<_, (usize, Vec<(f64, f64)>)>::new();
        for rows in table.runs(&["sector", "variant", "impact_type", "impact_year", "place", "model"])? {
            let first = rows.start;
            let Some((series, place)) = self.series_of(table, first).zip(self.place_of(table, first)) else { continue };
            let [label, model] = ["impact_year", "model"].map(|column| table.texts(column).value(first));
            let impact_year =
                label.parse::<i32>().ok().filter(|year| (1000..=9999).contains(year) && year.to_string() == label);
            if impact_year.is_none() && label != ALL {
                self.fault(table, first, format_args!("impact_year is \"{label}\". It must be a year or empty"));
            } else if self.contents.series[series].sea_family.is_some() {
                self.fault(table, first, "this series is SLR, so its values belong in sea_impacts");
            } else if ["Average", "Interpolation"].contains(&model) {
                self.fault(
                    table,
                    first,
                    format_args!("results use the model name \"{model}\" for their own rows. Choose another"),
                );
            }
            let (_, points) =
                curves.entry((series, place, model, impact_year)).or_insert_with(|| (first, vec![(0.0, 0.0)]));
            for row in rows {
                let point = (degrees.value(row), values.value(row));
                match points.binary_search_by(|other| other.0.total_cmp(&point.0)) {
                    _ if point == (0.0, 0.0) => {}
                    _ if point.0 <= 0.0 => {
                        self.fault(table, row, "degrees_c must be above 0: every curve starts at (0, 0)")
                    }
                    _ if point.0 > self.contents.series[series].extend_to_c => {
                        self.fault(table, row, "degrees_c is above the series' extend_to_c")
                    }
                    Ok(_) => self.fault(table, row, format_args!("degrees_c {} is repeated in this curve", point.0)),
                    Err(at) => points.insert(at, point),
                }
            }
        }
        let curve = |((series, place, model, impact_year), (row, points)): ((_, _, &str, _), _)| {
            (row, Curve { series, place, impact_year, model: model.into(), points })
        };
        let curves = curves.into_iter().map(curve).collect_vec();
        curves.chunk_by(|(_, a), (_, b)| a.series == b.series).for_each(|curves| self.impact_years(curves));
        self.contents.curves = curves.into_iter().map(|(_, curve)| curve).collect();
        Ok(())
    }

    /// Takes the curves of one series, each with its first row.
    fn impact_years(&mut self, curves: &[(usize, Curve)]) {
        let table = &self.tables["curves"];
        let (row, first) = &curves[0];
        let years = curves.iter().map(|(_, curve)| curve.impact_year).sorted().dedup().collect_vec();
        match years[..] {
            [None] => {}
            [Some(early), Some(late)] => self.contents.series[first.series].impact_years = Some((early, late)),
            _ => self.fault(table, *row, "a series must have no impact_year, or exactly two"),
        }
        for estimates in curves.chunk_by(|(_, a), (_, b)| a.place == b.place && a.model == b.model) {
            let (row, first) = &estimates[0];
            if estimates.len() != years.len() || !estimates.iter().map(|(_, curve)| curve.last_degree()).all_equal() {
                self.fault(table, *row, "a model's curve must be given for both impact years, up to the same degree");
            } else if first.points.len() < 2 {
                self.fault(table, *row, "a curve needs a point above 0 degrees");
            }
        }
    }

    pub fn sea_curves(&mut self) -> Result<()> {
        let table = &self.tables["sea_impacts"];
        let mut curves = BTreeMap::new();
        for rows in table.runs(&["sector", "variant", "impact_type", "place", "path_cm"])? {
            let Some((series, place)) = self.series_of(table, rows.start).zip(self.place_of(table, rows.start)) else {
                continue;
            };
            let path = table.numbers("path_cm").value(rows.start);
            let family = self.contents.series[series]
                .sea_family
                .as_ref()
                .and_then(|family| self.contents.sea_levels.get(family));
            let Some((at, count)) =
                family.and_then(|paths| Some((paths.iter().position(|(known, _)| *known == path)?, paths.len())))
            else {
                self.fault(
                    table,
                    rows.start,
                    format_args!("path_cm {path} is not in sea_levels for this series' sea_family"),
                );
                continue;
            };
            let new =
                || (rows.start, SeaCurve { series, place, paths: vec![Timeline::default(); count], extreme: None });
            let (_, curve) = curves.entry((series, place)).or_insert_with(new);
            self.extend(&mut curve.paths[at], table, rows, "value");
        }
        for (row, _) in curves.values().filter(|(_, curve)| curve.paths.iter().any(|path| path.years.is_empty())) {
            self.fault(table, *row, "a place needs values for every path of the series' sea_family");
        }
        let table = &self.tables["sea_extremes"];
        for rows in table.runs(&["sector", "variant", "impact_type", "place"])? {
            let Some(key) = self.series_of(table, rows.start).zip(self.place_of(table, rows.start)) else { continue };
            let Some((_, curve)) = curves.get_mut(&key) else {
                self.fault(table, rows.start, "this series and place have no rows in sea_impacts");
                continue;
            };
            for (timeline, column) in curve.extreme.get_or_insert_default().iter_mut().zip(["intercept", "slope"]) {
                self.extend(timeline, table, rows.clone(), column);
            }
        }
        self.contents.sea_curves = curves.into_values().map(|(_, curve)| curve).collect();
        Ok(())
    }
}
