//! The module's sectors, impact types, states and climate models, in the form in which the checks on queries know FrEDI's.

use std::sync::Arc;

use itertools::{Itertools, iproduct, izip};

use super::release::{DATASET, Release};
use bydegree_pack::{Contents, Curve, MAIN, Pack, Series, Variant};
use bydegree_scenario::Ensemble;

/// What an impact type counts.
fn measure(impact_id: &str) -> &'static str {
    match impact_id {
        "excessMort" => "deaths",
        "childAsthma" => "asthma_cases",
        _ => "emergency_visits",
    }
}

/// The same scenarios, with a pack that has a curve for each row of `impacts`. The curves have no points.
pub fn labelled(ensemble: &Ensemble, release: &Release, models: &[&str]) -> Ensemble {
    let texts = |column| release.texts("impact_types", column);
    let sectors = texts("sector").unique().collect_vec();
    let variant = |sector: &&str| Variant {
        sector: (*sector).into(),
        name: MAIN.into(),
        sector_primary: true,
        in_total: true,
        overlap: None,
    };
    let series = |(sector, impact_type, id): (&str, &str, &str)| Series {
        variant: sectors.iter().position(|known| *known == sector).unwrap_or_default(),
        impact_type: impact_type.into(),
        physical_measure: Some(measure(id).into()),
        ..Series::default()
    };
    let series = izip!(texts("sector"), texts("impact_type"), texts("impact_id")).map(series).collect_vec();
    let places = ensemble.pack.contents.places.clone();
    let curve = |(series, place, model): (usize, usize, &&str)| Curve {
        series,
        place,
        impact_year: None,
        model: (*model).into(),
        points: Vec::new(),
    };
    let contents = Contents {
        curves: iproduct!(0..series.len(), 0..places.len(), models).map(curve).collect(),
        variants: sectors.iter().map(variant).collect(),
        series,
        places,
        ..Contents::default()
    };
    ensemble.with_pack(&Arc::new(Pack::of_places(DATASET.name, contents)))
}
