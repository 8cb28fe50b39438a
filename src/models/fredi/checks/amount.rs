//! An amount as the cells that were added up to make it, and which of those are alternatives.

use std::collections::BTreeSet;
use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use foldhash::quality::FixedState;
use itertools::Itertools;

use bydegree_pack::{Series, Variant};

/// Stands for a value that is not known. Two rows with the same mark have the same value in any one scenario and year.
pub type Mark = u64;

pub fn mark(of: impl Hash) -> Mark {
    FixedState::default().hash_one(of)
}

/// One cell's part in an amount.
#[derive(Debug, Clone, Copy)]
pub struct Term<'a> {
    /// Which of the session's packs it is of. The methane module has none.
    pub pack: Option<usize>,
    pub variant: &'a Variant,
    pub series: &'a Series,
    /// What its sector counts, which others may count too.
    pub subject: &'a str,
    pub place: usize,
    pub model: Option<&'a str>,
    pub impact_year: Option<i32>,
    pub is_physical: bool,
    pub factor: f64,
    /// The conditions and factors that are not known. Only terms with the same ones are compared.
    pub unknowns: Mark,
    /// For each [`ClashKind`], whether the term's alternatives were averaged or chosen among.
    pub is_settled: [bool; KINDS.len()],
}

/// A way in which cells cannot be added up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ClashKind {
    Variants,
    Sectors,
    Models,
    ImpactYears,
    Measures,
}

const KINDS: [ClashKind; 5] =
    [ClashKind::Variants, ClashKind::Sectors, ClashKind::Models, ClashKind::ImpactYears, ClashKind::Measures];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Alternative<'a> {
    Name(&'a str),
    Year(i32),
}

impl fmt::Display for Alternative<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Name(name) => name.fmt(f),
            Self::Year(year) => year.fmt(f),
        }
    }
}

/// One of several alternatives that were added up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Clash<'a> {
    pub kind: ClashKind,
    pub pack: Option<usize>,
    /// The sector that has them, or for sectors what they all count.
    pub of: &'a str,
    pub alternative: Alternative<'a>,
    pub in_total: bool,
}

pub type Clashes<'a> = BTreeSet<Clash<'a>>;

/// The terms that count the same thing: a pack, unknowns, physical or not, a place, a sector, a variant and an impact type.
type Rivals<'a> = (Option<usize>, Mark, bool, usize, &'a str, usize, &'a str);

impl<'a> Term<'a> {
    /// The terms among which this is an alternative of some kind, and which one it is.
    fn rivalry(&self, kind: ClashKind) -> Option<(Rivals<'a>, Alternative<'a>)> {
        let Self { pack, unknowns, is_physical, place, variant, series, .. } = *self;
        let within = |name: &'a str| (pack, unknowns, is_physical, place, name, 0, "");
        let of_series = (pack, unknowns, is_physical, place, &*variant.sector, series.variant, &*series.impact_type);
        match kind {
            _ if self.is_settled[kind as usize] => None,
            ClashKind::Variants => Some((within(&variant.sector), Alternative::Name(&variant.name))),
            ClashKind::Sectors => Some((within(self.subject), Alternative::Name(&variant.sector))),
            ClashKind::Models => Some((of_series, Alternative::Name(self.model?))),
            ClashKind::ImpactYears => Some((of_series, Alternative::Year(self.impact_year?))),
            ClashKind::Measures => {
                let measure = series.physical_measure.as_deref().filter(|_| is_physical)?;
                Some(((pack, unknowns, true, 0, "", 0, ""), Alternative::Name(measure)))
            }
        }
    }
}

/// Each set of terms that has several alternatives of a kind, as their positions and alternatives.
fn contests<'a>(terms: &[Term<'a>], kind: ClashKind) -> Vec<(&'a str, Vec<(usize, Alternative<'a>)>)> {
    let mut sets = HashMap::<Rivals, Vec<_>>::default();
    for (position, term) in terms.iter().enumerate() {
        if let Some((rivals, alternative)) = term.rivalry(kind) {
            sets.entry(rivals).or_default().push((position, alternative));
        }
    }
    let is_contest = |set: &[(usize, Alternative)]| !set.iter().map(|(_, alternative)| alternative).all_equal();
    sets.into_iter().filter(|(_, set)| is_contest(set)).map(|(rivals, set)| (rivals.4, set)).collect()
}

/// The sign with which alternatives are simply added, if they are. A difference, a mean and a weighted mean are all sound.
fn added_with(factors: &[(Alternative, f64)]) -> Option<f64> {
    let size = factors[0].1.abs();
    let count =
        |sign: f64| factors.iter().filter(|(_, factor)| factor * sign > 0.0).map(|pair| pair.0).unique().count();
    let sign = if count(1.0) >= count(-1.0) { 1.0 } else { -1.0 };
    // A change of unit may come with the mean.
    let is_power_of_ten = |number: f64| (number.log10() - number.log10().round()).abs() < 1e-3;
    let is_mean = is_power_of_ten(count(sign) as f64 * size) && !is_power_of_ten(size);
    let are_alike = factors.iter().all(|(_, factor)| (factor.abs() - size).abs() <= 1e-9 * size);
    (count(sign) > 1 && are_alike && !is_mean).then_some(sign)
}

#[derive(Debug, Default)]
pub struct Amount<'a> {
    pub terms: Vec<Term<'a>>,
    /// Those of the amounts that it was worked out from in some other way than by adding.
    earlier: Clashes<'a>,
    all: OnceLock<Clashes<'a>>,
}

impl<'a> Amount<'a> {
    pub fn of(terms: impl IntoIterator<Item = Term<'a>>) -> Arc<Self> {
        Arc::new(Self { terms: terms.into_iter().collect(), ..Self::default() })
    }

    /// Adds another amount, times a factor, where some unknowns hold. They are 0 if there are none.
    pub fn add(&mut self, other: &Self, factor: f64, unknowns: Mark) {
        if factor == 0.0 || !factor.is_finite() {
            return;
        }
        self.earlier.extend(&other.earlier);
        self.terms.extend(other.terms.iter().map(|term| Term {
            factor: term.factor * factor,
            unknowns: if unknowns == 0 { term.unknowns } else { mark((term.unknowns, unknowns)) },
            ..*term
        }));
    }

    /// Takes on the faults of an amount that it depends on.
    pub fn depend_on(&mut self, other: &Self) {
        self.earlier.extend(other.clashes());
    }

    /// Makes this a mean of its alternatives, or a choice among them. A mean of different measures is still at fault.
    pub fn settle(&mut self, is_mean: bool) {
        if is_mean {
            self.earlier.extend(self.own_clashes(ClashKind::Measures));
        }
        for kind in KINDS {
            for (position, _) in contests(&self.terms, kind).into_iter().flat_map(|(_, set)| set) {
                self.terms[position].is_settled[kind as usize] = true;
            }
        }
    }

    pub fn clashes(&self) -> &Clashes<'a> {
        let is_one_cell =
            self.terms.iter().map(|term| (&raw const *term.series, term.model, term.impact_year)).all_equal();
        if is_one_cell {
            return &self.earlier;
        }
        let own = KINDS.into_iter().flat_map(|kind| self.own_clashes(kind));
        self.all.get_or_init(|| own.chain(self.earlier.iter().copied()).collect())
    }

    fn own_clashes(&self, kind: ClashKind) -> Vec<Clash<'a>> {
        let mut clashes = Vec::new();
        for (of, set) in contests(&self.terms, kind) {
            let in_total = |position: usize| self.terms[position].variant.in_total;
            // Sectors that --variants puts in totals together were stopped, or warned of, when the pack was opened.
            let is_chosen = kind == ClashKind::Sectors && set.iter().all(|(position, _)| in_total(*position));
            let factors = set.iter().map(|(position, alternative)| (*alternative, self.terms[*position].factor));
            if !is_chosen && let Some(sign) = added_with(&factors.collect_vec()) {
                let pack = self.terms[set[0].0].pack;
                let clash =
                    |(position, alternative)| Clash { kind, pack, of, alternative, in_total: in_total(position) };
                clashes.extend(
                    set.into_iter().filter(|(position, _)| self.terms[*position].factor * sign > 0.0).map(clash),
                );
            }
        }
        clashes
    }
}

#[cfg(test)]
mod tests {
    use super::{Alternative, added_with};

    fn added(factors: &[f64]) -> bool {
        added_with(&(0..).zip(factors).map(|(year, factor)| (Alternative::Year(year), *factor)).collect::<Vec<_>>())
            .is_some()
    }

    #[test]
    fn a_sum_in_any_unit_adds_alternatives() {
        assert!(added(&[1.0, 1.0]) && added(&[1e-9; 3]) && added(&[-1.0856; 2]) && added(&[1.0, -1.0, -1.0]));
        assert!(added(&[1.0; 10]) && added(&[0.5; 3]));
    }

    #[test]
    fn a_difference_or_a_mean_does_not() {
        assert!(!added(&[1.0, -1.0]) && !added(&[0.5; 2]) && !added(&[1e-9 / 6.0; 6]) && !added(&[0.2, 0.2, 0.6]));
    }
}
