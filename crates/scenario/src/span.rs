//! Where a run ends: in its usual year, or sooner where an input does. No input is carried past its end unasked.

use itertools::Itertools;

use super::ensemble::Ensemble;
use super::options::Extend;
use super::read::advice::Question;
use super::store::input::OpenInput;
use bydegree_core::error::Result;
use bydegree_pack::Timeline;

/// A trend is that of so many last years.
const TREND_YEARS: i32 = 10;

/// The value in some later year of a series that goes on at the pace of its last years. `at` gives those from `first` to `last`.
pub fn on_trend(at: impl Fn(i32) -> f64, [first, last]: [i32; 2], is_growth: bool) -> impl Fn(i32) -> f64 {
    let from = first.max(last - TREND_YEARS);
    let (early, late, span) = (at(from), at(last), f64::from((last - from).max(1)));
    move |year| {
        let spans = f64::from(year - last) / span;
        if is_growth && early > 0.0 && late > 0.0 {
            late * (late / early).powf(spans)
        } else {
            late + (late - early) * spans
        }
    }
}

/// `what` is what ends in the year `end`.
pub fn ends_too_soon(place: &str, what: &str, end: i32, last_year: i32, how: Extend) -> Question {
    let problem = format_args!("{what} ends in {end}, so the run cannot reach {last_year}");
    let help = "Give one that goes so far, end the run sooner with --max-year, or carry it on with --extend flat or --extend trend";
    Question { help: help.into(), ..Question::new(place, problem, "--extend", how.label()) }
}

/// The last year of some defaults. Past a pack's usual year, a release only repeats its last value. One point is a constant.
pub fn end_of_default(timeline: &Timeline, usual: i32) -> i32 {
    let points = timeline.years.iter().zip(&timeline.values);
    let last_change = points.dedup_by(|a, b| a.1 == b.1).last().map_or(usual, |(year, _)| *year);
    match timeline.years[..] {
        [_, .., last] => last.min(last_change.max(usual)),
        _ => usual,
    }
}

impl OpenInput {
    /// The earliest year in which some scenario ends, and where that is, if it is before `wanted`.
    ///
    /// Of row groups, only the latest year is known. A scenario that ends before that stops the query that reads it.
    async fn early_end(&self, wanted: i32) -> Result<Option<(i32, String)>> {
        if let Some(simulation) = &self.simulation {
            return Ok(simulation.end().filter(|(end, _)| *end < wanted));
        }
        let (indexed, waiting): (Vec<_>, Vec<_>) = self.segments.iter().partition(|segment| segment.index().is_some());
        let mut latest = waiting.iter().filter_map(|segment| segment.last_year).max().map(|year| year as i32);
        for segment in
            [waiting.first(), waiting.last()].into_iter().flatten().filter(|segment| segment.last_year.is_none())
        {
            latest = latest.max(self.load(segment).await?.years.iter().max().map(|year| i32::from(*year)));
        }
        if let Some(latest) = latest {
            return Ok((latest < wanted).then(|| (latest, self.name.clone())));
        }
        // A scenario may be in pieces, so a track that ends early counts only if no other piece goes on.
        let mut short = std::collections::HashMap::new();
        for is_second_look in [false, true] {
            for segment in indexed.iter().filter(|_| !is_second_look || !short.is_empty()).collect_vec() {
                let table = self.load(segment).await?;
                for (track, end) in
                    table.tracks.iter().filter_map(|track| Some((track, *table.years[track.points.clone()].last()?)))
                {
                    let key = || (track.id.clone(), track.area);
                    if is_second_look {
                        short.entry(key()).and_modify(|known: &mut i16| *known = end.max(*known));
                    } else if i32::from(end) < wanted {
                        short.insert(key(), end);
                    }
                }
            }
        }
        let are_alike = short.values().all_equal() && short.len() > 1;
        let earliest =
            short.into_iter().map(|((id, _), end)| (i32::from(end), id)).min().filter(|(end, _)| *end < wanted);
        Ok(earliest.map(|(end, id)| {
            (end, if self.has_ids && !are_alike { format!("{}, scenario {id}", self.name) } else { self.name.clone() })
        }))
    }
}

impl Ensemble {
    /// Ends the run where these inputs do, or if the user chose its last year, asks about those of the user's that end sooner.
    /// A default that does so is left to the query that needs it.
    pub(super) async fn fit_last_year(&mut self, inputs: &[&OpenInput]) -> Result<()> {
        if self.options.extension().is_some() {
            return Ok(());
        }
        let mut ends = Vec::new();
        for input in inputs {
            ends.extend(input.early_end(self.last_year).await?.map(|(end, place)| (end, place, &input.reader)));
        }
        let Some((end, place, _)) = ends.iter().min_by_key(|(end, ..)| *end) else { return Ok(()) };
        let has_questions = inputs.iter().any(|input| !input.reader.asked().is_empty());
        if !self.is_last_year_chosen && *end >= self.first_year() {
            self.last_year = *end;
            if !has_questions {
                self.notes
                    .note_once(&format!("{place}: it ends in {end}, and so does the run. --extend would carry it on"));
            }
            return Ok(());
        }
        let is_refused = has_questions || ends.iter().any(|(.., reader)| !reader.source.is_empty());
        for (end, place, reader) in ends.iter().filter(|_| is_refused) {
            reader.ask(reader.about_end(place, *end, self.last_year))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::{end_of_default, on_trend};

    #[test]
    fn a_trend_is_that_of_the_last_ten_years() {
        let at = |year: i32| f64::from((year - 2040).max(0)) + 10.0;
        assert_eq!(on_trend(at, [2000, 2050], false)(2070), 40.0);
        assert_eq!(on_trend(at, [2000, 2050], true)(2070), 80.0);
        assert_eq!(on_trend(at, [2050, 2050], true)(2070), 20.0);
    }

    #[test]
    fn a_default_ends_where_it_is_only_repeated() {
        let end = |points: &[(i32, f64)]| end_of_default(&points.iter().copied().collect(), 2090);
        assert_eq!(end(&[(2010, 1.0), (2090, 2.0), (2091, 2.0), (2300, 2.0)]), 2090);
        assert_eq!(end(&[(2010, 1.0), (2100, 2.0), (2300, 2.0)]), 2100);
        assert_eq!(
            [end(&[(2010, 1.0), (2300, 1.0)]), end(&[(2010, 1.0)]), end(&[(2010, 1.0), (2050, 2.0)])],
            [2090, 2090, 2050]
        );
    }
}
