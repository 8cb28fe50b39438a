//! Makes a schema for each pack, and for each other climate that was given.

use std::any::TypeId;
use std::sync::Arc;

use datafusion::catalog::SchemaProvider;

use super::analysis::TEMPLATES;
use super::packs::{self, PackChoice};
use super::schema::{PackSchema, Setting};
use super::views::VIEWS;
use super::{assumptions, compiled, notices, weights};
use crate::models::goods::{Climates, Damages, PackDefaults, Usage};
use crate::models::host::Host;
use crate::models::model::{Model, OpenModel};
use bydegree_core::arrays::in_memory;
use bydegree_core::error::{Error, Result};
use bydegree_core::notes::Notices;
use bydegree_pack::{Pack, USUAL_LAST_YEAR};
use bydegree_scenario::climate::PREINDUSTRIAL_TO_BASELINE_C;
use bydegree_scenario::{Ensemble, economies};
use bydegree_sql::{DEFAULT_SCHEMA, Tables};

/// The schemas that hold the same scenarios under another climate.
pub const ARMS: [&str; 2] = ["policy", "pulse"];

/// No pack's schema may have these names, or that of a model.
const RESERVED: [&str; 2] = ["information_schema", "pg_catalog"];

pub static MODEL: Model = Model {
    views: || {
        VIEWS.iter().chain(TEMPLATES.iter().map(|template| &template.view)).chain(&super::table::TABLES).collect()
    },
    register_functions: |context| {
        for template in TEMPLATES {
            context.register_udtf(template.view.name, Arc::new(template));
        }
    },
    needs: &[TypeId::of::<Climates>()],
    gives: &[TypeId::of::<PackDefaults>(), TypeId::of::<Damages>()],
    datasets: &[&economies::DATASET, &super::examples::OF_3_4, &super::examples::OF_4_1, &super::examples::OF_5_0],
    example_arguments: |function, state| {
        Some(TEMPLATES.iter().find(|template| template.view.name == function)?.examples(state))
    },
    cubes: |ensemble, recipe| {
        recipe.parse().into_iter().flat_map(|elasticity| compiled::cubes(ensemble, elasticity)).collect()
    },
    formula: compiled::formula,
    ..Model::new::<PackChoice>(DEFAULT_SCHEMA, "--pack", |host| Box::pin(open(host)))
};

async fn open(host: &Host<'_>) -> Result<Option<Arc<dyn OpenModel>>> {
    let Some(choice) = host.inputs.get::<PackChoice>() else { return Ok(None) };
    let is_left_open = choice.is_optional && choice.packs.is_empty();
    let refusal = is_left_open.then(|| host.home.usual_pack().err()).flatten().map(|error| error.to_string());
    let stand_in = PackChoice::of_stand_in();
    let choice = if refusal.is_some() { &stand_in } else { choice };
    let mut taken = [&RESERVED[..], &ARMS, &host.schemas].concat();
    let packs = packs::open(choice, host).await?;
    for (name, pack) in &packs {
        if taken.contains(&name.as_str()) {
            return Err(Error::Usage(format!(
                "the schema name \"{name}\" is taken. Give the pack another, as in --pack other={}",
                pack.manifest().name
            )));
        }
        taken.push(name);
    }
    let mut schemas = Vec::new();
    for (name, pack) in packs {
        let usage = Usage { refusal: refusal.clone(), notices: Notices::new(host.notes()), has_begun: false.into() };
        let schema = open_schema(pack, schemas.len(), choice, usage, host).await?;
        if !choice.is_optional {
            schema.setting.usage.begin()?;
        }
        schemas.push((name, schema));
    }
    let PackSchema { ensemble, setting, .. } = &*schemas[0].1;
    host.goods.give(PackDefaults { pack: Arc::clone(&ensemble.pack), usage: Some(Arc::clone(&setting.usage)) });
    host.goods.give(Damages(Arc::clone(&schemas[0].1)));
    Ok(Some(Arc::new(Packs(schemas)) as _))
}

async fn open_schema(
    pack: Pack,
    number: usize,
    choice: &PackChoice,
    usage: Usage,
    host: &Host<'_>,
) -> Result<Arc<PackSchema>> {
    let notes = usage.notices.notes();
    let whose = format!("the pack {}", pack.manifest().name);
    let prices = host.prices.filter(|_| usage.refusal.is_none());
    let pack = match prices.map(|prices| prices.conversion(pack.dollar_year(), &whose, notes)).transpose()? {
        Some(conversion) => pack.converted(conversion)?,
        None => pack,
    };
    let inputs = host.scenarios;
    let defaults = pack.manifest().defaults.clone();
    let last_year = host.max_year.or(defaults.max_year).unwrap_or(USUAL_LAST_YEAR);
    let spec = host.spec(DEFAULT_SCHEMA, &choice.of_one(&pack));
    let mut ensemble = Ensemble::open(Arc::new(pack), inputs, last_year, &host.scenario_context(&spec)).await?;
    let mut terms = ensemble.pack.contents.series.iter().flat_map(|series| &series.valuations);
    if host.elasticity.is_some() && terms.all(|term| term.exponent.is_some()) {
        let text = format!("in the pack {}, --elasticity has no effect on any sector", ensemble.pack.manifest().name);
        notes.note_once(&text);
    }
    let elasticity = host.elasticity.or(defaults.elasticity).unwrap_or(1.0);
    notices::raise(&ensemble, inputs, elasticity, notes);
    if usage.refusal.is_none() {
        assumptions::add_to(&mut ensemble, choice, host).await?;
    }
    let weights = match &inputs.weights {
        Some(input) => Some(weights::read(&input.source, &ensemble, host).await?),
        None => None,
    };
    let changed = other_climates(&mut ensemble, host).await?;
    let setting = Arc::new(Setting {
        pulse_seen_in: match changed.iter().find(|(arm, _)| *arm == "pulse") {
            Some((_, pulsed)) => ensemble.parts_from(pulsed).await?,
            None => None,
        },
        usage: Arc::new(usage),
        number,
        elasticity,
        preindustrial_c: choice.preindustrial.unwrap_or(PREINDUSTRIAL_TO_BASELINE_C),
        is_plain: host.is_plain,
        bare: host.bare.clone(),
        opener: Some(host.opener.clone()),
        added: Default::default(),
        has_unequal_weights: weights.as_ref().is_some_and(weights::are_unequal),
        evenly_weighted: match &weights {
            Some(weights) => weights::evenly_weighted(weights, &ensemble).await?,
            None => Vec::new(),
        },
        weights: weights.map(in_memory).transpose()?,
    });
    let mut arms = Vec::new();
    for (arm, changed) in changed {
        arms.push((arm, PackSchema::new(changed, Vec::new(), &setting)?));
    }
    for (arm, simulation) in host.goods.get::<Climates>().into_iter().flat_map(|climates| &climates.arms) {
        arms.push((arm, PackSchema::new(ensemble.with_simulation(simulation), Vec::new(), &setting)?));
    }
    Ok(PackSchema::new(ensemble, arms, &setting)?)
}

/// Those of a policy and a pulse. Either may end sooner than the ensemble, and all are to have the same years.
async fn other_climates(ensemble: &mut Ensemble, host: &Host<'_>) -> Result<Vec<(&'static str, Ensemble)>> {
    let inputs = host.scenarios;
    let climates = [(&inputs.policy, &inputs.policy_slr), (&inputs.pulse, &inputs.pulse_slr)];
    let mut changed = Vec::new();
    for (arm, (temp, slr)) in ARMS.into_iter().zip(climates) {
        if let Some(temp) = temp {
            let slr = slr.as_ref().map(|slr| &slr.source);
            changed.push((arm, ensemble.with_climate(arm, &temp.source, slr, &host.opener.stores).await?));
        }
    }
    ensemble.last_year = changed.iter().map(|(_, other)| other.last_year).fold(ensemble.last_year, i32::min);
    changed.iter_mut().for_each(|(_, other)| other.last_year = ensemble.last_year);
    Ok(changed)
}

/// Each pack's schema, with its name. There is at least one.
pub struct Packs(Vec<(String, Arc<PackSchema>)>);

impl Packs {
    /// The one that is also the default schema.
    pub fn first(&self) -> &PackSchema {
        &self.0[0].1
    }

    pub fn numbered(&self, number: usize) -> Option<&PackSchema> {
        self.0.get(number).map(|(_, schema)| &**schema)
    }

    pub fn with_pack(&self, pack: &Arc<Pack>) -> Option<&PackSchema> {
        self.0.iter().map(|(_, schema)| &**schema).find(|schema| Arc::ptr_eq(&schema.ensemble.pack, pack))
    }

    pub fn are_in_use(&self) -> bool {
        self.0.iter().any(|(_, schema)| schema.setting.usage.has_begun.load(std::sync::atomic::Ordering::Relaxed))
    }

    pub fn iter(&self) -> impl Iterator<Item = &Pack> {
        self.0.iter().map(|(_, schema)| &*schema.ensemble.pack)
    }
}

impl OpenModel for Packs {
    fn schemas(self: Arc<Self>) -> Vec<(String, Arc<dyn SchemaProvider>)> {
        let arms = self.first().arms.iter().map(|(name, arm)| (*name, arm));
        let named = self.0.iter().map(|(name, schema)| (name.as_str(), schema));
        let all = arms.chain([(DEFAULT_SCHEMA, &self.0[0].1)]).chain(named);
        all.map(|(name, schema)| (name.to_owned(), Arc::clone(schema) as _)).collect()
    }

    fn tables(&self) -> Tables {
        self.first().tables()
    }

    fn confined(self: Arc<Self>, elasticity: Option<f64>) -> Result<Arc<dyn OpenModel>> {
        let schemas = self.0.iter().map(|(name, schema)| Ok((name.clone(), schema.confined(elasticity)?)));
        Ok(Arc::new(Self(schemas.collect::<Result<_>>()?)))
    }
}
