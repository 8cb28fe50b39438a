//! The assumptions that a pack allows, and the values that each may take.

use std::ops::RangeInclusive;

use datafusion::arrow::array::ArrayRef;
use itertools::Itertools;

use crate::models::fredi::Ramsey;
use bydegree_core::arrays::{numbers, texts};
use bydegree_core::error::{did_you_mean, nearest};
use bydegree_core::request::choices_of;
use bydegree_io::header::{Words, bare, canonical};
use bydegree_pack::{MAIN, NOT_APPLICABLE, Pack, Valuation, sectors};

pub const ELASTICITY: &str = "elasticity";
pub const VSL: &str = "vsl";
pub const CLIMATE_MODEL: &str = "climate_model";
pub const DISCOUNT_RATE: &str = "discount_rate";
pub const RHO: &str = "rho";
pub const ETA: &str = "eta";
pub const RAMSEY: &str = "ramsey";
pub const DISCOUNTING: [&str; 4] = [DISCOUNT_RATE, RHO, ETA, RAMSEY];
/// The variant or study of a scenario that counts none.
pub const NONE: &str = "none";
/// The climate model of a scenario that takes the mean of all.
const AVERAGE: &str = "average";
/// The pack's price of a life.
pub const LIFE: &str = "vsl_usd";

pub fn variant(sector: &str) -> String {
    format!("variant.{sector}")
}

pub fn scale(sector: &str) -> String {
    format!("scale.{sector}")
}

/// The assumption that chooses between a sector and those that it overlaps.
pub fn study(sector: &str) -> Option<String> {
    sectors::subject_word(sector).map(|word| format!("study.{word}"))
}

pub fn is_of_life(term: &Valuation) -> bool {
    term.price.as_deref() == Some(LIFE)
}

#[derive(Debug)]
pub enum Values {
    /// With that range in words.
    Numbers(RangeInclusive<f64>, &'static str),
    /// Those that `any` draws from, and the others.
    Labels(Vec<String>, Vec<String>),
    /// Why the pack has none.
    Lacking(String),
}

#[derive(Debug)]
pub struct Kind {
    pub name: String,
    pub values: Values,
}

impl Kind {
    pub fn check(&self, number: f64) -> Result<f64, String> {
        match &self.values {
            Values::Numbers(range, wanted) if !range.contains(&number) => {
                Err(format!("{} is {number}, but must be {wanted}", self.name))
            }
            _ => Ok(number),
        }
    }

    /// A column of values as they were written. The error has the position of one that is wrong.
    pub fn column<'a>(&self, cells: impl Iterator<Item = &'a str>) -> Result<ArrayRef, (usize, String)> {
        let name = &self.name;
        let Values::Labels(usual, others) = &self.values else {
            let number = |cell: &str| {
                self.check(cell.parse().map_err(|_| format!("{name} is \"{cell}\", but must be a number"))?)
            };
            let all = cells.enumerate().map(|(at, cell)| number(cell).map_err(|problem| (at, problem)));
            return all.collect::<Result<Vec<_>, _>>().map(numbers);
        };
        let known = || usual.iter().chain(others).map(String::as_str);
        let label = |(at, cell): (usize, &str)| {
            let plain = canonical(cell.strip_suffix(".0").unwrap_or(cell));
            let is_it = |label: &&str| label.eq_ignore_ascii_case(&plain) || *label == MAIN && cell == NOT_APPLICABLE;
            known().find(is_it).ok_or_else(|| {
                (
                    at,
                    format!(
                        "{name} cannot be \"{cell}\".{} It takes: {}",
                        did_you_mean(cell, known()),
                        known().join(", ")
                    ),
                )
            })
        };
        cells.enumerate().map(label).collect::<Result<Vec<_>, _>>().map(texts)
    }
}

fn life(pack: &Pack) -> Values {
    let contents = &pack.contents;
    let terms = || contents.series.iter().flat_map(|series| series.valuations.iter().map(move |term| (series, term)));
    let has_own_price = terms().find(|(series, term)| {
        series.physical_measure.as_deref() == Some("Premature Mortality")
            && term.driver.is_some()
            && term.exponent.is_none()
            && !is_of_life(term)
    });
    match has_own_price {
        Some((series, _)) => Values::Lacking(format!(
            "{} prices its deaths without the scalar {LIFE}, and would not follow it. Use {}",
            contents.variants[series.variant].sector,
            scale(&contents.variants[series.variant].sector)
        )),
        None if !terms().any(|(_, term)| is_of_life(term)) => {
            Values::Lacking(format!("none of its sectors is priced by the scalar {LIFE}"))
        }
        None => Values::Numbers(1e4..=1e9, "from 10,000 to a billion dollars: write 10e6 for ten million"),
    }
}

/// `any` leaves out a model that few of the studies ran, since it would mostly stand for the mean.
fn climate_models(pack: &Pack) -> Values {
    let contents = &pack.contents;
    let runs = contents.curves.iter().map(|curve| (&curve.model, contents.series[curve.series].variant)).dedup();
    let studies =
        runs.map(|(model, variant)| (model, &contents.variants[variant].sector)).unique().counts_by(|run| run.0);
    if studies.len() < 2 {
        return Values::Lacking("it has one climate model. The packs fredi-3.4 and fredi-4.1 have several".into());
    }
    let most = studies.values().copied().max().unwrap_or_default();
    let (usual, mut others): (Vec<_>, Vec<_>) =
        studies.keys().copied().cloned().sorted().partition(|model| 2 * studies[model] >= most);
    others.push(AVERAGE.into());
    Values::Labels(usual, others)
}

/// The first word of each assumption that is of one sector or subject.
const FAMILIES: [&str; 3] = ["variant", "scale", "study"];

pub struct Kinds {
    pack: String,
    all: Vec<Kind>,
}

impl Kinds {
    pub fn of(pack: &Pack) -> Self {
        let rate = || Values::Numbers(-0.5..=0.5, "a fraction between -0.5 and 0.5: write 0.02 for 2%");
        let general = [
            (ELASTICITY, Values::Numbers(0.0..=5.0, "from 0 to 5")),
            (VSL, life(pack)),
            (CLIMATE_MODEL, climate_models(pack)),
            (DISCOUNT_RATE, rate()),
            (RHO, rate()),
            (ETA, Values::Numbers(0.0..=10.0, "from 0 to 10")),
            (RAMSEY, Values::Labels(choices_of::<Ramsey>().into_iter().map(|(name, _)| name).collect(), Vec::new())),
        ];
        let mut all = general.into_iter().map(|(name, values)| Kind { name: name.into(), values }).collect_vec();
        for sector in pack.sectors() {
            let variants = pack.contents.variants.iter().filter(|own| own.sector == sector).map(|own| own.name.clone());
            // The built-in pack has the ends of the range across climate models as variants.
            let (ends, usual): (Vec<_>, Vec<_>) =
                variants.partition(|name| ["Lowest GCM", "Highest GCM"].contains(&&**name));
            all.push(Kind { name: variant(sector), values: Values::Labels(usual, [ends, vec![NONE.into()]].concat()) });
            all.push(Kind { name: scale(sector), values: Values::Numbers(0.0..=1e3, "from 0 to 1000") });
        }
        let rivals = pack.sectors().into_iter().filter_map(|sector| Some((study(sector)?, sector.to_owned())));
        let studies = rivals.into_group_map().into_iter().sorted().filter(|(_, rivals)| rivals.len() > 1);
        all.extend(studies.map(|(name, rivals)| Kind { name, values: Values::Labels(rivals, vec![NONE.into()]) }));
        Self { pack: pack.manifest().name.clone(), all }
    }

    fn find(&self, name: &str) -> Option<&Kind> {
        let exact = self.all.iter().find(|kind| kind.name.eq_ignore_ascii_case(name.trim()));
        exact.or_else(|| self.all.iter().filter(|kind| bare(&kind.name) == bare(name)).exactly_one().ok())
    }

    /// The assumption of a name, in any case and with any marks between its words, as R and pandas rewrite them.
    pub fn named(&self, name: &str) -> Result<&Kind, String> {
        match self.find(name) {
            Some(Kind { name, values: Values::Lacking(reason) }) => {
                Err(format!("{name} cannot be set in the pack {}, as {reason}", self.pack))
            }
            Some(kind) => Ok(kind),
            None => {
                let family = FAMILIES.into_iter().find(|family| bare(name).starts_with(family));
                let (own, general): (Vec<_>, Vec<_>) = self.names().partition(|name| name.contains('.'));
                let of_family = own.iter().filter_map(|own| own.strip_prefix(family?)?.strip_prefix('.')).collect_vec();
                Err(match family.zip(name.trim().split_once(['.', '_', ' '])) {
                    Some((family, (_, rest))) if !of_family.is_empty() => format!(
                        "the pack {} has no {family}.{rest}.{} After \"{family}.\" it takes: {}",
                        self.pack,
                        did_you_mean(rest, of_family.iter().copied()),
                        of_family.join(", ")
                    ),
                    _ => format!(
                        "there is no assumption \"{}\".{} There are: {}, variant.SECTOR, scale.SECTOR and, for sectors that overlap, study.SUBJECT",
                        name.trim(),
                        did_you_mean(name, self.names()),
                        general.join(", ")
                    ),
                })
            }
        }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.all.iter().map(|kind| kind.name.as_str())
    }

    /// Whether a header is an assumption's, or so like one that passing over it could hide a slip.
    pub fn is_meant_by(&self, header: &str) -> bool {
        let words = Words::of(header);
        let is_near = |name: &str| name.len() > 6 && name.len().abs_diff(header.len()) <= 2;
        self.find(header).is_some()
            || words.has(&[ELASTICITY, VSL, "discount", "gcm"])
            || header.split_once('.').is_some_and(|(first, _)| nearest(first, FAMILIES).is_some())
            || words.all.len() > 1 && FAMILIES[..2].contains(&&*words.all[0])
            || nearest(header, [ELASTICITY, CLIMATE_MODEL, DISCOUNT_RATE])
                .is_some_and(|name| is_near(name) && bare(name).get(..2) == words.stem.get(..2))
    }
}
