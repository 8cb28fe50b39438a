//! Opens an ensemble: reads its inputs or takes the pack's defaults, and checks that they pair up.

use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use datafusion::execution::memory_pool::GreedyMemoryPool;
use futures::future::try_join_all;
use itertools::Itertools;

use super::economies::{CREDIT, Economies};
use super::ensemble::{Ensemble, ReadContext};
use super::geography::{Geography, NATION};
use super::lineage::Lineage;
use super::options::{Inputs, TempType};
use super::pairing::Pairing;
use super::quantity::{ALL, ECONOMY, Quantity};
use super::read::advice::{Question, settle};
use super::sample::Sample;
use super::scan::paths::Paths;
use super::sea_draws;
use super::span::end_of_default;
use super::store::id_range;
use super::store::input::OpenInput;
use super::store::points::{PointTable, PointTableBuilder};
use super::store::segment::Data;
use bydegree_core::error::{Error, Result, require};
use bydegree_core::notes::Notes;
use bydegree_io::{Id, limits};
use bydegree_pack::{Driver, LAST_YEAR, Pack, Timeline, USUAL_LAST_YEAR};

/// Points that may stay in memory between queries. Under a memory limit they get an eighth, and row groups in use a quarter.
const RESIDENT_BYTES: usize = 512 << 20;

/// Scenarios beyond so many are checked on several threads.
const CHECKED_ALONE: usize = 1000;

/// The pack's default for an input that was not given.
fn default_points(
    pack: &Pack,
    quantity: Quantity,
    options: &Inputs,
    geography: &Geography,
) -> Result<Option<PointTable>> {
    let contents = &pack.contents;
    let uses = |drivers: &[Driver]| {
        contents
            .series
            .iter()
            .flat_map(|series| &series.valuations)
            .any(|term| term.driver.is_some_and(|driver| drivers.contains(&driver)))
    };
    let (timelines, is_needed): (Vec<(_, &Timeline)>, _) = match quantity {
        Quantity::Ch4 | Quantity::Nox | Quantity::O3 => {
            let default =
                options.air.as_ref().and_then(|air| air.input(quantity)).map(|input| (NATION, &input.default));
            (default.into_iter().collect(), false)
        }
        Quantity::Emissions | Quantity::Change | Quantity::Prices | Quantity::Weight => return Ok(None),
        Quantity::Temp | Quantity::Slr if options.air.is_some() => return Ok(None),
        Quantity::Temp => {
            (vec![(NATION, &contents.default_temp_c)], options.slr.is_none() || !contents.curves.is_empty())
        }
        Quantity::Slr if options.has_temperatures() => return Ok(None),
        Quantity::Slr => (vec![(NATION, &contents.default_slr_cm)], false),
        Quantity::Gdp => (vec![(NATION, &contents.default_gdp_usd)], uses(&[Driver::Gdp, Driver::GdpPerPerson])),
        Quantity::Pop => {
            let areas = contents.places.iter().map(|place| geography.find(place.name()).unwrap_or(NATION));
            (
                areas.zip(&contents.default_population).collect(),
                uses(&[Driver::Population, Driver::GdpPerPerson])
                    || contents.series.iter().any(|series| series.per_person),
            )
        }
    };
    let mut builder = PointTableBuilder::default();
    let id = builder.code(Id::ONLY);
    let timelines = timelines.into_iter().filter(|(_, timeline)| !timeline.years.is_empty()).collect_vec();
    let usual = pack.manifest().defaults.max_year.unwrap_or(USUAL_LAST_YEAR);
    let end = timelines.iter().map(|(_, timeline)| end_of_default(timeline, usual)).max().unwrap_or(usual);
    // The default NOx is one level for all years.
    let end = if quantity == Quantity::Nox { LAST_YEAR } else { end };
    for (area, timeline) in timelines {
        let years = timeline.years.iter().copied().take_while(|year| *year < end).chain([end]).collect_vec();
        let values = timeline.values.iter().copied().take(years.len() - 1).chain([timeline.at(end)]);
        builder.push((id, area), &years.iter().map(|year| *year as i16).collect_vec(), values);
    }
    let name = &pack.manifest().name;
    match builder.len() {
        0 if is_needed => {
            Err(Error::Usage(format!("the pack {name} has no default {}. Pass {}", quantity.noun(), quantity.flag())))
        }
        0 => Ok(None),
        _ => builder
            .finish(&format!("the default scenario of {name}"))
            .map(Some)
            .map_err(|_| Error::at(name, "two of the pack's places have the same name")),
    }
}

/// `stated` is what the file says of itself.
pub(super) fn temp_type(
    input: Option<&OpenInput>,
    stated: Option<TempType>,
    options: &Inputs,
    notes: &Notes,
) -> Result<TempType> {
    let Some(input) = input.filter(|_| options.has_temperatures()) else { return Ok(TempType::Conus) };
    match (stated, options.temp_type) {
        (Some(stated), Some(given)) if stated != given => {
            let problem = format!(
                "{}: the file says the temperature is {}, but --temp-type says {}. Drop the flag, or rename the column",
                input.name,
                stated.label(),
                given.label()
            );
            Err(Error::Usage(problem))
        }
        (Some(TempType::Global), None) if options.fredi_conventions && input.simulation.is_none() => {
            notes.warn_once(&format!("{}: the file says that its warming is global, so it was turned into that of the contiguous US. FrEDI would take it as it is", input.name));
            Ok(TempType::Global)
        }
        (Some(known), _) | (_, Some(known)) => Ok(known),
        (None, None) if options.fredi_conventions || input.reader.has_asked("--temp-type") => Ok(TempType::Conus),
        (None, None) => {
            let problem = "it does not say whether its warming is global or of the contiguous US. Name the column temp_C_global or temp_C_conus, or say which with --temp-type global or --temp-type conus";
            input.reader.ask(Question::new(&input.name, problem, "--temp-type", "global")).map(|()| TempType::Global)
        }
    }
}

/// Gives inputs that are to be paired ids of one type, with their parts in one order.
fn write_ids_alike(inputs: &mut [Option<OpenInput>]) {
    let mut keyed = inputs.iter_mut().flatten().filter(|input| input.has_ids).collect_vec();
    if let Some((first, others)) = keyed.split_first_mut() {
        others.iter_mut().for_each(|input| input.order_ids_like(first));
    }
    if keyed.iter().any(|input| input.has_text_ids) {
        keyed.into_iter().for_each(OpenInput::use_text_ids);
    }
}

fn has_ids(inputs: &[Option<OpenInput>]) -> bool {
    inputs.iter().flatten().any(|input| input.has_ids)
}

fn check_crossing(inputs: &[Option<OpenInput>], options: &Inputs) -> Result<()> {
    let climates =
        if options.air.is_some() { "--ch4, --emissions, --nox or --o3" } else { "--temp, --emissions or --slr" };
    require(
        !options.cross || has_ids(&inputs[..ECONOMY]) && has_ids(&inputs[ECONOMY..]),
        format!("--cross needs scenario ids on both sides: in {climates}, and in --gdp or --pop"),
    )
}

/// If one of some inputs is a simulation, pairs the others' scenarios with its pathways.
async fn pair_by_pathway(inputs: &mut [Option<OpenInput>]) -> Result<()> {
    let Some(simulation) = inputs.iter().flatten().find_map(|input| input.simulation.clone()) else { return Ok(()) };
    for input in inputs.iter_mut().flatten().filter(|input| input.has_ids && input.simulation.is_none()) {
        input.pair_with(simulation.design()).await?;
    }
    Ok(())
}

impl Ensemble {
    /// Unless the user chose `last_year`, an input may end the run before it.
    pub async fn open(pack: Arc<Pack>, options: &Inputs, last_year: i32, context: &ReadContext<'_>) -> Result<Self> {
        let mut ensemble = Self::without_inputs(pack, options, last_year, context);
        let economies = Economies::installed(options, context.home)?;
        if economies.is_some() {
            let text =
                format!("from 2015, the economy grows as under --economy {}. {CREDIT}", options.economy.join(","));
            context.notes.note_once(&text);
        }
        let design = context.simulation.map(|simulation| simulation.design());
        let open = async |quantity| match options.source(quantity) {
            None if let Some(simulation) =
                context.simulation.filter(|simulation| simulation.quantity() == quantity) =>
            {
                Ok(Some(OpenInput::of_simulation(ensemble.reader(quantity, &simulation.inspection().flag), simulation)))
            }
            Some(source) => {
                let reader = ensemble.reader(quantity, quantity.flag());
                Box::pin(OpenInput::open(reader, context.stores, source)).await.map(Some)
            }
            None => {
                let Some(table) = default_points(&ensemble.pack, quantity, options, &ensemble.geography)? else {
                    return Ok(None);
                };
                let reader = ensemble.reader(quantity, quantity.flag());
                match economies.as_ref().filter(|_| quantity.is_of_economy()) {
                    Some(economies) => economies.input(&table, reader, design).map(Some),
                    None => Ok(Some(OpenInput::of_table(reader, table))),
                }
            }
        };
        let inputs = try_join_all(ALL.map(open)).await?;
        let temp = inputs[0].as_ref();
        ensemble.temp_type = temp_type(temp, temp.and_then(|input| input.temp_type), options, context.notes)?;
        ensemble.fit_last_year(&inputs.iter().flatten().collect_vec()).await?;
        settle(inputs.iter().flatten().map(|input| &*input.reader))?;

        ensemble.combine(inputs).await?;
        ensemble.verify().await?;
        ensemble.warn_of_lone_picks();
        Ok(ensemble)
    }

    fn without_inputs(pack: Arc<Pack>, options: &Inputs, last_year: i32, context: &ReadContext<'_>) -> Self {
        let limit = context.memory_limit;
        Self {
            geography: Arc::new(
                Geography::new(&pack.contents).with_models(options.air.as_ref().map_or(&[], |air| &air.models)),
            ),
            pack,
            last_year,
            is_last_year_chosen: context.is_last_year_chosen,
            options: options.clone(),
            inputs: Default::default(),
            temp_type: TempType::Conus,
            notes: context.notes.clone(),
            progress: context.progress.clone(),
            crossed: None,
            lent: None,
            sample: None,
            assumed: None,
            sea_draws: sea_draws::draws(options.slr_draws.map_or(0, u32::from), options.slr_seed.unwrap_or_default())
                .into(),
            pool: Arc::new(GreedyMemoryPool::new(limit / 4)),
            resident_bytes: Arc::new(AtomicUsize::new(RESIDENT_BYTES.min(limit / 8))),
            memory_limit: limit,
            lineage: Lineage { model: Arc::clone(&context.model), variations: Vec::new() },
        }
    }

    /// Makes scenarios of the inputs: pairs them, crosses them, or draws a sample.
    async fn combine(&mut self, mut inputs: Vec<Option<OpenInput>>) -> Result<()> {
        check_crossing(&inputs, &self.options)?;
        self.options.cross |=
            self.options.lists_economies() && has_ids(&inputs[..ECONOMY]) && has_ids(&inputs[ECONOMY..]);
        if self.options.sample.is_some() && has_ids(&inputs[ECONOMY..]) && !self.options.cross {
            self.options.cross = true;
            if has_ids(&inputs[..ECONOMY]) {
                self.notes
                    .note_once("--sample draws each scenario's climate and economy apart, whatever ids they share");
            }
        }
        for side in inputs.chunks_mut(if self.options.cross { ECONOMY } else { ALL.len() }) {
            write_ids_alike(side);
            pair_by_pathway(side).await?;
        }
        self.inputs = ALL.map(|quantity| inputs[quantity as usize].take().map(Arc::new));
        if self.options.cross {
            self.crossed = Some(Arc::new(id_range::load_whole(self, &[Quantity::Gdp, Quantity::Pop]).await?));
        }
        if let Some(count) = self.options.sample {
            self.sample = Some(Arc::new(Sample::of(self, count.get() as usize).await?));
        }
        let (count, most) = (self.estimated_scenarios(), limits::SCENARIOS);
        let flag = if self.options.cross { "--cross" } else { "--slr-draws" };
        require(
            !self.has_joined_ids() || count <= most,
            format!("{flag} would make about {count} scenarios, over the limit of {most}. --sample runs some of them"),
        )
    }

    /// One picked scenario goes with all of another input's, which is seldom meant if that has the same one among them.
    fn warn_of_lone_picks(&self) {
        for input in self.inputs.iter().flatten().filter(|input| !input.has_ids && input.by_pathway.is_none()) {
            let mut values = input.reader.picks.iter().flat_map(|pick| &pick.values);
            let others = self.paired().next().filter(|_| self.estimated_scenarios() > 1 && !self.has_joined_ids());
            if let Some((other, value)) = others.zip(values.find(|value| self.literal(value).is_some())) {
                input.reader.warn("lone pick", || {
                    format!("{}: its one scenario, {value}, runs with every scenario of {}. To run {value} alone, pick it there too, with {}-pick", input.name, other.name, other.reader.flag)
                });
            }
        }
    }

    /// Finds now the faults that need no row group to be read, so that they come before any output.
    pub(super) async fn verify(&self) -> Result<()> {
        let extent = |input: &OpenInput| {
            let ranges = input.segments.iter().map(|segment| {
                if let Some((Id::Integer(least), Id::Integer(most))) = segment.ids { Some([least, most]) } else { None }
            });
            ranges.collect::<Option<Vec<_>>>()?.into_iter().flatten().minmax().into_option()
        };
        for ((one, a), (other, b)) in self.paired().filter_map(|input| Some((input, extent(input)?))).tuple_windows() {
            match (a.0.cmp(&b.0), b.1.cmp(&a.1)) {
                (std::cmp::Ordering::Less, _) => return Err(id_range::unpaired(&Id::Integer(a.0), one, other)),
                (std::cmp::Ordering::Greater, _) => return Err(id_range::unpaired(&Id::Integer(b.0), other, one)),
                (_, std::cmp::Ordering::Less) => return Err(id_range::unpaired(&Id::Integer(a.1), one, other)),
                (_, std::cmp::Ordering::Greater) => return Err(id_range::unpaired(&Id::Integer(b.1), other, one)),
                _ => {}
            }
        }
        let is_resident = |quantity: &Quantity| {
            self.input(*quantity)
                .is_some_and(|input| input.segments.iter().all(|segment| matches!(segment.data, Data::Memory(_))))
        };
        let resident = ALL.into_iter().filter(is_resident).collect_vec();
        let sides = if self.options.cross {
            resident.chunk_by(|a, b| (*a as usize >= ECONOMY) == (*b as usize >= ECONOMY)).collect()
        } else {
            vec![&resident[..]]
        };
        // That an input is carried on is said by the query that goes past its end.
        let last_year = self.first_year();
        for side in sides {
            let mut loaded = id_range::load_whole(self, side).await?;
            let inputs = || side.iter().filter_map(|quantity| self.input(*quantity));
            let of_pathways =
                inputs().filter_map(|input| input.by_pathway.as_ref()).flat_map(Pairing::examples).collect_vec();
            if !of_pathways.is_empty() && inputs().all(|input| !input.has_ids) {
                loaded.ids = of_pathways;
            }
            let check = |ids: &[Id]| {
                let mut each = side.iter().cartesian_product(ids);
                each.try_for_each(|(quantity, id)| Paths::gather(self, *quantity, &loaded, id)?.check(last_year))
            };
            // The first are checked alone, so that a warning that holds for all always names the same one.
            let (first, rest) = loaded.ids.split_at(loaded.ids.len().min(CHECKED_ALONE));
            check(first)?;
            let threads = std::thread::available_parallelism().map_or(1, usize::from);
            let shares = rest.chunks(rest.len().div_ceil(threads).max(CHECKED_ALONE));
            std::thread::scope(|scope| {
                let checks = shares.map(|ids| scope.spawn(move || check(ids))).collect_vec();
                checks.into_iter().try_for_each(|check| check.join().unwrap_or_else(|panic| resume_unwind(panic)))
            })?;
        }
        Ok(())
    }
}
