//! One scenario's points for one input, and their values in every year.

use std::borrow::Cow;

use itertools::{Itertools, izip};

use crate::climate::{SEA_ORIGIN_YEAR, TEMP_BASELINE, TEMP_ORIGIN_YEAR};
use crate::ensemble::Ensemble;
use crate::geography::{AreaId, CONUS, Level, Rule};
use crate::options::{Extend, Rebase};
use crate::quantity::Quantity;
use crate::read::advice::refusal;
use crate::read::reader::InputReader;
use crate::span::on_trend;
use crate::store::loaded::Loaded;
use bydegree_core::error::{Error, Result};
use bydegree_io::Id;
use bydegree_pack::{FIRST_YEAR, LAST_YEAR, Timeline, between};

/// At least one point, in order of year.
#[derive(Debug, Clone)]
pub struct Path<'a> {
    years: Cow<'a, [i16]>,
    values: Cow<'a, [f64]>,
}

impl Path<'_> {
    fn point(&self, index: usize) -> (f64, f64) {
        (self.years[index].into(), self.values[index])
    }

    fn first_year(&self) -> i32 {
        self.years[0].into()
    }

    fn last_year(&self) -> i32 {
        self.years[self.years.len() - 1].into()
    }

    /// Those of its points.
    pub fn years(&self) -> impl Iterator<Item = i32> {
        self.years.iter().map(|year| i32::from(*year))
    }

    pub fn at(&self, year: i32) -> f64 {
        match self.years.partition_point(|known| i32::from(*known) < year) {
            0 => self.values[0],
            next if next == self.years.len() => self.values[next - 1],
            next => between(year.into(), self.point(next - 1), self.point(next)),
        }
    }

    /// Writes the values of the years from `first` on: linear between points, flat beyond them.
    pub fn fill(&self, first: i32, out: &mut [f64]) {
        let mut next = self.years.partition_point(|year| i32::from(*year) < first);
        let is_annual = self
            .years
            .get(next..next + out.len())
            .is_some_and(|years| years.last().is_some_and(|last| i32::from(*last) == first + out.len() as i32 - 1));
        if is_annual {
            return out.copy_from_slice(&self.values[next..next + out.len()]);
        }
        let mut done = 0;
        while done < out.len() && next < self.years.len() {
            let end = ((i32::from(self.years[next]) - first) as usize).min(out.len());
            let to = self.point(next);
            if next == 0 {
                out[..end].fill(to.1);
            } else {
                let from = self.point(next - 1);
                for (year, value) in (first + done as i32..).zip(&mut out[done..end]) {
                    *value = between(year.into(), from, to);
                }
            }
            if let Some(value) = out.get_mut(end) {
                *value = to.1;
            }
            done = (end + 1).min(out.len());
            // Most inputs have a point every five or ten years.
            let fives = self.fill_steps::<5>(next, &mut out[done..]);
            let tens = self.fill_steps::<10>(next + fives, &mut out[done + 5 * fives..]);
            done += 5 * fives + 10 * tens;
            next += 1 + fives + tens;
        }
        out[done..].fill(self.values[self.values.len() - 1]);
    }

    /// As [`between`], for the years after a point, while points are `STEP` years apart. Says how many points it reached.
    #[inline]
    fn fill_steps<const STEP: usize>(&self, point: usize, out: &mut [f64]) -> usize {
        let shares: [f64; STEP] = std::array::from_fn(|year| (year + 1) as f64 / STEP as f64);
        let steps =
            izip!(self.years[point..].array_windows(), self.values[point..].array_windows(), out.as_chunks_mut().0);
        let mut reached = 0;
        for (_, [from, to], out) in steps.take_while(|([from, to], ..)| to - from == STEP as i16) {
            *out = shares.map(|share| from + (to - from) * share);
            out[STEP - 1] = *to;
            reached += 1;
        }
        reached
    }

    /// The path from zero in `origin`, through the later points, less `offset`.
    fn anchored(&self, origin: i32, offset: f64) -> Option<Path<'static>> {
        let later = self.years.partition_point(|year| i32::from(*year) <= origin);
        let years = [&[origin as i16], &self.years[later..]].concat().into();
        let mut values = [&[0.0], &self.values[later..]].concat();
        if offset != 0.0 {
            values[1..].iter_mut().for_each(|value| *value -= offset);
        }
        (later < self.years.len()).then_some(Path { years, values: values.into() })
    }

    /// The same from `start` on, and before that some other values.
    fn after(&self, start: i32, earlier: impl Fn(i32) -> f64) -> Path<'static> {
        let own = self.years().filter(|year| *year > start);
        let point = |year: i32| (year as i16, if year < start { earlier(year) } else { self.at(year) });
        let (years, values): (Vec<_>, Vec<_>) = (FIRST_YEAR..=start).chain(own).map(point).unzip();
        Path { years: years.into(), values: values.into() }
    }

    fn borrowed(&self) -> Path<'_> {
        Path { years: Cow::Borrowed(&self.years), values: Cow::Borrowed(&self.values) }
    }
}

/// A scenario's path for each area that the input gives.
pub struct Paths<'a> {
    ensemble: &'a Ensemble,
    reader: &'a InputReader,
    quantity: Quantity,
    id: Option<&'a Id>,
    origin: &'a str,
    /// In order of area.
    areas: Vec<(AreaId, Path<'a>)>,
}

impl<'a> Paths<'a> {
    pub fn gather(ensemble: &'a Ensemble, quantity: Quantity, loaded: &'a Loaded, id: &'a Id) -> Result<Self> {
        let input = ensemble.input(quantity).ok_or_else(|| Error::Usage(format!("this needs {}", quantity.flag())))?;
        let id = input.own_id(id);
        let mut paths = Self {
            ensemble,
            reader: &input.reader,
            quantity,
            id: (input.has_ids || input.by_pathway.is_some()).then_some(id),
            origin: &input.name,
            areas: Vec::new(),
        };
        for table in loaded.tables(quantity, id) {
            for track in table.of(id).iter().filter(|track| !track.points.is_empty()) {
                let path = Path {
                    years: table.years[track.points.clone()].into(),
                    values: table.values[track.points.clone()].into(),
                };
                match paths.areas.binary_search_by_key(&track.area, |(area, _)| *area) {
                    Err(at) => paths.areas.insert(at, (track.area, path)),
                    Ok(at) => {
                        let earlier = &paths.areas[at].1;
                        let points = earlier
                            .years
                            .iter()
                            .zip(&*earlier.values)
                            .merge_by(path.years.iter().zip(&*path.values), |a, b| a.0 <= b.0);
                        let (years, values): (Vec<i16>, Vec<f64>) = points.unzip();
                        if let Some(pair) = years.windows(2).find(|pair| pair[0] == pair[1]) {
                            return Err(input.reader.repeated(
                                &[paths.origin, &table.origin].iter().dedup().join(" and "),
                                paths.id,
                                track.area,
                                pair[0],
                            ));
                        }
                        paths.areas[at].1 = Path { years: years.into(), values: values.into() };
                    }
                }
                paths.origin = &table.origin;
            }
        }
        if paths.areas.is_empty() {
            return Err(paths.fault(format_args!("every {} value is missing", quantity.noun())));
        }
        Ok(paths)
    }

    fn place(&self) -> String {
        self.id.map_or_else(|| self.origin.to_owned(), |id| format!("{}, scenario {id}", self.origin))
    }

    fn fault(&self, problem: impl std::fmt::Display) -> Error {
        Error::at(self.place(), problem)
    }

    /// Raises whatever using these paths up to `last_year` would raise.
    pub fn check(&self, last_year: i32) -> Result<()> {
        match self.quantity {
            Quantity::Pop => self.by_place(last_year).map(drop),
            Quantity::O3 => {
                let mut models = self.areas.iter().map(|(area, _)| self.ensemble.geography.model_of(*area)).dedup();
                models.try_for_each(|model| self.by_state(model, last_year).map(drop))
            }
            _ => self.national(last_year).map(drop),
        }
    }

    /// A path that reaches some year, if it does or may be carried on.
    fn reaching<'p>(&self, mut path: Path<'p>, last_year: i32) -> Result<Path<'p>> {
        let end = path.last_year();
        if end >= last_year {
            return Ok(path);
        }
        let options = &self.ensemble.options;
        let how =
            options.extension().ok_or_else(|| refusal(&[self.reader.about_end(&self.place(), end, last_year)]))?;
        let ended = || format!("{}: the {} ends in {end}", self.place(), self.quantity.noun());
        options.tell_of_extension(&self.ensemble.notes, &self.reader.flag, ended, [end, last_year]);
        if how == Extend::Trend {
            let is_growth = self.quantity.is_of_economy() || self.quantity == Quantity::Nox;
            let later = (end + 1..=last_year)
                .map(on_trend(|year| path.at(year), [path.first_year(), end], is_growth))
                .collect_vec();
            path.values.to_mut().extend(later);
            path.years.to_mut().extend(end as i16 + 1..=last_year as i16);
        }
        Ok(path)
    }

    /// Gives some paths, whose sum is of one place, the years before the latest of them starts.
    fn add_history(&self, parts: &mut [Path], history: Option<&Timeline>) -> Result<()> {
        let start = parts.iter().map(Path::first_year).max().unwrap_or_default();
        let (noun, first_year) = (self.quantity.noun(), self.ensemble.first_year());
        if start <= first_year || self.reader.source.is_empty() {
            return Ok(());
        }
        let lacks = || self.fault(format_args!("the {noun} starts in {start}. Add a value for {first_year} or before"));
        let history = history.filter(|history| !history.years.is_empty()).ok_or_else(lacks)?;
        self.reader.note("starts", || {
            format!(
                "{}: the {noun} starts in {start}, so the years before are those of {}",
                self.place(),
                self.ensemble.pack.manifest().name
            )
        });
        for (index, part) in parts.iter_mut().enumerate() {
            *part = part.after(start, |year| if index == 0 { history.at(year) } else { 0.0 });
        }
        Ok(())
    }

    /// The path of a quantity that has no places, on FrEDI's baselines.
    pub fn national(&self, last_year: i32) -> Result<Path<'a>> {
        let given = &self.areas[0].1;
        let mut path = [given.clone()];
        match self.quantity {
            Quantity::Temp | Quantity::Slr => {
                let origin = if self.quantity == Quantity::Temp { TEMP_ORIGIN_YEAR } else { SEA_ORIGIN_YEAR };
                let anchored = given.anchored(origin, self.offset(given)?);
                path[0] = anchored
                    .ok_or_else(|| self.fault(format_args!("no year is after {origin}. Add the years to be run")))?;
            }
            Quantity::Gdp => {
                let factor = self.ensemble.gdp_factor();
                factor
                    .into_iter()
                    .for_each(|factor| path[0].values.to_mut().iter_mut().for_each(|value| *value *= factor));
                self.add_history(&mut path, Some(&self.ensemble.pack.contents.default_gdp_usd))?;
            }
            _ => self.add_history(&mut path, None)?,
        }
        let [path] = path;
        let path = self.reaching(path, last_year)?;
        self.check_nox(&path).map(|()| path)
    }

    fn check_nox(&self, path: &Path) -> Result<()> {
        let Some(air) = self.ensemble.options.air.as_ref().filter(|_| self.quantity == Quantity::Nox) else {
            return Ok(());
        };
        let first = path.years.partition_point(|year| i32::from(*year) <= air.first_year).saturating_sub(1);
        let Some((year, mt)) = path.years.iter().zip(&*path.values).skip(first).find(|(_, mt)| **mt <= air.least_nox)
        else {
            return Ok(());
        };
        Err(self.fault(format_args!(
            "NOx is {mt} Mt in {year}. At {:.3} Mt or less the model's response to methane changes sign. Give total US emissions, and not a change in them",
            air.least_nox
        )))
    }

    /// The ozone in each of the pack's places, under a climate model or under none.
    pub fn by_state(&self, model: Option<usize>, last_year: i32) -> Result<Vec<Path<'_>>> {
        let geography = &self.ensemble.geography;
        let find = |area: &AreaId| {
            let lacks = || {
                self.fault(format_args!(
                    "no ozone for {}. It is needed for all 50 states and DC",
                    geography.area(*area).name
                ))
            };
            let path = self.of_area(*area).ok_or_else(lacks)?;
            self.add_history(&mut [path.borrowed()], None)?;
            self.reaching(path.borrowed(), last_year)
        };
        geography.places(model).iter().map(find).collect()
    }

    fn of_area(&self, area: AreaId) -> Option<&Path<'a>> {
        self.areas.binary_search_by_key(&area, |(area, _)| *area).ok().map(|at| &self.areas[at].1)
    }

    /// What to subtract from a temperature or a sea level.
    fn offset(&self, given: &Path) -> Result<f64> {
        let baseline = if self.quantity == Quantity::Temp { TEMP_BASELINE } else { SEA_ORIGIN_YEAR..=SEA_ORIGIN_YEAR };
        match self.ensemble.options.rebase(self.quantity) {
            None => Ok(0.0),
            Some(Rebase::Offset(offset)) => Ok(offset),
            Some(Rebase::Series) if given.first_year() <= *baseline.start() && given.last_year() >= *baseline.end() => {
                Ok(baseline.clone().map(|year| given.at(year)).sum::<f64>() / baseline.count() as f64)
            }
            Some(Rebase::Series) if self.quantity == Quantity::Temp => {
                Err(self.fault("--temp-rebase series needs temperatures from 1986 to 2005. Add those years, or give the offset in degrees"))
            }
            Some(Rebase::Series) => Err(self.fault("--slr-rebase series needs a height in 2000. Add that year, or give the offset in centimetres")),
        }
    }

    /// For each of the pack's places, the paths whose sum is its population.
    pub fn by_place(&self, last_year: i32) -> Result<Vec<Vec<Path<'_>>>> {
        let geography = &self.ensemble.geography;
        let pack = &self.ensemble.pack;
        let levels = self
            .areas
            .iter()
            .filter(|(area, _)| !geography.is_outlying(*area))
            .map(|(area, _)| geography.area(*area).level);
        let level = levels.min().unwrap_or(Level::State);
        let places = &pack.contents.places;
        let rules = geography.rules(level).ok_or_else(|| {
            self.fault(format_args!(
                "population is {}, and the pack has no way to share that out. Give it for: {}",
                level.noun(),
                places.iter().map(|place| place.name()).join(", ")
            ))
        })?;
        let find = |area: &AreaId| {
            let lacks = || {
                self.fault(format_args!(
                    "no population for {}. Add it, or give one series for the nation",
                    geography.area(*area).name
                ))
            };
            self.reaching(self.of_area(*area).ok_or_else(lacks)?.borrowed(), last_year)
        };
        // FrEDI shares out at the input's own years, and interpolates afterwards.
        let share = |area: &AreaId, shares: &[f64]| {
            let whole: Path = find(area)?;
            let share = |year: &i16| shares[(i32::from(*year).clamp(FIRST_YEAR, LAST_YEAR) - FIRST_YEAR) as usize];
            let values = whole.years.iter().zip(&*whole.values).map(|(year, pop)| pop * share(year)).collect();
            Result::<_>::Ok(Path { values, years: whole.years })
        };
        // FrEDI's populations are of the contiguous US. One that has only one of the other states has lost the other.
        let is_contiguous = !self.areas.iter().any(|(area, _)| geography.is_outlying(*area));
        let paths = rules.iter().enumerate().map(|(place, rule)| match rule {
            Rule::Sum(areas)
                if is_contiguous
                    && matches!(areas[..], [area] if geography.is_outlying(area))
                    && let Some(default) = pack.contents.default_population.get(place) =>
            {
                Ok(vec![self.of_outlying_state(default, last_year)])
            }
            Rule::Sum(areas) => areas.iter().map(find).collect(),
            Rule::Share(area, shares) => Ok(vec![share(area, shares)?]),
            Rule::Outlying(own, ..) if self.of_area(*own).is_some() => Ok(vec![find(own)?]),
            Rule::Outlying(_, regions, shares) => regions.iter().map(|region| share(region, shares)).collect(),
        });
        let mut paths: Vec<Vec<Path>> = paths.collect::<Result<_>>()?;
        for (place, parts) in paths.iter_mut().enumerate() {
            self.add_history(parts, pack.contents.default_population.get(place))?;
        }
        self.report(level, rules, &paths);
        Ok(paths)
    }

    /// The default population of Alaska or Hawaii, for an input that has neither.
    fn of_outlying_state(&self, default: &Timeline, last_year: i32) -> Path<'a> {
        self.reader.warn("outlying", || {
            let end = default.years.last().filter(|end| **end < last_year);
            format!(
                "{}: it has no Alaska or Hawaii, so they have the default population of {}{}",
                self.origin,
                self.ensemble.pack.manifest().name,
                end.map(|end| format!(", which is held flat after {end}")).unwrap_or_default()
            )
        });
        Path { years: default.years.iter().map(|year| *year as i16).collect(), values: default.values.clone().into() }
    }

    /// Says how the areas became places.
    fn report(&self, level: Level, rules: &[Rule], paths: &[Vec<Path>]) {
        let geography = &self.ensemble.geography;
        let pack = &self.ensemble.pack;
        let is_used = |area: &AreaId| {
            rules.iter().any(|rule| {
                matches!(rule, Rule::Sum(areas) if areas.contains(area))
                    || matches!(rule, Rule::Share(whole, _) | Rule::Outlying(whole, ..) if whole == area)
            })
        };
        let is_shared = !matches!(rules[0], Rule::Sum(..));
        let is_as_given = !is_shared
            && self.areas.len() == paths.len()
            && paths.iter().all(|parts| parts.len() == 1)
            && level != Level::Nation;
        if !is_as_given && self.ensemble.options.pop.is_some() && self.reader.places.get().is_none() {
            let is_left_out = |area: &&AreaId| !is_used(area) && **area > CONUS;
            let unused = self.areas.iter().map(|(area, _)| area).filter(is_left_out);
            let text = || {
                let how = match (is_shared, level) {
                    (true, Level::Nation)
                        if !pack.contents.population_shares.is_empty() && self.ensemble.options.air.is_none() =>
                    {
                        "shared out, less Alaska and Hawaii (see --pop-area), to"
                    }
                    (true, _) => "shared out to",
                    (false, Level::Nation | Level::Conus) => "used as given for",
                    _ => "summed to",
                };
                let unused = unused.clone().map(|area| &geography.area(*area).name).join(", ");
                let unused = if unused.is_empty() { unused } else { format!(". Left out: {unused}") };
                let places = if paths.len() == 1 { "one place".into() } else { format!("{} places", paths.len()) };
                format!("population {} was {how} the pack's {places}{unused}", level.noun())
            };
            self.reader.places.get_or_init(text);
            if unused.clone().next().is_some() {
                self.ensemble
                    .notes
                    .note(&format!("places {}", pack.manifest().name), || format!("{}: {}", self.origin, text()));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::Path;

    #[test]
    fn many_years_at_once_are_as_each_alone() {
        let years = [2005, 2010, 2015, 2016, 2026, 2037, 2042, 2047];
        let path = Path { years: years[..].into(), values: years.iter().map(|year| f64::from(*year).sin()).collect() };
        for (first, count) in (2000..2050).cartesian_product([1, 9, 10, 11, 25, 60]) {
            let mut values = vec![0.0; count];
            path.fill(first, &mut values);
            assert_eq!(values, (first..).take(count).map(|year| path.at(year)).collect_vec());
        }
    }
}
