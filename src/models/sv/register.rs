//! Reads the inputs, and makes the schema.

use std::any::TypeId;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, ListArray};
use datafusion::arrow::datatypes::Float64Type;
use itertools::Itertools;

use super::census::place_of;
use super::counties::{self, Counties};
use super::demographics::{self, Demographics};
use super::impacts::{self, Driver, Variant};
use super::inputs::SvInputs;
use super::{matching, nulls, release, sums};
use crate::models::goods::{Climates, PackDefaults};
use crate::models::host::Host;
use crate::models::model::{Model, OpenModel};
use crate::models::schema::ModelSchema;
use bydegree_core::arrays::{counts, flags, numbers, optional_texts, texts, years};
use bydegree_core::error::{Error, Result};
use bydegree_pack::{Contents, FIRST_YEAR, Pack, Place};
use bydegree_scenario::{Column, DriverTable, Ensemble};
use bydegree_sql::{View, view};

/// The module's own last year.
const LAST_YEAR: i32 = 2090;

/// First the results, then the steps that lead to them.
static VIEWS: &[View] = &[
    view!("sv", "regional_results"),
    view!("sv", "national_results"),
    view!("sv", "regional_avoided"),
    view!("sv", "national_avoided"),
    view!("sv", "fredi_table"),
    view!("sv", "drivers"),
    view!("sv", "county_shares"),
    view!("sv", "tract_population"),
    view!("sv", "tract_rates"),
    view!("sv", "shares"),
    view!("sv", "sums"),
];

fn lists<L: IntoIterator<Item = f64>>(lists: impl Iterator<Item = L>) -> ArrayRef {
    Arc::new(ListArray::from_iter_primitive::<Float64Type, _, _>(lists.map(|list| Some(list.into_iter().map(Some)))))
}

fn add_curves(schema: &ModelSchema, variants: &[Variant]) -> Result<()> {
    let curves = variants.iter().flat_map(|variant| {
        variant.rates.iter().sorted_by_key(|(code, _)| **code).map(move |(code, rates)| (variant, *code, rates))
    });
    let curves = curves.filter(|(.., rates)| rates.iter().any(|rate| !rate.is_nan())).collect_vec();
    let finite = |values: &[f64], rates: &[f64]| {
        values.iter().zip(rates).filter(|(_, rate)| !rate.is_nan()).map(|(value, _)| *value).collect_vec()
    };
    let columns = [
        ("variant", texts(curves.iter().map(|(variant, ..)| &variant.label))),
        ("tract", texts(curves.iter().map(|(variant, code, _)| variant.level.label(*code)))),
        ("levels", lists(curves.iter().map(|(variant, _, rates)| finite(&variant.heights, rates)))),
        ("rates", lists(curves.iter().map(|(.., rates)| finite(rates, rates)))),
    ];
    schema.add_columns("curves", columns)?;
    let columns = [
        ("variant", texts(variants.iter().map(|variant| &variant.label))),
        ("last_level", numbers(variants.iter().map(|variant| variant.heights.last().copied()))),
    ];
    schema.add_columns("variants", columns)
}

fn add_people(schema: &ModelSchema, people: &Demographics, counties: &Counties) -> Result<()> {
    let places = people.codes.iter().map(|code| place_of(people.level.county(*code))).collect_vec();
    let columns = [
        ("tract", texts(people.codes.iter().map(|code| people.level.label(*code)))),
        ("county", texts(people.codes.iter().map(|code| format!("{:05}", people.level.county(*code))))),
        ("state", optional_texts(places.iter().map(|place| place.map(|place| place.0)))),
        ("region", optional_texts(places.iter().map(|place| place.map(|place| place.1)))),
        ("tract_pop", numbers(people.pops.iter().copied())),
        ("weight", numbers(people.weights.iter().copied())),
        ("shares", lists(people.shares.chunks(people.groups.len()).map(|shares| shares.iter().copied()))),
    ];
    schema.add_columns("demographics", columns)?;
    let columns = [
        ("group_name", texts(&people.groups)),
        ("position", counts(1..=people.groups.len())),
        ("applies", flags(people.groups.iter().map(|group| people.applies(group)))),
    ];
    schema.add_columns("groups", columns)?;
    let rows = counties.pops.iter().filter_map(|(county, pops)| Some((*county, place_of(*county)?, pops)));
    let rows = rows
        .flat_map(|(county, place, pops)| {
            counties.years.iter().zip(pops).map(move |(year, pop)| (county, place, *year, *pop))
        })
        .collect_vec();
    let columns = [
        ("county", texts(rows.iter().map(|row| format!("{:05}", row.0)))),
        ("state", texts(rows.iter().map(|row| row.1.0))),
        ("region", texts(rows.iter().map(|row| row.1.1))),
        ("year", years(rows.iter().map(|row| row.2))),
        ("pop", numbers(rows.iter().map(|row| row.3))),
    ];
    schema.add_columns("county_population", columns)
}

/// The scenarios, by the readers that FrEDI's own use. The counties give the default population.
async fn open_scenarios(counties: &Counties, schema: &ModelSchema, host: &Host<'_>) -> Result<Ensemble> {
    let given = host.scenarios;
    let regions = counties.by_region();
    let mut contents = Contents {
        places: regions.keys().map(|region| Place { region: (*region).into(), state: None, postal: None }).collect(),
        default_population: regions
            .values()
            .map(|pops| counties.years.iter().copied().zip(pops.iter().copied()).collect())
            .collect(),
        ..Contents::default()
    };
    match host.goods.get() {
        _ if given.has_temperatures() || given.slr.is_some() => {}
        Some(PackDefaults { pack, usage }) => {
            usage.iter().try_for_each(|usage| usage.begin())?;
            (contents.default_temp_c, contents.default_slr_cm) =
                (pack.contents.default_temp_c.clone(), pack.contents.default_slr_cm.clone());
            host.notes().note("sv climate", || {
                format!("with no --temp or --slr, the climate is the default of the pack {}", pack.manifest().name)
            });
        }
        None => return Err(Error::Usage("the social vulnerability module needs --temp or --slr".into())),
    }
    let ensemble = Ensemble::open(
        Arc::new(Pack::of_places("sv", contents)),
        given,
        counties.years[counties.years.len() - 1],
        &host.scenario_context(&schema.spec),
    )
    .await?;
    if ensemble.has_several(bydegree_scenario::Quantity::Pop) {
        let fault = "the scenarios have different populations, so what one avoids of another's impacts would count that difference too. \
            Give them one, as with --pop-pick scenario=NAME";
        bydegree_core::sync::lock(&schema.faults)
            .extend(["national_avoided", "regional_avoided"].map(|view| (view, fault.into())));
    }
    Ok(ensemble)
}

/// Sets the climate that was given against the one that the impacts follow.
fn check_climate(impacts: &Variant, host: &Host) -> Result<()> {
    let source = &impacts.source;
    let say = |text: String| host.notes().note("sv climate given", || text);
    let given = host.scenarios;
    match (impacts.driver, given.has_temperatures().then(|| given.climate_flag()), &given.slr) {
        (Driver::Temperature, None, Some(_)) => {
            return Err(Error::Usage(format!("{source} is by degree of warming, so it needs --temp, not --slr")));
        }
        (Driver::Temperature, Some(_), Some(_)) => {
            say(format!("--slr has no effect on {source}, which is by degree of warming"))
        }
        (Driver::SeaLevel, Some(flag), Some(_)) => {
            say(format!("{flag} has no effect on {source}, which is by height of the sea"))
        }
        (Driver::SeaLevel, Some(flag), None) => {
            say(format!("sea level is worked out from {flag}. To give your own, pass --slr"))
        }
        _ => {}
    }
    Ok(())
}

async fn register(inputs: &SvInputs, host: &Host<'_>) -> Result<Arc<ModelSchema>> {
    let schema = ModelSchema::new("sv", host, inputs);
    let inputs = release::resolve(inputs, host.home)?;
    let (false, Some(people)) = (inputs.impacts.is_empty(), &inputs.demographics) else {
        return Err(Error::Usage(
            "the social vulnerability module needs --demographics, and --impacts or --sector".into(),
        ));
    };
    let Some(counties) = &inputs.county_population else {
        return Err(Error::Usage(format!(
            "pass --county-population, or get EPA's with: bydegree data install {}",
            release::DATASET.name
        )));
    };
    let mut counties = counties::read(counties, host.max_year.unwrap_or(LAST_YEAR), host).await?;
    let (variants, people) = tokio::try_join!(
        impacts::read(&inputs.impacts, &counties, host),
        demographics::read(people, inputs.weight.as_deref(), &counties, host)
    )?;
    let driver = variants[0].driver;
    check_climate(&variants[0], host)?;
    let ensemble = Arc::new(open_scenarios(&counties, &schema, host).await?);
    counties.end_in(ensemble.last_year)?;
    matching::report(&variants, &people, &counties, &schema, host)?;
    add_curves(&schema, &variants)?;
    add_people(&schema, &people, &counties)?;

    let annual = |columns: Vec<(String, Column)>| {
        Arc::new(DriverTable::new(&ensemble, FIRST_YEAR..=ensemble.last_year, columns))
    };
    let driver_value =
        || ("driver_value".to_owned(), if driver == Driver::SeaLevel { Column::SlrCm } else { Column::TempC });
    schema.add("annual_drivers", annual(vec![driver_value()]));
    schema.add("annual_population", annual(vec![("region".into(), Column::Place), ("pop".into(), Column::Pop)]));
    schema.add_columns("years", [("year", years(counties.years.iter().copied()))])?;
    let settings = [
        ("driver_unit", texts([driver.unit()])),
        ("impact_unit", texts([inputs.impact_unit.as_deref().unwrap_or("impacts")])),
        ("level", texts([people.level.noun()])),
        ("weight", optional_texts([people.weight.as_ref()])),
    ];
    schema.add_columns("settings", settings)?;
    schema.add_views(VIEWS);

    let pops = (0..counties.by_region().len()).map(|region| (format!("pop {region}"), Column::PopOf(region)));
    let paths =
        sums::paths(annual(std::iter::once(driver_value()).chain(pops).collect()), &counties.years, host).await?;
    nulls::explain(&paths, &variants, &people, host.notes());
    if !host.is_plain {
        schema.add_generated("sums", sums::table(&paths, &variants, &people, &counties)?);
    }
    Ok(schema)
}

pub static MODEL: Model = Model {
    views: || VIEWS.iter().collect(),
    datasets: &[&release::DATASET],
    topics: &[super::SV],
    needs: &[TypeId::of::<Climates>(), TypeId::of::<PackDefaults>()],
    ..Model::new::<SvInputs>("sv", "--demographics, with --impacts or --sector", |host| Box::pin(open(host)))
};

async fn open(host: &Host<'_>) -> Result<Option<Arc<dyn OpenModel>>> {
    let Some(inputs) = host.inputs.get::<SvInputs>() else { return Ok(None) };
    inputs.check()?;
    host.note_unconverted(MODEL.name);
    Ok(Some(register(inputs, host).await? as _))
}
