//! The view that a page opens at, drawn for a reader whose browser or mail program runs no scripts.

use datafusion::arrow::array::ArrayRef;
use itertools::Itertools;

use super::figures::{Figures, Numbers};
use super::outline::{Measure, Outline};
use crate::charts::figure::Usual;
use crate::charts::html::{escape, figure};
use crate::charts::kind::ChartKind;
use crate::session::Session;
use bydegree_core::arrays::{batch_of, numbers, texts, years};
use bydegree_core::error::{Error, Result};
use bydegree_core::numbers::{tick, with_commas};

/// The first three are text, and the others are HTML.
pub struct Still {
    pub title: String,
    pub answer: String,
    /// How to read the numbers.
    pub reading: String,
    pub cards: String,
    pub time: String,
    pub sectors: String,
    pub map: Option<String>,
}

/// The numbers of that view.
struct Opening<'a> {
    session: &'a Session,
    outline: &'a Outline,
    numbers: &'a Numbers,
    figures: &'a Figures,
    measure: &'a Measure,
    place: &'a str,
    year: i32,
}

impl Still {
    pub async fn of(session: &Session, outline: &Outline, numbers: &Numbers) -> Result<Self> {
        let start = outline.start;
        let of_side = numbers
            .figures
            .first()
            .ok_or_else(|| Error::Data("there is nothing to report: no sector has a value".into()))?;
        let opening = Opening {
            session,
            outline,
            numbers,
            figures: &of_side[start.place],
            measure: &outline.measures[start.measure],
            place: &outline.places[start.place].area.phrase,
            year: outline.years[start.year],
        };
        let has_map = outline.places.iter().any(|place| place.shape.is_some());
        Ok(Self {
            title: format!("Climate damages{} in {}", outline.avoided, opening.place),
            answer: opening.answer(),
            reading: opening.reading(),
            cards: opening.cards(),
            time: opening.time().await?,
            sectors: opening.sectors().await?,
            map: if has_map { Some(opening.map().await?) } else { None },
        })
    }
}

impl Opening<'_> {
    /// Each sector's name and mean, largest first.
    fn ranked(&self) -> Vec<(&str, f64)> {
        let mean = |part: usize| self.figures.parts[part].get(self.measure.key, self.outline.start.year);
        let valued = self.outline.sectors().filter_map(|(at, part)| Some((&*part.name, mean(at)?)));
        valued.sorted_by(|one, other| other.1.total_cmp(&one.1)).collect()
    }

    /// `script/words.js` says the same of any other view.
    fn answer(&self) -> String {
        let (side, measure) = (&self.numbers.sides[0], self.measure);
        let Some((mean, range)) = self.figures.total.spread(measure.key, self.outline.start.year) else {
            return format!("There is no estimate of this for {} in {}.", self.place, self.year);
        };
        let mut sentence =
            measure.wording.replace("{year}", &self.year.to_string()).replace("{amount}", &measure.written(mean));
        sentence.get_mut(..1).filter(|_| !side.answer.is_empty()).into_iter().for_each(str::make_ascii_lowercase);
        let range = range.map(|(low, high)| {
            let skewed = if (low..=high).contains(&mean) {
                ""
            } else {
                " A few extreme scenarios pull the mean out of that range."
            };
            let (count, low, high) =
                (with_commas(&side.scenarios.to_string()), measure.written(low), measure.written(high));
            format!("Across the {count} scenarios, the 5th to 95th percentile is {low} to {high}.{skewed}")
        });
        let largest = self
            .ranked()
            .first()
            .filter(|(_, mean)| *mean > 0.0)
            .map(|(name, mean)| format!("The largest part is {name}, at {}.", measure.written(*mean)));
        [format!("{}{}", side.answer, sentence.replace("{place}", self.place))]
            .into_iter()
            .chain(range)
            .chain(largest)
            .join(" ")
    }

    /// `script/main.js` says the same of any other view.
    fn reading(&self) -> String {
        let ranges = "Values are means of the scenarios, and ranges are from their 5th to their 95th percentile. ";
        let is_by_income = self.outline.start.place > 0 || self.measure.key == "gdp";
        let said = [(self.numbers.sides[0].scenarios > 1, ranges), (is_by_income, &self.outline.incomes)];
        said.into_iter().filter_map(|(applies, text)| applies.then_some(text)).collect()
    }

    fn cards(&self) -> String {
        let (outline, total) = (self.outline, &self.figures.total);
        let card = |number: String, label: &str, range: String| {
            format!("<div class=\"headline\"><strong>{number}</strong><span>{}</span>{range}</div>", escape(label))
        };
        let of_measure = |measure: &Measure, name: &str, year: usize, label: &str| {
            let (mean, range) = total.spread(name, year)?;
            let range = range
                .map(|(low, high)| format!("<small>{} to {}</small>", measure.written(low), measure.written(high)));
            Some(card(measure.written(mean), label, range.unwrap_or_default()))
        };
        let annual =
            outline.measures.iter().map(|measure| of_measure(measure, measure.key, outline.start.year, &measure.label));
        let present = outline.present.as_ref().and_then(|label| of_measure(&outline.measures[0], "present", 0, label));
        let share = total.get("extrapolated", outline.start.year);
        let share = share.map(|share| card(format!("{}%", tick(&share)), outline.extrapolated, String::new()));
        annual.chain([present, share]).flatten().collect()
    }

    async fn draw(&self, kind: ChartKind, title: String, columns: Vec<(&str, ArrayRef)>) -> Result<String> {
        let rows = batch_of(columns)?;
        if rows.num_rows() == 0 {
            return Ok(String::new());
        }
        let side = &self.numbers.sides[0];
        let under = if kind == ChartKind::Fan || side.name.is_empty() {
            String::new()
        } else {
            format!("Under {}. ", side.name)
        };
        let reading = match (side.scenarios > 1, kind) {
            (false, _) => "",
            (true, ChartKind::Fan) => "Means, with the range from the 5th to the 95th percentile.",
            (true, _) => "Mean of scenarios.",
        };
        let usual = Usual { sql: String::new(), title, reading: under + reading, unit: self.measure.unit.clone() };
        let drawn = usual.draw_rows(kind, self.session.context().read_batch(rows)?, self.session).await?;
        Ok(format!("<div class=\"still\">{}</div>", figure(&drawn)))
    }

    async fn time(&self) -> Result<String> {
        let sides = self.numbers.sides.iter().zip(&self.numbers.figures);
        let points = sides.cartesian_product(self.outline.years.iter().enumerate()).filter_map(
            |((side, figures), (at, year))| {
                let (mean, range) = figures[self.outline.start.place].total.spread(self.measure.key, at)?;
                let (low, high) = range.unwrap_or((mean, mean));
                Some((&side.name, *year, low, mean, high))
            },
        );
        let (sides, at, low, mean, high): (Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>) = points.multiunzip();
        let named = (!self.numbers.sides[0].name.is_empty()).then(|| ("side", texts(sides)));
        let columns = [("year", years(at)), ("p05", numbers(low)), ("mean", numbers(mean)), ("p95", numbers(high))];
        let title = format!("Annual damages{} in {}", self.outline.avoided, self.place);
        self.draw(ChartKind::Fan, title, named.into_iter().chain(columns).collect()).await
    }

    async fn sectors(&self) -> Result<String> {
        let (names, means): (Vec<_>, Vec<_>) = self.ranked().into_iter().unzip();
        let title = format!("Annual damages{} in {} in {}, by sector", self.outline.avoided, self.place, self.year);
        self.draw(ChartKind::Sectors, title, vec![("sector", texts(names)), ("mean", numbers(means))]).await
    }

    async fn map(&self) -> Result<String> {
        let places =
            self.outline.places.iter().zip(&self.numbers.figures[0]).filter(|(place, _)| place.shape.is_some());
        let valued = places.filter_map(|(place, figures)| {
            Some((&place.area.name, figures.total.get(self.measure.key, self.outline.start.year)?))
        });
        let (names, means): (Vec<_>, Vec<_>) = valued.unzip();
        let title = format!("Annual damages{} in {}, by place", self.outline.avoided, self.year);
        self.draw(ChartKind::Map, title, vec![("place", texts(names)), ("mean", numbers(means))]).await
    }
}
