//! An ensemble with one thing changed: its climate, or its pack.

use std::sync::Arc;

use datafusion::common::ScalarValue;
use itertools::Itertools;

use super::climate::CONUS_PER_GLOBAL;
use super::ensemble::Ensemble;
use super::geography::NATION;
use super::lineage::Variation;
use super::opening::temp_type;
use super::options::{Inputs, TempType};
use super::pairing::Pairing;
use super::quantity::{ECONOMY, Quantity};
use super::read::advice::settle;
use super::scan::paths::Paths;
use super::simulation::Simulation;
use super::store::id_range::{id_ranges, load_around, pair};
use super::store::input::OpenInput;
use super::store::points::{PointTable, Track};
use bydegree_core::error::{Error, Result};
use bydegree_core::request::Input;
use bydegree_io::{Id, Stores};
use bydegree_pack::{FIRST_YEAR, LAST_YEAR, Pack};

impl Ensemble {
    pub fn with_pack(&self, pack: &Arc<Pack>) -> Self {
        Self { pack: Arc::clone(pack), ..self.clone() }
    }

    /// The ensemble's economies, under a climate that never changes. If its scenarios have their own assumptions, it keeps them all.
    pub fn with_fixed_climate(&self, temp_c: f64, slr_cm: f64) -> Self {
        let mut fixed = Self { temp_type: TempType::Conus, ..self.clone() };
        fixed.lineage.variations.push(Variation::FixedClimate { temp_c, slr_cm });
        fixed.options = Inputs {
            emissions: Vec::new(),
            temp: None,
            slr: None,
            temp_rebase: None,
            slr_rebase: None,
            ..fixed.options
        };
        let (ids, has_ids) = match &self.assumed {
            Some(assumed) => (assumed.climates.clone(), self.paired().next().is_some()),
            None => {
                (fixed.crossed, fixed.sample, fixed.sea_draws, fixed.options.cross) = Default::default();
                // Economies that go with pathways are each run once, under the id of one of their scenarios.
                let economies = || self.inputs[ECONOMY..].iter().flatten();
                let pairings = economies().filter_map(|input| input.by_pathway.as_ref());
                let of_pathways = pairings.flat_map(Pairing::examples).sorted().dedup().collect_vec();
                let has_ids = !of_pathways.is_empty() && economies().all(|input| !input.has_ids);
                (if has_ids { of_pathways } else { vec![Id::ONLY] }, has_ids)
            }
        };
        let has_text_ids = ids.iter().any(|id| id.as_integer().is_none());
        for (quantity, value) in [(Quantity::Temp, temp_c), (Quantity::Slr, slr_cm)] {
            let tracks = ids.iter().map(|id| Track { id: id.clone(), area: NATION, points: 0..2 }).collect();
            let table = PointTable {
                origin: "a fixed climate".into(),
                tracks,
                years: vec![FIRST_YEAR as i16, LAST_YEAR as i16],
                values: vec![value; 2],
            };
            let input = OpenInput::of_table(self.reader(quantity, quantity.flag()), table);
            fixed.inputs[quantity as usize] = Some(Arc::new(OpenInput { has_ids, has_text_ids, ..input }));
        }
        fixed
    }

    /// The same scenarios under other emissions.
    pub fn with_simulation(&self, simulation: &Arc<dyn Simulation>) -> Self {
        let flag = &simulation.inspection().flag;
        let mut other = self.clone();
        other.lineage.variations.push(Variation::Simulation(simulation.variant()));
        let input = OpenInput::of_simulation(self.reader(simulation.quantity(), flag), simulation);
        other.inputs[simulation.quantity() as usize] = Some(Arc::new(input));
        other
    }

    /// The same scenarios under the climate of `--policy` or `--pulse`. `flag` is which, without its dashes.
    pub async fn with_climate(&self, flag: &str, temp: &str, slr: Option<&String>, stores: &Stores) -> Result<Self> {
        let mut other = self.clone();
        other.lineage.variations.push(Variation::Climate { flag: flag.into(), temp: temp.into(), slr: slr.cloned() });
        let replaced =
            |own: &mut Option<Input>, source: &str| Input { source: source.into(), ..own.take().unwrap_or_default() };
        other.options.temp = Some(replaced(&mut other.options.temp, temp));
        other.options.slr = slr.map(|slr| replaced(&mut other.options.slr, slr));
        if slr.is_none() {
            other.inputs[Quantity::Slr as usize] = None;
        }
        for (quantity, source) in [(Quantity::Temp, Some(temp)), (Quantity::Slr, slr.map(String::as_str))] {
            let Some(source) = source else { continue };
            let flag = format!("--{flag}{}", if quantity == Quantity::Slr { "-slr" } else { "" });
            let mut input = OpenInput::open(self.reader(quantity, &flag), stores, source).await?;
            self.paired().for_each(|first| input.order_ids_like(first));
            if input.has_ids && self.paired().any(|input| input.has_text_ids) {
                input.use_text_ids();
            }
            other.inputs[quantity as usize] = Some(Arc::new(input));
        }
        let stated = other.input(Quantity::Temp).and_then(|input| input.temp_type).or(self
            .options
            .temp
            .as_ref()
            .map(|_| self.temp_type));
        other.temp_type = temp_type(other.input(Quantity::Temp), stated, &other.options, &self.notes)?;
        let own = other.inputs[..ECONOMY].iter().flatten().cloned().collect_vec();
        other.fit_last_year(&own.iter().map(|input| &**input).collect_vec()).await?;
        settle(own.iter().map(|input| &*input.reader))?;
        other.verify().await?;

        // An input with ids that both sides read pairs them as it is read. Failing that, the ids are compared now.
        if !self.paired().any(|ours| other.paired().any(|theirs| std::ptr::eq(ours, theirs))) {
            match (self.paired().next(), other.paired().next()) {
                (Some(ours), Some(theirs)) => {
                    pair(ours, &self.paired_ids().await?, theirs, &other.paired_ids().await?)?
                }
                (None, None) => {}
                _ => {
                    return Err(Error::Usage(format!(
                        "--{flag} must have the same scenario ids as --temp, or neither may have any. To set many scenarios against one, see benefits(reference)"
                    )));
                }
            }
        }
        Ok(other)
    }

    /// The first year in which another climate of the same scenarios is not this one, by the first scenario's points.
    pub async fn parts_from(&self, other: &Self) -> Result<Option<i32>> {
        let theirs = load_around(other, &[Quantity::Temp], None).await?;
        let Some(id) = theirs.ids.first().filter(|_| self.input(Quantity::Temp).is_some()) else { return Ok(None) };
        let ours = load_around(self, &[Quantity::Temp], Some(id)).await?;
        let path = |ensemble, loaded| Paths::gather(ensemble, Quantity::Temp, loaded, id)?.national(FIRST_YEAR);
        let (own, changed) = (path(self, &ours)?, path(other, &theirs)?);
        let [own_scale, scale] =
            [self, other].map(|of| if of.temp_type == TempType::Global { CONUS_PER_GLOBAL } else { 1.0 });
        let gap = |year: i32| (scale * changed.at(year) - own_scale * own.at(year)).abs();
        // A pulse has a tenth of its full effect, or more, within its own year.
        let least = changed.years().map(gap).fold(0.0, f64::max) / 100.0;
        Ok(changed.years().find(|year| gap(*year) > least))
    }

    /// The ensemble that some variations made of this one in another process.
    pub async fn varied(&self, variations: &[Variation], stores: &Stores) -> Result<Self> {
        let mut ensemble = self.clone();
        for variation in variations {
            ensemble = match variation {
                Variation::FixedClimate { temp_c, slr_cm } => ensemble.with_fixed_climate(*temp_c, *slr_cm),
                Variation::Climate { flag, temp, slr } => {
                    ensemble.with_climate(flag, temp, slr.as_ref(), stores).await?
                }
                Variation::EconomyOf(reference) => ensemble.with_economy_of(reference)?.unwrap_or(ensemble),
                Variation::Simulation(variant) => {
                    let own =
                        self.simulation().ok_or_else(|| Error::at("a plan", "its scenarios have no emissions"))?;
                    ensemble.with_simulation(&own.varied(variant)?)
                }
            };
        }
        Ok(ensemble)
    }

    pub(super) async fn paired_ids(&self) -> Result<Vec<Id>> {
        let mut ids = Vec::new();
        let smallest =
            self.paired().min_by_key(|input| input.segments.iter().map(|segment| segment.points).sum::<usize>());
        for range in id_ranges(self, smallest.map(|input| input.reader.quantity).as_slice()) {
            ids.extend(range.load(self, i32::MAX).await?.ids);
        }
        Ok(ids)
    }

    /// An id that [`Self::literal`] takes, found without reading a row group.
    pub fn some_id(&self) -> Option<ScalarValue> {
        if self.sample.is_some() {
            return Some(1_i64.into());
        }
        let first = self.paired().next()?.segments.first()?.ids.as_ref().map_or(Id::ONLY, |ids| ids.0.clone());
        let economy = self.crossed.iter().filter_map(|crossed| crossed.ids.first()).map(Id::to_string);
        let draw = self.sea_draws.first().map(|_| "1".to_owned());
        ScalarValue::from([first.to_string()].into_iter().chain(economy).chain(draw).join("/"))
            .cast_to(&self.id_type())
            .ok()
    }

    /// The ids that are known without reading a row group.
    pub fn known_ids(&self) -> Vec<String> {
        if let Some(design) = self.simulation().map(|simulation| simulation.design()) {
            return (0..design.pathways.len())
                .flat_map(|pathway| design.ids(pathway))
                .map(|id| id.to_string())
                .collect();
        }
        let tables = self.paired().take(1).flat_map(|input| &input.segments).filter_map(|segment| segment.index());
        tables.flat_map(|table| &table.tracks).map(|track| &track.id).dedup().map(Id::to_string).collect()
    }

    /// A scenario's id as SQL, unless it is plain without reading a row group that there is no such scenario.
    pub fn literal(&self, label: &str) -> Option<String> {
        if let Some(sample) = &self.sample {
            return sample.find(label).map(|_| format!("({label})"));
        }
        let mut undrawn = label;
        if !self.sea_draws.is_empty() {
            let (before, draw) = label.rsplit_once('/')?;
            (1..=self.sea_draws.len()).find(|number| number.to_string() == draw)?;
            undrawn = before;
        }
        let climates = match &self.crossed {
            Some(crossed) => {
                crossed.ids.iter().filter_map(|economy| undrawn.strip_suffix(&format!("/{economy}"))).collect()
            }
            None => vec![undrawn],
        };
        let id = climates.into_iter().find_map(|climate| self.paired_id(climate))?;
        Some(if self.id_type().is_integer() { format!("({id})") } else { format!("'{}'", label.replace('\'', "''")) })
    }

    /// The id that a label stands for, if all the paired inputs may have it.
    pub(super) fn paired_id(&self, label: &str) -> Option<Id> {
        let is_text = self.paired().any(|input| input.has_text_ids);
        let id = if is_text { Id::Text(label.into()) } else { Id::Integer(Id::from_label(label).as_integer()?) };
        let may_hold = |segment: &super::store::segment::Segment| match segment.index() {
            Some(table) => !table.of(&id).is_empty(),
            None if let Some(simulation) = self.simulation() => simulation.design().find(&id).is_some(),
            None => segment.ids.as_ref().is_none_or(|(least, most)| (least..=most).contains(&&id)),
        };
        let has_scenarios = self.paired().next().is_some() || self.has_joined_ids() && id == Id::ONLY;
        (has_scenarios && self.paired().all(|input| input.segments.iter().any(may_hold))).then_some(id)
    }
}
