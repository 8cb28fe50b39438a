//! The module's scenarios, by the readers that FrEDI's own use.

use std::sync::Arc;

use itertools::{Itertools, izip};

use super::inputs::MethaneInputs;
use super::release::{DATASET, Release};
use super::{DOLLAR_YEAR, FIRST_YEAR};
use crate::models::goods::Climates;
use crate::models::host::Host;
use bydegree_core::error::Result;
use bydegree_core::notes::Notes;
use bydegree_pack::{Contents, Pack, Place, Timeline};
use bydegree_scenario::{Air, Ensemble, Inputs, ModelSpec, Quantity, ReadContext};

pub async fn open(
    inputs: &MethaneInputs,
    release: &Release,
    last_year: i32,
    spec: &Arc<ModelSpec>,
    host: &Host<'_>,
    notes: &Notes,
) -> Result<Ensemble> {
    let [mut ch4, mut nox, o3] = inputs.each();
    if o3.input.is_none() {
        ch4.default = release.timeline("default_ch4");
        nox.default = release.timeline("default_nox");
    }
    let coefficient = |name| release.numbers("nox_coefficients", name).sum::<f64>();
    let air = Air {
        inputs: vec![ch4, nox, o3],
        models: models(release),
        first_year: FIRST_YEAR,
        least_nox: (-coefficient("intercept") / coefficient("slope")).exp(),
    };
    let given = Inputs { temp: None, slr: None, air: Some(Arc::new(air)), ..host.scenarios.clone() };
    let simulation = host.goods.get::<Climates>().map(|climates| climates.base.of_methane());
    let context = ReadContext { simulation: simulation.as_ref(), ..host.scenario_context(spec) };
    let pack =
        Pack::of_places(DATASET.name, contents(release, last_year, given.as_published)).in_dollars_of(DOLLAR_YEAR);
    let ensemble = Ensemble::open(Arc::new(pack), &given, last_year, &context).await?;
    if given.as_published && given.source(Quantity::Pop).is_none() && last_year >= 2099 {
        notes.note("methane gap", || {
            "EPA's default population has no Alaska or Hawaii in 2099 and 2100, so the methane module has none then, as in R".into()
        });
    }
    Ok(ensemble)
}

pub fn models(release: &Release) -> Vec<String> {
    release.texts("responses", "model").unique().map(str::to_owned).collect()
}

/// The states, the default economy, and the shares by which a larger area's population goes to each state.
fn contents(release: &Release, last_year: i32, as_published: bool) -> Contents {
    let texts = |column| release.texts("states", column);
    let place = |(state, postal, region): (&str, &str, &str)| Place {
        region: region.into(),
        state: Some(state.into()),
        postal: Some(postal.into()),
    };
    let places = izip!(texts("state"), texts("postal"), texts("region")).map(place).collect_vec();
    // The release has no one in two states in its last two years. They keep their people of the year before, unless it
    // is run as published. Zero then stands for no one, up to the end of those years.
    let mut default_population = release.by_state("default_pop", "value");
    let known = |pop: &Timeline| {
        pop.years.iter().copied().zip(pop.values.iter().copied()).filter(|(_, pop)| *pop > 0.0).collect()
    };
    let whole: Vec<Timeline> = default_population.iter().map(known).collect();
    let years = default_population[0].years.clone();
    let after = years[years.len() - 1] + 1;
    for (pop, whole) in default_population.iter_mut().zip(&whole).filter(|(pop, _)| pop.at(after) == 0.0) {
        if as_published {
            pop.insert(after.max(last_year), whole.at(after));
            pop.insert(after, whole.at(after));
        } else {
            *pop = years.iter().map(|year| (*year, whole.at(*year))).collect();
        }
    }

    let areas = texts("area").collect_vec();
    let total = |is_inside: &dyn Fn(usize) -> bool| {
        let inside = (0..places.len()).filter(|state| is_inside(*state)).collect_vec();
        years.iter().map(|year| inside.iter().map(|state| whole[*state].at(*year)).sum::<f64>()).collect_vec()
    };
    let nation = total(&|_| true);
    let conus = total(&|state| areas[state] == "CONUS");
    let shares = |(place, own): (&Place, &Timeline)| {
        let region = total(&|state| places[state].region == place.region);
        [&nation, &conus, &region]
            .map(|total| years.iter().zip(total).map(|(year, total)| (*year, own.at(*year) / total)).collect())
    };
    Contents {
        population_shares: places.iter().zip(&whole).map(shares).collect(),
        default_gdp_usd: release.timeline("default_gdp"),
        default_population,
        places,
        ..Contents::default()
    }
}
